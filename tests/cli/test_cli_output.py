"""What the command says, and what it only counts."""

import re
from pathlib import Path

import pytest

CHEAP = "--psnr 33 --effort fast --jobs 1"


def test_non_images_and_unchanged_files_are_counted_not_listed(command, write_photo):
    write_photo("in/old.png")
    Path("in/a.css").write_text("a {}"), Path("in/b.js").write_text("b()")
    command(f"compress in -o out --fit 32x32 {CHEAP}")
    write_photo("in/new.png")
    start = f"{Path('in/new.png')} -> {Path('out/new.jpg')}: 32x24, "
    for counts in ("1 compressed, 1 unchanged, 2 non-images: ", "2 unchanged, 2 non-images"):
        *lines, summary = command(f"compress in -o out --fit 32x32 {CHEAP}").errors.splitlines()
        assert summary.startswith(counts)
        assert all(line.startswith(start) for line in lines)
        assert len(lines) == ("compressed" in counts)


def test_the_summary_counts_an_input_once_for_all_its_widths(command, write_photo):
    size = write_photo("a.png", (16, 12)).stat().st_size
    summary = command(f"compress a.png -o out --widths 8,16 {CHEAP}").errors.splitlines()[-1]
    assert summary.startswith(f"2 compressed: {size} B -> ")


def test_settings_and_globs_that_match_nothing_are_named(command, write_photo):
    write_photo("in/a.png"), write_photo("in/x/b.png")
    Path("jpegopt.toml").write_text('[[rules]]\nmatch = "*.png"\n[[rules]]\nmatch = "thumbs/"\n')
    done = command(f"compress in -o out --exclude x/b.png --exclude *.gif --json {CHEAP}")
    assert [record["input"] for record in done.records] == [str(Path("in/a.png"))]
    assert re.findall("note: (.*)", done.errors) == [
        "using the settings in jpegopt.toml",
        "jpegopt.toml: rule 2, 'thumbs/', matches none of these files",
        "--exclude '*.gif' matches none of these files",
    ]
    assert "rule" not in command(f"compress in/a.png {CHEAP}").errors
    assert command(f"compress in -o out -q {CHEAP}").errors == ""
    assert command("check in --max-size 1 --exclude *.png --exclude *.jpg").status == 0


@pytest.mark.parametrize(
    ("flags", "notes"),
    [
        (f"--evaluations 9 {CHEAP}", ["--evaluations has no effect without --algorithm"]),
        ("--lossless --effort max", ["--effort has no effect with --lossless"]),
        (f"--in-place --convert never {CHEAP}", ["--convert has no effect with --in-place"]),
        (f"--progressive --keep-dates {CHEAP}", []),
    ],
)
def test_an_option_without_effect_is_named(command, write_photo, flags, notes):
    write_photo("a.jpg")
    assert re.findall("note: (--.*)", command(f"compress a.jpg {flags}").errors) == notes


def test_a_file_in_place_of_a_command_suggests_compress(command):
    done = command("", "my photo.png", "-o", "out")
    assert done.status == 2
    assert "jpegopt compress 'my photo.png' -o out" in done.errors


@pytest.mark.parametrize(
    "name", ["", "compress", "front", "export", "measure", "check", "study", "gui"]
)
def test_help_shows_no_python_types(command, name):
    text = command(f"{name} --help").data.decode()
    assert "Usage" in text
    assert not re.findall(r"<(?:str|bool|int|float|list|path)\S*>", text, re.IGNORECASE)


def test_help_leads_with_examples_and_common_options(command):
    text = command("compress --help").data.decode()
    places = [text.index(word) for word in ("Examples", "Common options", "--psnr", "--algorithm")]
    assert places == sorted(places)
