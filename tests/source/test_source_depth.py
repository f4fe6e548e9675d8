"""Deep, linear and high-dynamic-range pictures, and what AVIF and JPEG XL say beside the pixels."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from source.makers import (
    ADOBE_RGB,
    PHOTO,
    _profile,
    difference,
    grey_profile,
    png,
    read,
    saved,
    shown,
    srgb_codes,
    written,
)

import jpegopt
from jpegopt.options import Options
from jpegopt.source import read_pictures

SRGB_COLOURANTS = np.array(
    [[0.43607, 0.38515, 0.14307], [0.22249, 0.71687, 0.06061], [0.01392, 0.09708, 0.7141]]
)
PROPHOTO = np.array([[0.7977, 0.1352, 0.0313], [0.288, 0.7119, 0.0001], [0, 0, 0.8249]])
LINEAR = b"curv" + bytes(8)
# The darkest quarter of sRGB, for which linear light has 13 codes of 8 bits.
SHADOWS = np.broadcast_to(np.linspace(0, 0.05, 256)[:, np.newaxis], (16, 256, 3)) * [1, 0.8, 0.5]


def fixed(numbers):
    return np.round(np.multiply(numbers, 65536)).astype(">i4").tobytes()


def rgb_profile(curve, colourants=SRGB_COLOURANTS, **more):
    tags = {name.encode(): content for name, content in more.items()}
    for letter, column in zip((b"r", b"g", b"b"), colourants.T, strict=True):
        tags |= {letter + b"XYZ": b"XYZ " + bytes(4) + fixed(column), letter + b"TRC": curve}
    return _profile(b"mntrRGB ", b"XYZ ", tags)


def scanner_profile():
    """Linear sRGB, as a lookup table."""
    corners = np.indices((2, 2, 2)).reshape(3, -1).T @ SRGB_COLOURANTS.T
    ramps = np.array([0, 65535] * 3, ">u2").tobytes()
    grid = np.round(corners * 32768).astype(">u2").tobytes()
    table = b"mft2" + bytes([0, 0, 0, 0, 3, 3, 2, 0]) + fixed(np.eye(3)) + struct.pack(">HH", 2, 2)
    return _profile(b"scnrRGB ", b"XYZ ", {b"A2B0": table + ramps + grid + ramps})


def deep_file(kind, light, profile):
    samples = np.round(light * 65535).astype(np.uint16)
    file = io.BytesIO()
    if kind == "png":
        return png(samples, 16, iCCP=b"p\0\0" + zlib.compress(profile))
    if kind == "heic":
        image = pillow_heif.from_bytes("RGB;16", samples.shape[1::-1], samples.tobytes())
        image.save(file, quality=-1, chroma=444, matrix_coefficients=0, icc_profile=profile)
    else:
        stored = light.astype(np.float32) if kind == "float" else samples
        tifffile.imwrite(file, stored, compression="lzw", predictor=True, iccprofile=profile)
    return file.getvalue()


@pytest.mark.parametrize(
    ("kind", "error"), [("png", 1.2), ("tiff", 1.2), ("float", 1.2), ("heic", 4)]
)
@pytest.mark.parametrize(
    "profile",
    [
        rgb_profile(LINEAR),
        rgb_profile(b"para" + bytes(8) + fixed([1])),
        rgb_profile(b"curv" + struct.pack(">4xI3H", 3, 0, 32768, 65535)),
        scanner_profile(),
    ],
    ids=["identity", "parametric", "points", "lookup"],
)
def test_linear_shadows_keep_their_steps(kind, error, profile):
    assert (
        difference(read(deep_file(kind, SHADOWS, profile)).pixels, srgb_codes(SHADOWS)).max()
        <= error
    )


@pytest.mark.parametrize("kind", ["png", "tiff"])
def test_linear_grey(kind):
    light = SHADOWS[..., 0]
    assert (
        difference(read(deep_file(kind, light, grey_profile(1))).pixels, srgb_codes(light)).max()
        <= 1
    )


def test_a_linear_picture_keeps_its_wide_primaries():
    light = (PHOTO / 255) ** 2.2
    stored = light @ (np.linalg.inv(PROPHOTO) @ SRGB_COLOURANTS).T
    picture = read(deep_file("tiff", stored, rgb_profile(LINEAR, PROPHOTO)))
    assert difference(picture.pixels, srgb_codes(stored)).max() <= 1
    assert difference(shown(written(picture)), srgb_codes(light)).mean() < 1.5


@pytest.mark.parametrize("kind", ["png", "tiff"])
def test_a_wide_picture_becomes_srgb_from_all_its_bits(kind):
    light = (PHOTO / 255) ** 2.2
    stored = (light @ (np.linalg.inv(PROPHOTO) @ SRGB_COLOURANTS).T) ** (1 / 1.8)
    profile = rgb_profile(b"para" + bytes(8) + fixed([1.8]), PROPHOTO)
    pixels = read(deep_file(kind, stored, profile), srgb=True).pixels
    assert difference(pixels, srgb_codes(light)).max() <= 0.7


def named(text):
    return b"desc" + struct.pack(">4xI", len(text) + 1) + text + bytes(79)


@pytest.mark.parametrize(
    ("transfer", "tags"),
    [
        (16, {"cicp": b"cicp" + bytes([0, 0, 0, 0, 1, 16, 0, 1])}),
        (18, {"cicp": b"cicp" + bytes([0, 0, 0, 0, 1, 18, 0, 1])}),
        (16, {"desc": named(b"ITUR_2100_PQ_FULL")}),
        (18, {"desc": named(b"Rec. ITU-R BT.2100 HLG")}),
    ],
)
@pytest.mark.parametrize("kind", ["png", "tiff"])
def test_high_dynamic_range_that_only_the_profile_names(kind, transfer, tags):
    codes = PHOTO / 255 * 0.7
    by_chunk = read(png(np.round(codes * 65535).astype(int), 16, cICP=bytes([1, transfer, 0, 1])))
    by_profile = read(deep_file(kind, codes, rgb_profile(LINEAR, **tags)))
    assert np.array_equal(by_profile.pixels, by_chunk.pixels)
    assert "tone-mapped" in by_profile.notices[0]


def test_an_original_jpeg_keeps_its_high_dynamic_range():
    data = saved(
        PHOTO, icc_profile=rgb_profile(LINEAR, desc=named(b"Display P3; SMPTE ST 2084 PQ"))
    )
    (in_place,) = read_pictures(io.BytesIO(data), Options(), (), in_place=True)
    assert not in_place.notices
    assert not read(data, lossless=True).notices
    assert "tone-mapped" in read(data).notices[0]
    assert not read(saved(PHOTO, icc_profile=ADOBE_RGB)).notices


def cropped_avif(aperture):
    """Pillow writes no crop, so one takes the place of a colour profile of the same length."""
    data = bytearray(saved(PHOTO, "AVIF", quality=100, icc_profile=bytes(28)))
    start = data.index(b"colrprof")
    data[start : start + 36] = b"clap" + struct.pack(">8i", *aperture)
    links = data.index(b"ipma")
    boxes, at = [], data.index(b"ipco") + 4
    while at < links - 4:
        boxes.append(bytes(data[at + 4 : at + 8]))
        at += int.from_bytes(data[at : at + 4])
    # A reader refuses a crop that is not marked as essential.
    data[data.index(boxes.index(b"clap") + 1, links + 15)] |= 0x80
    return bytes(data)


def test_an_avifs_crop():
    whole = read(saved(PHOTO, "AVIF", quality=100)).pixels
    assert np.array_equal(
        read(cropped_avif([40, 1, 20, 1, -8, 1, 4, 1])).pixels, whole[18:38, 4:44]
    )


def jpeg_xl_with(channel):
    """Only its header, bit by bit from the lowest: 8×8 pixels of 8 bits, and one extra channel."""
    bits = "1" + "00000" + "100" + "0" + "0" + "000" + "1" + "10" + channel
    return b"\xff\x0a" + int(bits[::-1], 2).to_bytes(8, "little")


def test_a_jpeg_xl_with_black_ink_is_refused():
    black = "0" + "01" + "0100" + "000" + "00" + "00"
    with pytest.raises(jpegopt.InputError, match="CMYK"):
        read(jpeg_xl_with(black))


# 8×8 linear pixels of (128, 64, 0, 128) by libjxl, with the bit for premultiplied alpha set.
PREMULTIPLIED = bytes.fromhex(
    "ff0a41f023f881a068110810100060004b188b1500dc1963f0723c000558b85d8000585480008000"
)


def test_a_jpeg_xl_with_premultiplied_alpha():
    over_white = (srgb_codes(np.array([1, 0.5, 0])) + 255) / 2
    assert difference(read(PREMULTIPLIED).pixels[0, 0], over_white).max() <= 1
    plain = imagecodecs.jpegxl_encode(
        np.full((8, 8, 4), [128, 64, 0, 128], np.uint8), lossless=True
    )
    assert difference(read(plain).pixels[0, 0], [191, 159, 127]).max() <= 1
