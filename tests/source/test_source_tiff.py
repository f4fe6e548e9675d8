"""TIFFs that Pillow alone would refuse or misread. tifffile writes them."""

import io
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin
from PIL.ExifTags import Base
from source.makers import GREY, PHOTO, cmyk_profile, difference, opened, read, written

from jpegopt.source.formats.tiff.pages import find_picture
from jpegopt.source.formats.tiff.strips import read_samples


def tiff(*pages, **file_options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, **file_options) as writer:
        for samples, options in pages:
            writer.write(samples, metadata=None, **options)
    return file.getvalue()


@pytest.mark.parametrize("scale", [1, 257])
def test_a_palette_of_8_or_16_bits(scale):
    palette = np.random.default_rng(0).integers(0, 256, (3, 256), np.uint16)
    data = tiff((GREY, {"photometric": "palette", "colormap": palette * scale}))
    assert np.array_equal(read(data).pixels, palette.T[GREY])


@pytest.mark.parametrize("file_options", [{}, {"bigtiff": True, "byteorder": ">"}])
@pytest.mark.parametrize("nesting", [{}, {"subifds": 1}])
def test_a_thumbnail_before_the_picture(file_options, nesting):
    thumbnail = {"subfiletype": 1, "extratags": [(Base.Artist, 2, None, "Ada", False)], **nesting}
    data = tiff((PHOTO[::4, ::4], thumbnail), (PHOTO, {}), **file_options)
    picture = read(data, metadata="all")
    assert np.array_equal(picture.pixels, PHOTO)
    assert not picture.notices
    assert opened(written(picture)).getexif()[Base.Artist] == "Ada"


def test_a_thumbnail_alone_is_the_picture():
    assert np.array_equal(read(tiff((PHOTO, {"subfiletype": 1}))).pixels, PHOTO)


@pytest.mark.parametrize("profile", [None, cmyk_profile()], ids=["plain", "profiled"])
@pytest.mark.parametrize("alpha", ["unassalpha", "assocalpha"])
def test_cmyk_with_alpha(alpha, profile):
    inks = np.asarray(Image.fromarray(PHOTO).convert("CMYK"))
    opacity = np.broadcast_to(np.uint8([0] * 8 + [128] * 8 + [255] * 48), GREY.shape)
    share = opacity[..., np.newaxis] / 255
    stored = (inks * share).round().astype(np.uint8) if alpha == "assocalpha" else inks
    options = {"photometric": "separated", "iccprofile": profile, "compression": "lzw"}
    opaque = read(tiff((inks, options))).pixels
    clear = tiff((np.dstack([stored, opacity]), options | {"extrasamples": [alpha]}))
    expected = opaque * share + np.array([0, 0, 255]) * (1 - share)
    assert difference(read(clear, background="blue").pixels, expected).max() <= 2


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("pieces", [{"rowsperstrip": 7}, {"tile": (32, 48)}])
@pytest.mark.parametrize("planarconfig", ["contig", "separate"])
@pytest.mark.parametrize(
    ("kind", "compression", "predictor"),
    [
        ("u1", "packbits", None),
        ("u2", "lzw", True),
        ("i2", "zlib", True),
        ("f4", "lzw", True),
        ("f2", None, None),
    ],
)
def test_every_bit_of_every_sample(kind, compression, predictor, planarconfig, pieces, byteorder):
    samples = (np.random.default_rng(0).random((45, 70, 3)) * 3e4 - 99).astype(int).astype(kind)
    stored = samples if planarconfig == "contig" else np.moveaxis(samples, -1, 0)
    coding = {"compression": compression, "predictor": predictor, "planarconfig": planarconfig}
    data = tiff((stored, {"photometric": "rgb", **coding, **pieces}), byteorder=byteorder)
    assert np.array_equal(read_samples(data, find_picture(io.BytesIO(data))), samples)


@pytest.mark.parametrize("byteorder", "<>")
def test_text_iptc_windows_tags_and_paths_are_kept(byteorder):
    notice, title = "© Zoë 東京".encode(), "Quay\0".encode("utf-16-le")
    records = b"\x1c\x02\x19\x00\x07harbour"
    path_name = b"8BIM\x0b\xb7\0\0\0\0\0\x08\x06Path 1\0"
    stale = b"8BIM\x04\x04\0\0\0\0\0\x08\x1c\x02\x19\x00\x03old"
    tags = [
        (Base.Copyright, 2, None, notice, False),
        (Base.XPTitle, 1, len(title), title, False),
        (Base.Rating, 3, 1, 4, False),
        (Base.IPTCNAA, 4, 3, struct.unpack(f"{byteorder}3I", records), False),
        (Base.ImageResources, 1, len(path_name + stale), path_name + stale, False),
    ]
    data = written(read(tiff((PHOTO, {"extratags": tags}), byteorder=byteorder), metadata="all"))
    exif = opened(data).getexif()
    assert exif[Base.Copyright].encode("latin-1") == notice
    assert (exif[Base.XPTitle], exif[Base.Rating]) == (title, 4)
    assert IptcImagePlugin.getiptcinfo(opened(data)) == {(2, 25): b"harbour"}
    assert path_name in data
