"""Phones' and cameras' files in a batch: in place, under a budget and on a second run."""

import os
import sys
from pathlib import Path

import imagecodecs
import pytest
from source.makers import PHOTO, exif_block, saved
from source.phones import (
    SCENE,
    TIME_STAMP,
    VIDEO,
    content_credentials,
    hdr,
    motion_photo,
    samsung_trailer,
    ultra_hdr,
)

import jpegopt
from jpegopt.batch.check import check_sizes

LONG_AGO = 1_434_369_600


def write(name, data):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(data)
    return Path(name)


@pytest.mark.parametrize("tail", [VIDEO, samsung_trailer(TIME_STAMP), b"?"], ids=len)
def test_in_place_carries_extras_unless_told_to_drop_them(batch, tail):
    before = ultra_hdr() + tail
    path = write("a.jpg", before)
    assert batch(path, in_place=True)[0].status == "compressed"
    after = path.read_bytes()
    assert len(after) < len(before)
    assert after.endswith(tail)
    assert hdr(after).max() > 2
    assert batch(path, in_place=True)[0].status == "skipped"
    (outcome,) = batch(path, in_place=True, extras="drop")
    assert "a gain map" in outcome.message
    assert path.read_bytes().count(b"\xff\xd8\xff") == 1


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (saved(SCENE, extra=content_credentials()), "C2PA"),
        (motion_photo()[:-9], "container directory is damaged"),
        (ultra_hdr()[:-9], "multi-picture index is damaged"),
    ],
    ids=range(3),
)
@pytest.mark.parametrize("options", [{}, {"force": True}, {"psnr": None, "lossless": True}])
def test_in_place_leaves_what_it_cannot_carry(batch, data, reason, options):
    path = write("a.jpg", data)
    (outcome,) = batch(path, in_place=True, **options)
    assert (outcome.status, path.read_bytes()) == ("skipped", data)
    assert reason in outcome.message


def test_a_total_budget_counts_extras_and_so_does_check(batch):
    video = VIDEO * 10
    paths = [write(f"in/{name}.jpg", ultra_hdr(video=video)) for name in "ab"]
    within = {"in_place": True, "psnr": None, "metric": "psnr"}
    with pytest.raises(jpegopt.GoalError, match=r"cannot fit.*--extras drop"):
        batch("in", max_total=2 * len(video), **within)
    outcomes = batch("in", max_total=2 * len(video) + 16_000, **within)
    sizes = [path.stat().st_size for path in paths]
    assert [each.bytes_out for each in outcomes] == sizes
    assert sum(sizes) <= 2 * len(video) + 16_000
    assert all(path.read_bytes().endswith(video) for path in paths)
    assert check_sizes(["in"], None, "1MB", settings=False).total == sum(sizes)


def test_the_settings_take_the_new_options(batch):
    write("in/a.jpg", motion_photo(exif=exif_block(Copyright="Studio")))
    os.utime("in/a.jpg", (LONG_AGO, LONG_AGO))
    keys = 'extras = "keep"\nmetadata = "rights"\nkeep_dates = true\nsrgb = true\n'
    Path("jpegopt.toml").write_text(keys)
    batch("in", "out")
    output = Path("out/a.jpg")
    assert output.read_bytes().endswith(VIDEO)
    assert b"Studio" in output.read_bytes()
    assert output.stat().st_mtime == LONG_AGO
    batch("in", "out", keep_dates=False)
    assert output.stat().st_mtime > LONG_AGO


def test_kept_dates_follow_an_input_that_is_only_touched(batch):
    path = write("a.jpg", saved(SCENE))
    assert [batch(path, keep_dates=True)[0].status for _ in "12"] == ["compressed", "skipped"]
    os.utime(path, (LONG_AGO, LONG_AGO))
    batch(path, keep_dates=True)
    assert Path("a.min.jpg").stat().st_mtime == LONG_AGO


def test_jpeg_xl_in_a_folder_is_read_or_else_passed_over_by_name(batch, monkeypatch):
    write("in/a.jxl", imagecodecs.jpegxl_encode(PHOTO))
    assert batch("in", "out")[0].status == "compressed"
    monkeypatch.setitem(sys.modules, "pyjpegxl", None)
    (outcome,) = batch("in", "other")
    assert (outcome.status, "JPEG XL" in outcome.message) == ("skipped", True)
