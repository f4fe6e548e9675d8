"""The output looks as the input does in a colour-managed viewer."""

import struct
import zlib

import numpy as np
import pytest
import skimage.data
from PIL import Image
from PIL.ExifTags import IFD, Base
from source.makers import (
    ADOBE_RGB,
    GREY,
    PHOTO,
    SRGB,
    cmyk_profile,
    difference,
    grey_profile,
    opened,
    png,
    profile_of,
    read,
    saved,
    shown,
    srgb_codes,
    written,
)

from jpegopt import OptionError

RAMP = np.arange(256).reshape(16, 16)
CLEAR = np.zeros((48, 64), np.uint8)
# Linear Display P3 to linear sRGB, as CSS Color 4's matrices give it.
P3_TO_SRGB = np.array([[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]])


def gamma(value):
    return struct.pack(">I", round(value * 1e5))


def chromaticities(*values):
    return b"".join(map(gamma, values))


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF"])
def test_a_wide_gamut_profile_is_kept(kind):
    output = written(read(saved(PHOTO, kind, icc_profile=ADOBE_RGB)))
    assert opened(output).info["icc_profile"] == ADOBE_RGB


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_a_huge_profile_is_split_over_segments(kind):
    huge = ADOBE_RGB + bytes(range(256)) * 5000
    assert opened(written(read(saved(PHOTO, kind, icc_profile=huge)))).info["icc_profile"] == huge


def test_a_profile_too_large_for_any_jpeg_is_applied():
    picture = read(png(PHOTO, iCCP=b"name\0\0" + zlib.compress(ADOBE_RGB + bytes(17_000_000), 1)))
    assert profile_of(picture) is None
    assert difference(picture.pixels, shown(saved(PHOTO, "PNG", icc_profile=ADOBE_RGB))).max() <= 1


def test_srgb_profiles_are_dropped_without_a_word():
    for source in (saved(icc_profile=SRGB), f"{skimage.data.data_dir}/chelsea.png"):
        picture = read(source)
        assert (profile_of(picture), picture.notices) == (None, ())


@pytest.mark.parametrize(
    ("pixels", "profile", "cause"),
    [
        (PHOTO, b"no profile at all", "unreadable"),
        (PHOTO, ADOBE_RGB[:200], "unreadable"),
        (PHOTO, cmyk_profile(), "for CMYK images, not RGB ones"),
        (PHOTO, grey_profile(1.8), "for grey images, not RGB ones"),
        (GREY, ADOBE_RGB, "for RGB images, not grey ones"),
    ],
    ids=range(5),
)
def test_a_useless_profile_is_ignored_with_a_notice(pixels, profile, cause):
    picture = read(saved(pixels, "PNG", icc_profile=profile))
    assert np.array_equal(picture.pixels, pixels)
    assert profile_of(picture) is None
    assert cause in picture.notices[0]


def test_grey_stays_one_component_with_its_profile():
    picture = read(saved(GREY, "PNG", icc_profile=grey_profile(1.8)))
    assert (picture.pixels.shape, profile_of(picture)) == (GREY.shape, grey_profile(1.8))


def test_grey_stored_as_rgb_becomes_grey_unless_its_profile_forbids():
    as_rgb = np.dstack([GREY] * 3)
    assert np.array_equal(read(saved(as_rgb, "PNG")).pixels, GREY)
    assert read(saved(as_rgb, "PNG", icc_profile=ADOBE_RGB)).pixels.ndim == 3
    as_rgb[47, 63, 2] ^= 1
    assert read(as_rgb).pixels.ndim == 3


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_cmyk_is_converted_through_its_profile(kind):
    data = saved(Image.fromarray(PHOTO).convert("CMYK"), kind, icc_profile=cmyk_profile())
    picture = read(data)
    assert difference(picture.pixels, shown(data)).max() <= 1
    assert difference(picture.pixels, PHOTO).mean() > 20
    assert profile_of(picture) is None


def test_a_camera_marks_adobe_rgb_in_exif_alone():
    exif = Image.Exif()
    exif[IFD.Exif] = {Base.ColorSpace: 0xFFFF, IFD.Interop: {1: "R03"}}
    output = written(read(saved(exif=exif)))
    assert difference(shown(output), shown(saved(icc_profile=ADOBE_RGB))).mean() < 1


@pytest.mark.parametrize("file_gamma", [0.35, 0.7, 1.0, 2.5])
@pytest.mark.parametrize("depth", [8, 16])
def test_png_gamma(file_gamma, depth):
    white = 2**depth - 1
    samples = np.dstack([RAMP, RAMP.T, RAMP[::-1]]) ** (depth // 8)
    picture = read(png(samples, depth, gAMA=gamma(file_gamma)))
    expected = srgb_codes((samples / white) ** (1 / file_gamma))
    assert difference(picture.pixels, expected).max() <= 0.51


@pytest.mark.parametrize(
    "chunks",
    [
        {"gAMA": gamma(0.45455)},
        {"cHRM": chromaticities(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)},
        {"gAMA": gamma(1), "sRGB": b"\0"},
        {"cICP": bytes([1, 13, 0, 1]), "iCCP": b"name\0\0" + zlib.compress(ADOBE_RGB)},
    ],
    ids="+".join,
)
def test_the_ways_that_a_png_says_srgb(chunks):
    picture = read(png(PHOTO, **chunks))
    assert np.array_equal(picture.pixels, PHOTO)
    assert profile_of(picture) is None


def test_png_chromaticities_match_the_real_adobe_profile():
    corners = chromaticities(0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
    data = png(PHOTO, gAMA=gamma(1 / 2.2), cHRM=corners)
    expected = shown(saved(PHOTO, "PNG", icc_profile=ADOBE_RGB))
    for source in (data, opened(data)):
        assert difference(shown(written(read(source))), expected).mean() < 1


@pytest.mark.parametrize("kind", ["PNG", "AVIF"])
def test_display_p3_code_points_become_a_profile(kind):
    if kind == "PNG":
        data = png(PHOTO, cICP=bytes([12, 13, 0, 1]))
    else:
        data = saved(PHOTO, "AVIF", speed=10).replace(b"nclx\0\1", b"nclx\0\x0c")
    codes = np.asarray(opened(data)) / 255
    light = np.where(codes <= 0.04045, codes / 12.92, ((codes + 0.055) / 1.055) ** 2.4)
    assert difference(shown(written(read(data))), srgb_codes(light @ P3_TO_SRGB.T)).mean() < 1


# ITU-R BT.2408, table 1: the signal levels of an 18% grey card and of diffuse white.
@pytest.mark.parametrize(("transfer", "grey_card", "white"), [(16, 0.38, 0.58), (18, 0.38, 0.75)])
def test_high_dynamic_range_is_tone_mapped(transfer, grey_card, white):
    samples = np.array([[0, grey_card, white, 1]]) * 65535
    picture = read(png(samples, 16, cICP=bytes([9, transfer, 0, 1])))
    black, card, paper, peak = picture.pixels[0].tolist()
    assert black == 0
    assert card == pytest.approx(srgb_codes(26 / 203), abs=3)
    assert 225 < paper < peak
    assert "tone-mapped" in picture.notices[0]


@pytest.mark.parametrize(
    ("pixels", "profile"),
    [(PHOTO, None), (PHOTO, ADOBE_RGB), (GREY, None), (GREY, grey_profile(1.8))],
    ids=range(4),
)
@pytest.mark.parametrize("colour", [(200, 120, 40), (90, 90, 90)])
def test_the_background_shows_as_the_colour_that_was_asked_for(pixels, profile, colour):
    alpha = CLEAR.copy()
    alpha[24:] = 255
    data = saved(np.dstack([pixels, alpha]), "PNG", icc_profile=profile)
    output = shown(written(read(data, background=colour)))
    assert np.abs(output[:24].astype(int) - colour).max() <= 3
    opaque = shown(saved(pixels, "PNG", icc_profile=profile))
    assert difference(output[24:], opaque[24:]).mean() < 1


def test_an_opaque_alpha_channel_needs_no_notice():
    picture = read(saved(np.dstack([PHOTO, ~CLEAR]), "PNG"))
    assert np.array_equal(picture.pixels, PHOTO)
    assert picture.notices == ()


@pytest.mark.parametrize("spelling", ["Navy", "#000080", "000080", "0, 0, 128", [0, 0, 128]])
def test_background_spellings(spelling):
    assert (read(np.dstack([PHOTO, CLEAR]), background=spelling).pixels == (0, 0, 128)).all()


@pytest.mark.parametrize("spelling", ["whiet", "", "#00000080", (300, 0, 0), (1, 2)])
def test_a_bad_background_is_refused(spelling):
    with pytest.raises(OptionError, match="background must be an opaque colour"):
        read(PHOTO, background=spelling)
