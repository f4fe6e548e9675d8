"""Which files are taken, and where they go."""

import io
import os
import threading
from pathlib import Path

import pytest
from PIL import Image

import jpegopt


def destinations(outcomes):
    return {Path(each.input).as_posix(): each.output and Path(each.output) for each in outcomes}


def test_a_folder_is_mirrored_and_each_file_meets_the_goal(batch, write_photo, plain_psnr):
    for name in ("in/a.png", "in/deep/er/b.v2.bmp", "in/c.JPEG", "in/.hidden/d.png"):
        write_photo(name)
    outcomes = batch("in", "out")
    assert destinations(outcomes) == {
        "in/a.png": Path("out/a.jpg"),
        "in/c.JPEG": Path("out/c.JPEG"),
        "in/deep/er/b.v2.bmp": Path("out/deep/er/b.v2.jpg"),
    }
    for each in outcomes:
        assert each.status == "compressed"
        assert each.bytes_in == Path(each.input).stat().st_size
        assert each.bytes_out == Path(each.output).stat().st_size
        assert each.psnr == pytest.approx(plain_psnr(each.input, each.output), abs=1e-3)
        assert each.psnr >= 33


@pytest.mark.parametrize(
    ("output", "expected"),
    [(None, "in/a.min.jpg"), ("x/b.jpg", "x/b.jpg"), ("x", "x/a.jpg"), ("x.1/", "x.1/a.jpg")],
)
def test_where_one_file_goes(batch, write_photo, files_now, output, expected):
    batch(write_photo("in/a.png"), output)
    assert set(files_now()) == {"in/a.png", expected}


@pytest.mark.parametrize(
    ("inputs", "output", "options", "complaint"),
    [
        (["a.png", "b.png"], "one.jpg", {}, "need a folder"),
        (["a.png", "b.png"], io.BytesIO(), {}, "one image"),
        ("a.png", "c.png", {}, r"end in \.jpg"),
        ("a.png", "", {}, "empty"),
        ("a.png", "out", {"in_place": True}, "only one"),
        ("a.png", None, {"max_sise": 1}, "did you mean 'max_size'"),
        ("a.png", None, {"jobs": 0}, "jobs"),
        (b"bytes", None, {}, "paths or open binary files"),
        (io.BytesIO(b"x"), None, {}, "give an output file"),
    ],
)
def test_senseless_calls(batch, write_photo, files_now, inputs, output, options, complaint):
    write_photo("a.png"), write_photo("b.png")
    with pytest.raises(jpegopt.OptionError, match=complaint):
        batch(inputs, output, **options)
    assert len(files_now()) == 2


def test_wildcards_are_expanded_unless_they_are_a_files_name(batch, write_photo):
    for name in ("in/a.png", "in/sub/b.png", "in/c.bmp", "[x].png"):
        write_photo(name)
    outcomes = batch(["in/**/*.png", "[x].png", "*.gif", "in/../in/a.png"], "out")
    assert destinations(outcomes) == {
        "in/a.png": Path("out/a.jpg"),
        "in/sub/b.png": Path("out/sub/b.jpg"),
        "[x].png": Path("out/[x].jpg"),
        "*.gif": None,
    }
    assert outcomes[-1].status == "failed"


def test_an_empty_name_is_not_the_working_folder(batch, write_photo, files_now):
    write_photo("a.png")
    assert [each.status for each in batch("")] == ["failed"]
    assert len(files_now()) == 1


@pytest.mark.parametrize(
    ("inputs", "output"),
    [("in", None), ("in", "in/out"), ("in", "in"), ("in/**/*.*", "in/out"), ("in/*", None)],
)
def test_earlier_outputs_are_not_new_inputs(batch, write_photo, files_now, inputs, output):
    write_photo("in/a.png")
    batch(inputs, output)
    after_one = files_now()
    assert [each.input for each in batch(inputs, output, psnr=35)] == [str(Path("in/a.png"))]
    assert files_now().keys() == after_one.keys()


def test_earlier_outputs_that_the_shell_expanded_are_left_out(batch, write_photo):
    batch(write_photo("a.jpg"))
    assert [each.input for each in batch(["a.jpg", "a.min.jpg"])] == ["a.jpg"]


@pytest.mark.parametrize(
    "names", [("a.png", "a.bmp"), ("a.png", "A.jpg"), ("\u00e9.png", "e\u0301.bmp")]
)
def test_colliding_outputs_stop_the_run_before_it_writes(batch, write_photo, names):
    for name in ("0.png", *names):
        write_photo(Path("in", name))
    with pytest.raises(jpegopt.OutputError, match="would both become") as refusal:
        batch("in", "out")
    assert all(name in str(refusal.value) for name in names)
    assert not Path("out").exists()


def test_a_collision_with_a_finished_file_is_noticed(batch, write_photo):
    write_photo("in/a.png")
    batch("in", "out")
    write_photo("in/a.bmp")
    with pytest.raises(jpegopt.OutputError, match="would both become"):
        batch("in", "out")


def test_strays_in_a_folder_are_skipped_but_fail_when_named(batch, write_photo):
    write_photo("in/a.png")
    Path("in/a.txt").write_text("a caption")
    write_photo("in/a.gif", save_all=True, append_images=[Image.new("RGB", (64, 48), "red")])
    assert [each.status for each in batch("in", "out")] == ["skipped", "compressed", "skipped"]
    for name in ("in/a.gif", "in/a.txt"):
        (outcome,) = batch(name, "out")
        assert outcome.status == "failed"
        assert outcome.message.startswith(str(Path(name)))


def test_bad_files_do_not_stop_the_rest(batch, write_photo):
    cut = write_photo("in/a.png")
    cut.write_bytes(cut.read_bytes()[:2000])
    Path("in/b.png").symlink_to("nowhere.png")
    write_photo("in/c.png")
    outcomes = batch(["in", "missing.png"], "out")
    assert [each.status for each in outcomes] == ["failed", "failed", "compressed", "failed"]
    assert [path.name for path in Path("out").iterdir()] == ["c.jpg"]


def test_a_link_to_a_folder_is_followed_only_when_named(batch, write_photo):
    write_photo("in/a.png")
    Path("in/loop").symlink_to(".")
    assert [each.status for each in batch("in", "out")] == ["compressed", "skipped"]
    assert batch("in/loop", "other")[0].status == "compressed"


def test_streams_give_the_bytes_that_compress_does(batch, write_photo):
    source, sink = write_photo("a.png"), io.BytesIO()
    (outcome,) = batch(io.BytesIO(source.read_bytes()), sink)
    assert (outcome.input, outcome.output) == ("-", "-")
    assert sink.getvalue() == jpegopt.compress(source, psnr=33, effort="fast").data


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_named_pipes_are_read_and_written_but_never_replaced(batch, write_photo, plain_psnr):
    source, received = write_photo("a.png"), []
    os.mkfifo("from"), os.mkfifo("to")
    ends = [
        threading.Thread(target=Path("from").write_bytes, args=[source.read_bytes()], daemon=True),
        threading.Thread(target=lambda: received.append(Path("to").read_bytes()), daemon=True),
    ]
    for end in ends:
        end.start()
    batch("from", "to")
    assert Path("to").is_fifo()
    ends[1].join()
    assert plain_psnr(source, received[0]) >= 33


def test_a_dry_run_reports_the_real_size_and_leaves_no_trace(batch, write_photo, files_now):
    write_photo("in/a.jpg")
    before = files_now()
    (rehearsed,) = batch("in", "out", dry_run=True)
    batch("in", in_place=True, dry_run=True)
    assert files_now() == before
    assert not Path("out").exists()
    assert batch("in", "out") == [rehearsed]
