"""Fitting and covering a box."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps
from source.makers import saved
from source.phones import exiftool, hdr, needs_exiftool, ultra_hdr, xmp_segment

import jpegopt
from jpegopt.options import Options
from jpegopt.source import read_picture
from jpegopt.source.sizing import framing_for

SIZES = st.tuples(st.integers(1, 5000), st.integers(1, 5000))


@given(SIZES, SIZES)
def test_a_box_is_filled_or_fitted_and_nothing_is_enlarged(size, box):
    fitted, covered = (framing_for(size, Options(**{name: box})).size for name in ("fit", "cover"))
    limit = min(size[0], box[0]), min(size[1], box[1])
    for result in (fitted, covered):
        assert result[0] <= limit[0]
        assert result[1] <= limit[1]
        assert result[0] == limit[0] or result[1] == limit[1]
    assert covered == box or limit != box


@pytest.mark.parametrize("orientation", range(1, 9))
def test_boxes_apply_to_the_picture_as_it_is_shown(write_photo, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    path = write_photo("a.jpg", (96, 48), exif=exif)
    shown = ImageOps.exif_transpose(Image.open(path))
    for name, oracle in (("fit", ImageOps.contain), ("cover", ImageOps.fit)):
        expected = np.asarray(oracle(shown, (24, 16), Image.Resampling.LANCZOS), int)
        pixels = read_picture(path, Options.checked(**{name: "24x16"})).pixels
        assert pixels.shape == expected.shape
        assert np.abs(pixels - expected).max() <= 2


def test_a_gain_map_is_cropped_with_its_picture():
    source = ultra_hdr()
    whole = hdr(source).astype(float)
    side = min(whole.shape[:2]) // 8 * 8
    result = jpegopt.compress(source, cover=(side, side), psnr=42, extras="keep", effort="fast")
    top, left = ((length - side) // 2 for length in whole.shape[:2])
    middle = whole[top : top + side, left : left + side]
    assert np.abs(hdr(result.data) - middle).mean() < 0.05 * middle.mean()


@needs_exiftool
def test_a_cropped_panorama_says_which_part_of_the_sphere_is_left():
    tags = {"FullPanoWidth": 128, "FullPanoHeight": 64, "CroppedAreaLeft": 0, "CroppedAreaTop": 0}
    tags |= {"CroppedAreaImageWidth": 128, "CroppedAreaImageHeight": 64}
    xmp = xmp_segment(" ".join(f'GPano:{tag}Pixels="{value}"' for tag, value in tags.items()))
    source = saved(np.zeros((64, 128, 3), np.uint8), extra=xmp)
    data = jpegopt.compress(source, cover="32x32", metadata="all", psnr=30, effort="fast").data
    stated = exiftool(data, "-s3", *(f"-{tag}Pixels" for tag in tags))
    assert list(map(int, stated.split())) == [64, 32, 16, 0, 32, 32]


def test_a_depth_map_is_never_left_out_of_line(workspace):
    source = saved(extra=xmp_segment('GDepth:Data="AAAA"'))
    with pytest.raises(jpegopt.InputError, match="cannot be cropped: --extras drop"):
        jpegopt.compress(source, cover="16x40", extras="keep")
    (workspace / "a.jpg").write_bytes(source)
    assert jpegopt.compress_files("a.jpg", in_place=True, cover="16x40")[0].status == "skipped"
    data = jpegopt.compress(source, cover="16x40", psnr=30, effort="fast").data
    assert Image.open(io.BytesIO(data)).size == (16, 40)


def test_a_saved_front_remembers_its_box(write_photo):
    found = jpegopt.find_front(write_photo("a.png"), cover="16x24", metric="psnr", effort="fast")
    found.save("front.json")
    assert jpegopt.load_front("front.json").encode(found[0]).data == found.encode(found[0]).data
    assert found.pixels.shape[:2] == (24, 16)


@pytest.mark.parametrize(
    "options", [{"fit": "800"}, {"cover": (0, 5)}, {"fit": "1x2x3"}, {"fit": "1x1", "cover": "1x1"}]
)
def test_a_wrong_box_is_refused(options):
    with pytest.raises(jpegopt.OptionError, match=next(iter(options))):
        Options.checked(**options)
