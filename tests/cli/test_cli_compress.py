"""What `compress` and `check` print, and how they exit."""

import io
import os
import sys
from pathlib import Path

import pytest
from PIL import Image
from source.makers import exif_block

import jpegopt

COMPRESS = "compress --psnr 33 --effort fast --jobs 1"


def test_a_line_for_each_file_and_a_summary_go_to_standard_error(command, write_photo):
    write_photo("in/a.png"), write_photo("in/b.png")
    run = command(f"{COMPRESS} in -o out")
    first, second, summary = run.errors.splitlines()[-3:]
    assert (run.status, run.data) == (0, b"")
    assert first.startswith(f"{Path('in/a.png')} -> {Path('out/a.jpg')}: ")
    assert "b.jpg" in second
    assert summary.startswith("2 compressed: ")
    assert f"{sum(map(os.path.getsize, Path('in').iterdir())) / 1000:.1f} KB -> " in summary
    assert "estimated" in summary
    assert "mJ less per view" in summary
    assert "\x1b" not in run.errors
    assert command(f"{COMPRESS} in -o out --quiet").errors == ""


def test_json_has_the_same_keys_for_every_status(command, write_photo):
    write_photo("in/a.png")
    write_photo("in/b.jpg", quality=5, optimize=True)
    Path("in/c.txt").write_text("no image")
    run = command("compress --psnr 45 --effort fast --jobs 1 --json in missing.png -o out")
    records = {record["status"]: record for record in run.records}
    assert run.status == 1
    assert sorted(records) == ["compressed", "failed", "kept", "skipped"]
    for record in records.values():
        assert " ".join(record) == (
            "input output status bytes_in bytes_out psnr ssimulacra2 energy_mj message width height"
        )
    assert records["compressed"]["bytes_out"] == Path("out/a.jpg").stat().st_size
    assert records["failed"]["psnr"] is None
    assert "error: missing.png: " in run.errors


def test_flags_reach_the_encoder(command, write_photo):
    source = write_photo("a.png")
    flags = "--progressive --subsampling 444 --max-edge 40 --max-size 1.5KB --seed 0"
    assert command(f"{COMPRESS} a.png {flags}").status == 0
    options = {"progressive": True, "subsampling": "444", "max_edge": 40, "max_size": 1500}
    expected = jpegopt.compress(source, psnr=33, effort="fast", **options)
    assert Path("a.min.jpg").read_bytes() == expected.data


def test_flags_that_are_not_given_leave_the_settings_alone(command, write_photo):
    write_photo("a.png")
    Path("jpegopt.toml").write_text("progressive = true")
    for flag, progressive in (("", True), ("--no-progressive", False), ("--no-settings", False)):
        command(f"{COMPRESS} a.png {flag}")
        assert ("progressive" in Image.open("a.min.jpg").info) == progressive


def test_a_pipe_carries_nothing_but_the_jpeg(command, write_photo, monkeypatch):
    source = write_photo("a.png")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(source.read_bytes())))
    assert command(f"{COMPRESS} -").data == jpegopt.compress(source, psnr=33, effort="fast").data


@pytest.mark.parametrize(
    "words",
    [
        "",
        "a.png --quality 80",
        "a.png --max-size lots",
        "a.png --max-total 0",
        "a.png --subsampling 411",
        "a.png --jobs 0",
        "a.png --energy 6g",
        "a.png --in-place -o b.jpg",
        "a.png -o - --json",
        "a.png --settings x.toml --no-settings",
        "a.png --no-such-flag",
    ],
)
def test_wrong_usage_exits_with_2(command, write_photo, files_now, words):
    write_photo("a.png")
    run = command(f"{COMPRESS} {words}")
    assert (run.status, run.data) == (2, b"")
    assert "error" in run.errors.lower()
    assert list(files_now()) == ["a.png"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_file_names_stay_text(command, write_photo):
    names = ["[bold red]x[", "two\nlines\x1b[2J", os.fsdecode(b"caf\xe9"), "long " * 40]
    for name in names:
        write_photo(f"in/{name}.png")
    lines = command(f"{COMPRESS} in -o out").errors.splitlines()[-5:-1]
    assert [line.split(".png")[0] for line in lines] == [
        "in/[bold red]x[",
        r"in/caf\udce9",
        "in/" + "long " * 40,
        r"in/two\nlines\x1b[2J",
    ]
    assert all(
        Path(each["output"]).exists() for each in command(f"{COMPRESS} in -o out --json").records
    )


def test_the_first_run_says_once_that_it_is_compiling(command, write_photo, monkeypatch):
    from jpegopt import compression

    def compiling(picture, options, energy, monitor, real=compression.compress_picture):
        monitor.report(0, "compiling the encoder")
        return real(picture, options, energy, monitor)

    monkeypatch.setattr(compression, "compress_picture", compiling)
    run = command(COMPRESS, write_photo("a.png"), write_photo("b.png"))
    assert run.errors.count("compiling") == 1


@pytest.fixture
def images(write_photo):
    """Two images of 1,000 and 3,000 bytes, beside a large file that is none."""
    for name, size in (("in/small.jpg", 1000), ("in/deep/large.png", 3000)):
        path = write_photo(name, (8, 8))
        path.write_bytes(path.read_bytes().ljust(size, b"\0"))
    Path("in/film.bin").write_bytes(bytes(50_000))


@pytest.mark.usefixtures("images")
@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("in --max-size 3000 --max-total 4KB", 0, "2 images, 4.0 KB of 4.0 KB"),
        ("in --max-size 2999", 1, "large.png: 3.0 KB is 1 B over"),
        ("in --max-total 3999", 1, "total: 4.0 KB is 1 B over"),
        ("in/*.jpg --max-total 1k", 0, "1 image,"),
        ("gone --max-total 1MB", 1, "gone: cannot be read"),
        ("in", 2, "no limit"),
    ],
)
def test_check(command, files_now, words, status, said):
    before = files_now()
    run = command(f"check {words}")
    assert run.status == status
    assert said in run.errors
    assert files_now() == before


@pytest.mark.usefixtures("images")
def test_check_takes_its_limits_from_the_settings(command):
    Path("jpegopt.toml").write_text('max_total = 3500\n[[rules]]\nmatch = "*.jpg"\nmax_size = 900')
    faults = command("check in").errors.splitlines()
    assert [Path(fault.split(": ")[1]).name for fault in faults] == ["small.jpg", "total"]
    assert command("check in --max-size 3k --max-total 4k").status == 0


@pytest.mark.parametrize(
    ("flags", "notes"),
    [
        ("-o out", 1),
        ("-o out --metadata none", 0),
        ("-o out --metadata rights", 0),
        ("--in-place", 0),
    ],
)
def test_the_summary_says_once_that_the_default_dropped_a_copyright(
    command, write_photo, flags, notes
):
    write_photo("in/plain.jpg")
    for name in "ab":
        write_photo(f"in/{name}.jpg", exif=exif_block(Copyright="Studio"))
    errors = command(f"compress in --psnr 33 --jobs 1 {flags}").errors
    assert errors.count("copyright") == notes
    assert errors.count("dropped from 2 files: --metadata rights keeps it") == notes
