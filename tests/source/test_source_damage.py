"""Corrupt entropy-coded data, with djpeg as the oracle."""

import io
import re
import shutil
import subprocess

import numpy as np
import pytest
import skimage.data
from PIL import Image
from source.makers import read, saved

import jpegopt
from jpegopt import InputError
from jpegopt.source.entropy.scans import check_scans
from jpegopt.source.markers import JpegFile

pytestmark = pytest.mark.skipif(not shutil.which("djpeg"), reason="needs djpeg and cjpeg")

PHOTO = skimage.data.coffee()[100:251, 150:353]
LAYOUTS = [
    "",
    "-optimize -sample 1x1",
    "-grayscale",
    "-restart 1",
    "-restart 3B -sample 2x1",
    "-progressive",
    "-progressive -restart 2 -sample 1x2",
]


def encoded(layout, pixels=PHOTO, quality=90):
    command = ["cjpeg", "-quality", str(quality), *layout.split()]
    return subprocess.run(command, input=saved(pixels, "PPM"), capture_output=True).stdout


def djpeg_complains(data):
    return bool(subprocess.run(["djpeg"], input=data, capture_output=True).stderr)


def is_refused(data):
    try:
        read(data)
    except InputError:
        return True
    return False


def damaged(data, random):
    """A stretch of a scan zeroed, erased, overwritten, lost or repeated, or one bit flipped."""
    start = int(random.integers(data.index(b"\xff\xda") + 14, len(data) - 4))
    size = min(int(random.choice([8, 64, 512])), len(data) - 2 - start)
    old = data[start : start + size]
    flipped = bytes([old[0] ^ 1 << int(random.integers(8))]) + old[1:]
    new = [bytes(size), b"\xff" * size, random.bytes(size), b"", old * 2, flipped]
    return data[:start] + new[random.integers(len(new))] + data[start + size :]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damage_that_djpeg_warns_of_is_refused(layout):
    whole, random = encoded(layout), np.random.default_rng(0)
    pixels = np.asarray(Image.open(io.BytesIO(whole)))
    warned = [data for _ in range(120) if djpeg_complains(data := damaged(whole, random))]
    assert len(warned) > 50
    for data in warned:
        assert is_refused(data) or np.array_equal(read(data).pixels, pixels)


@pytest.mark.parametrize("layout", [*LAYOUTS, "-sample 3x2,1x1,1x1", "-rgb", "-arithmetic"])
def test_sound_files_of_any_size_and_content_pass(layout):
    random = np.random.default_rng(1)
    for _ in range(12):
        height, width = random.integers(1, 90, 2)
        noise = random.integers(0, 256, (height, width, 3), np.uint8)
        pixels = [PHOTO[:height, :width], noise, noise * 0][random.integers(3)]
        data = encoded(layout, pixels, random.choice([5, 60, 100]))
        assert read(data).pixels.shape[:2] == (height, width)
        if layout != "-arithmetic":
            check_scans(JpegFile.parse(data))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("stray", [b"\0", bytes(5000), b"\xff" * 9, b"\x55" * 40])
@pytest.mark.parametrize("marker", [b"\xff\xdb", b"\xff\xda", b"\xff[\xd0-\xd7]", b"\xff\xd9"])
def test_stray_bytes_before_a_marker_pass(layout, stray, marker):
    whole = encoded(layout)
    data = re.sub(marker, lambda found: stray + found[0], whole, count=2)
    assert np.array_equal(read(data).pixels, read(whole).pixels)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("marker", [b"\xff\xdb", b"\xff\xda", b"\xff\xd9"])
def test_arbitrary_bytes_in_the_header_or_at_the_end_pass(layout, marker):
    whole = encoded(layout)
    data = whole.replace(marker, b"stray bytes" + marker, 1)
    assert np.array_equal(read(data).pixels, read(whole).pixels)


def test_a_harmless_warning_hides_no_damage():
    whole = encoded("-restart 1").replace(b"\xff\xd0", bytes(20) + b"\xff\xd0")
    assert not is_refused(whole)
    assert is_refused(whole[:6000] + bytes(100) + whole[6100:])


def test_arithmetic_coding_is_checked_too():
    whole = encoded("-arithmetic -restart 1")
    assert not is_refused(whole[:-2] + bytes(50) + whole[-2:])
    assert is_refused(whole.replace(b"\xff\xd3", b"\xff\xd5"))


def test_harmless_habits_of_cameras_pass():
    whole = encoded("-restart 1")
    without_tables = whole[: whole.index(b"\xff\xc4")] + whole[whole.index(b"\xff\xdd") :]
    zeroed_fields = whole.replace(b"\x03\x11\x00\x3f\x00", b"\x03\x11\x00\x00\x00")
    last_restart = whole[:-2] + b"\xff\xd1\xff\xd9"
    for data in (without_tables, zeroed_fields, last_restart):
        assert data != whole
        check_scans(JpegFile.parse(data))
        assert np.array_equal(read(data).pixels, read(whole).pixels)


def test_a_misnumbered_restart_marker_or_a_lost_scan_is_refused():
    assert is_refused(encoded("-restart 1").replace(b"\xff\xd3", b"\xff\xd5"))
    scans = encoded("-progressive").split(b"\xff\xda")
    assert is_refused(b"\xff\xda".join([scans[0], *scans[2:]]))


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"max_size": "1MB"}, {"max_edge": 50}])
def test_no_path_recodes_or_keeps_a_damaged_file(options, tmp_path):
    whole, path = encoded(""), tmp_path / "holed.jpg"
    path.write_bytes(whole[:4000] + bytes(512) + whole[4512:])
    with pytest.raises(InputError, match=r"holed\.jpg: the JPEG is damaged"):
        jpegopt.compress(path, **options)
