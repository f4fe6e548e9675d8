"""Every format and sample layout decodes to the pixels that were written."""

import io
import shutil
import struct
import subprocess

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageCms
from source.makers import (
    ADOBE_RGB,
    GREY,
    PHOTO,
    difference,
    exif_block,
    png,
    profile_of,
    read,
    saved,
    segment,
    shown,
    xmp_packet,
)

# What is stored, for each EXIF orientation, when the viewer should show `a`.
STORED = {
    1: lambda a: a,
    2: lambda a: a[:, ::-1],
    3: lambda a: a[::-1, ::-1],
    4: lambda a: a[::-1],
    5: lambda a: a.swapaxes(0, 1),
    6: np.rot90,
    7: lambda a: a[::-1, ::-1].swapaxes(0, 1),
    8: lambda a: np.rot90(a, -1),
}
DEEP, FLOATS = PHOTO.astype(np.uint16) * 257, PHOTO / 255


def tiff(samples, **saving):
    file = io.BytesIO()
    tifffile.imwrite(file, samples, **saving)
    return file.getvalue()


def heic(pixels, **saving):
    file = io.BytesIO()
    heif = pillow_heif.from_pillow(Image.fromarray(pixels))
    heif.save(file, quality=90, chroma=444, enc_params={"preset": "ultrafast"}, **saving)
    return file.getvalue()


def over_white(colour, alpha):
    return colour * alpha + 255 * (1 - alpha)


@pytest.mark.parametrize(
    ("kind", "saving"),
    [
        ("PNG", {}),
        ("BMP", {}),
        ("PPM", {}),
        ("WEBP", {"lossless": True}),
        ("TIFF", {}),
        ("TIFF", {"compression": "tiff_lzw"}),
    ],
)
@pytest.mark.parametrize("pixels", [PHOTO, GREY], ids=["colour", "grey"])
def test_lossless_formats_are_read_exactly_whatever_their_name(kind, saving, pixels, tmp_path):
    path = tmp_path / "misnamed.jpg"
    path.write_bytes(saved(pixels, kind, **saving))
    picture = read(path, metadata="all")
    assert np.array_equal(picture.pixels, pixels)
    assert (picture.notices, picture.extras, picture.is_jpeg) == ((), (), False)


@pytest.mark.parametrize("orientation", STORED)
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF", "HEIC", "float TIFF"])
def test_orientation_is_applied_once(kind, orientation):
    stored, exif = STORED[orientation](PHOTO), exif_block(Orientation=orientation)
    if kind == "HEIC":
        data = heic(stored, exif=exif)
    elif kind == "float TIFF":
        data = tiff(stored / 255, photometric="rgb", extratags=[(274, "H", 1, orientation)])
    else:
        data = saved(stored, kind, exif=exif, **{"speed": 10} if kind == "AVIF" else {})
    assert difference(read(data).pixels, PHOTO).mean() < 7


def test_xmp_orientation_counts_only_where_exif_gives_none():
    xmp = xmp_packet('tiff:Orientation="6"')
    assert read(saved(xmp=xmp)).pixels.shape == (64, 48, 3)
    assert read(saved(xmp=xmp, exif=exif_block(Orientation=1))).pixels.shape == (48, 64, 3)


@pytest.mark.parametrize("orientation", [0, 9, 65535])
def test_an_invalid_orientation_means_upright(orientation):
    data = saved(PHOTO, "PNG", exif=exif_block(Orientation=orientation))
    assert np.array_equal(read(data).pixels, PHOTO)


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(
    ("channels", "depth"),
    [
        *((1, depth) for depth in (1, 2, 4)),
        *((n, depth) for n in (1, 2, 3, 4) for depth in (8, 16)),
    ],
)
def test_every_png_layout_with_its_transparency(channels, depth, interlaced):
    white = 2**depth - 1
    samples = np.random.default_rng(depth).integers(0, white + 1, (13, 17, channels))
    if channels % 2:
        # The key must match in every bit: its neighbour differs only in the lowest.
        samples[0, 0] |= depth == 1  # With black as the key, only white on white would be left.
        samples[0, 1] = samples[0, 0] ^ 1
        chunks = {"tRNS": samples[0, 0].astype(">u2").tobytes()}
        colour, alpha = samples, (samples != samples[0, 0]).any(axis=2, keepdims=True)
    else:
        chunks, colour, alpha = {}, samples[..., :-1], samples[..., -1:] / white
    picture = read(png(samples, depth, interlaced=interlaced, **chunks))
    expected = over_white(colour * 255 / white, alpha * 1.0).squeeze()
    assert difference(picture.pixels, expected).max() <= 2
    assert picture.notices == ("its transparent pixels were laid over white",)


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
def test_palette_entries_have_their_own_alpha(depth):
    random = np.random.default_rng(depth)
    palette = random.integers(0, 256, (2**depth, 4), dtype=np.uint8)
    indices = random.integers(0, 2**depth, (9, 11))
    data = png(indices, depth, PLTE=palette[:, :3].tobytes(), tRNS=palette[:, 3].tobytes())
    expected = over_white(palette[indices, :3], palette[indices, 3:] / 255)
    assert difference(read(data).pixels, expected).max() <= 1


def test_a_gif_with_a_clear_entry():
    image = Image.fromarray(PHOTO).quantize(16)
    expected = np.where(np.asarray(image)[..., None] == 3, 255, image.convert("RGB"))
    assert np.array_equal(read(saved(image, "GIF", transparency=3)).pixels, expected)


def test_faulty_optional_png_chunks_are_ignored():
    data = png(PHOTO, gAMA=b"\1", cHRM=bytes(32), zTXt=b"Comment\0\0junk", tEXt=b"Title\0spoilt")
    picture = read(data.replace(b"spoilt", b"SPOILT"), metadata="all")
    assert np.array_equal(picture.pixels, PHOTO)
    assert b"SPOILT" not in picture.segments


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("layout", ["grey", "contig", "separate", "tiled"])
@pytest.mark.parametrize(
    "samples",
    [PHOTO, DEEP, DEEP.astype("u4") * 65537, *(FLOATS.astype(f"f{size}") for size in (2, 4, 8))],
    ids=lambda samples: samples.dtype.name,
)
def test_tiff_sample_layouts(samples, layout, compression, byteorder):
    stored, saving = {
        "grey": (samples[..., 1], {}),
        "contig": (samples, {"photometric": "rgb"}),
        "separate": (np.moveaxis(samples, 2, 0), {"photometric": "rgb", "planarconfig": layout}),
        "tiled": (samples, {"photometric": "rgb", "tile": (32, 32)}),
    }[layout]
    picture = read(tiff(stored, compression=compression, byteorder=byteorder, **saving))
    assert np.array_equal(picture.pixels, PHOTO[..., 1] if layout == "grey" else PHOTO)
    assert picture.notices == ()


@pytest.mark.parametrize("byteorder", "<>")
def test_bigtiff(byteorder):
    picture = read(tiff(DEEP, bigtiff=True, byteorder=byteorder, software="Scan"), metadata="all")
    assert np.array_equal(picture.pixels, PHOTO)
    assert b"Scan" in picture.segments


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_tiff_white_is_zero(scale):
    assert np.array_equal(read(tiff((255 - GREY) * scale, photometric="miniswhite")).pixels, GREY)


@pytest.mark.parametrize("kind", ["u1", "u2", "f4"])
@pytest.mark.parametrize("premultiplied", [False, True])
@pytest.mark.parametrize("colour", [PHOTO, GREY[..., None]], ids=["colour", "grey"])
def test_tiff_alpha(colour, premultiplied, kind):
    alpha = np.broadcast_to(np.linspace(0, 1, 64)[:, None], (48, 64, 1))
    samples = np.dstack([colour / 255 * (alpha if premultiplied else 1), alpha])
    samples = samples if kind == "f4" else (samples * np.iinfo(kind).max).round()
    saving = {"photometric": "rgb" if colour is PHOTO else "minisblack"}
    data = tiff(samples.astype(kind), extrasamples=[1 if premultiplied else 2], **saving)
    assert difference(read(data).pixels, over_white(colour, alpha).squeeze()).max() <= 3


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("kind", ["i1", "<i2", ">i2", "i4", "f4"])
def test_measurements_are_stretched_with_a_notice(kind, compression):
    ramp = np.arange(-128, 128).reshape(16, 16)
    picture = read(tiff(ramp.astype(kind), compression=compression))
    assert np.array_equal(picture.pixels, ramp + 128)
    assert "-128 was taken as black and 127 as white" in picture.notices[0]


def test_float_highlights_clip_and_gaps_are_black():
    samples = (GREY / 255).astype("f4")
    samples[0, :3] = 40, np.inf, np.nan
    pixels = read(tiff(samples)).pixels
    assert pixels[0, :3].tolist() == [255, 255, 0]
    assert np.array_equal(pixels[1:], GREY[1:])


def test_lab_tiff():
    spaces = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.profileToProfile(Image.fromarray(PHOTO), *spaces, outputMode="LAB")
    assert difference(read(saved(lab, "TIFF")).pixels, PHOTO).mean() < 1.5


def test_a_tiff_of_several_pages_gives_the_first():
    picture = read(saved(PHOTO, "TIFF", save_all=True, append_images=[Image.fromarray(GREY)]))
    assert np.array_equal(picture.pixels, PHOTO)
    assert picture.extras == ("extra pictures",)


@pytest.mark.parametrize("white", [100, 1023, 65535])
@pytest.mark.parametrize(("magic", "pixels"), [("P5", GREY), ("P6", PHOTO), ("P2", GREY)])
def test_ppm_depths(magic, pixels, white):
    samples = (pixels / 255 * white).round().astype(">u2" if white > 255 else "u1")
    body = " ".join(map(str, samples.flat)).encode() if magic == "P2" else samples.tobytes()
    data = f"{magic}\n# A comment\n64 48\n{white}\n".encode() + body
    assert difference(read(data).pixels, pixels).max() <= 1


def test_a_bmp_keeps_its_embedded_profile():
    rows = PHOTO[::-1, :, ::-1].tobytes()
    header = struct.pack("<IiiHH40x4s52xII4x", 124, 64, 48, 1, 24, b"DEBM", 124 + len(rows), 560)
    picture = read(b"BM" + struct.pack("<I4xI", 0, 138) + header + rows + ADOBE_RGB)
    assert np.array_equal(picture.pixels, PHOTO)
    assert profile_of(picture) == ADOBE_RGB


@pytest.mark.parametrize(
    "switches", ["-rgb", "-arithmetic", "-progressive", "-restart 1", "-sample 4x1", "-sample 1x2"]
)
@pytest.mark.skipif(not shutil.which("cjpeg"), reason="needs cjpeg and djpeg")
def test_unusual_jpegs_match_djpeg(switches):
    def run(*command, data):
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    data = run("cjpeg", *switches.split(), data=saved(PHOTO, "PPM"))
    assert difference(read(data).pixels, shown(run("djpeg", data=data))).max() <= 1


def test_ycck_jpeg():
    # With no black ink, YCCK is the YCbCr of the inverted colours. Pillow inverts what it saves.
    ycc = np.asarray(Image.fromarray(255 - PHOTO).convert("YCbCr"))
    inks = Image.frombytes("CMYK", (64, 48), np.dstack([255 - ycc, 0 * GREY]).tobytes())
    data = bytearray(saved(inks, quality=100))
    data[data.index(b"Adobe") + 11] = 2
    assert difference(read(data).pixels, PHOTO).max() <= 5


def test_a_jpeg_with_junk_and_faulty_metadata_between_its_segments():
    faults = segment(0xE1, b"Exif\0\0II*\0\xff\xff\xff\x7f") + segment(0xE2, b"ICC_PROFILE\0")
    data = saved(extra=faults + segment(0xE2, b"MPF\0junk") + b"junk\xff\xff")
    assert np.array_equal(read(data).pixels, shown(saved()))
