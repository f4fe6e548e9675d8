"""The kinds of source, resizing, refusals, and living beside a host program."""

import hashlib
import io
import pickle
import struct
import sys
import threading
import warnings

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageFile
from source.makers import (
    GREY,
    PHOTO,
    camera_exif,
    exif_block,
    opened,
    png,
    read,
    saved,
)

from jpegopt import InputError
from jpegopt.source import AnimationError, NotAnImageError
from jpegopt.source.quiet import quietly

KINDS = ["JPEG", "PNG", "WEBP", "AVIF", "HEIC", "TIFF", "BMP", "GIF", "PPM"]


def sample_file(kind):
    if kind == "HEIC":
        file = io.BytesIO()
        pillow_heif.from_pillow(Image.fromarray(PHOTO)).save(file, exif=camera_exif())
        return file.getvalue()
    return saved(PHOTO, kind, exif=camera_exif(6))


def test_every_kind_of_source_gives_the_same_pixels(tmp_path):
    data, path = saved(PHOTO, "PNG"), tmp_path / "photo.png"
    path.write_bytes(data)
    with path.open("rb") as file:
        files = [read(each) for each in (path, str(path), file, data, memoryview(data))]
    arrays = [PHOTO, np.asfortranarray(PHOTO), PHOTO / 255, (PHOTO * np.uint16(257)).astype(">u2")]
    others = [read(each) for each in (opened(data), *arrays)]
    for picture in files + others:
        assert np.array_equal(picture.pixels, PHOTO)
        assert (picture.pixels.dtype, picture.pixels.flags.c_contiguous) == (np.uint8, True)
    assert [picture.name for picture in files[:3]] == [str(path)] * 3
    assert {(each.sha256, each.size_in) for each in files} == {
        (hashlib.sha256(data).hexdigest(), len(data))
    }
    assert len({each.sha256 for each in others}) == 1
    assert read(PHOTO.reshape(64, 48, 3)).sha256 != others[0].sha256


def test_grey_arrays():
    assert np.array_equal(read(GREY[..., None]).pixels, GREY)
    assert np.array_equal(read(GREY > 99).pixels, (GREY > 99) * 255)
    assert np.array_equal(read(np.dstack([GREY, np.full_like(GREY, 255)])).pixels, GREY)


def test_the_callers_array_is_neither_copied_nor_locked():
    array = PHOTO.copy()
    assert np.shares_memory(read(array).pixels, array)
    assert array.flags.writeable


@pytest.mark.parametrize(
    "mode", ["1", "L", "LA", "P", "PA", "RGBX", "RGBa", "CMYK", "YCbCr", "HSV", "I", "F"]
)
def test_a_pillow_image_in_any_mode_is_read_and_left_alone(mode):
    base = Image.fromarray(PHOTO)
    image = base.convert({"RGBa": "RGBA", "PA": "P"}.get(mode, "RGB")).convert(mode)
    image.info["exif"] = exif_block(Orientation=3)
    before = image.copy()
    pixels = np.atleast_3d(read(image).pixels)[::-1, ::-1]
    expected = base if mode == "RGBa" else image.convert("RGB")
    assert np.abs(pixels - np.asarray(expected, int)).max() <= 1
    assert image == before


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (np.zeros((3, 8, 8), np.uint8), r"its shape is \(3, 8, 8\)"),
        (np.zeros(9, np.uint8), "its shape"),
        (np.zeros((0, 8), np.uint8), "no pixels"),
        (np.zeros((8, 8), np.int64), "its type is int64"),
        (PHOTO.astype(float), "floats must run from 0 to 1"),
        (np.full((8, 8), np.nan), "floats must run from 0 to 1"),
        ([[0]], "not list"),
        (io.StringIO(), "binary mode"),
        ("no such file.png", "^no such file.png: cannot be read: No such file"),
        (".", "cannot be read"),
    ],
)
def test_a_useless_source_is_refused_with_the_cause(source, cause):
    with pytest.raises(InputError, match=cause):
        read(source)


def test_max_edge_keeps_the_shape_and_never_enlarges():
    assert read(PHOTO, max_edge=32).pixels.shape == (24, 32, 3)
    assert read(saved(exif=exif_block(Orientation=6)), max_edge=32).pixels.shape == (32, 24, 3)
    assert read(PHOTO[:1], max_edge=8).pixels.shape == (1, 8, 3)
    assert np.array_equal(read(PHOTO, max_edge=500).pixels, PHOTO)


def test_resizing_neither_aliases_nor_bleeds_hidden_colour():
    stripes = np.tile(np.uint8([0, 255]), (90, 45))
    assert np.ptp(read(stripes, max_edge=31).pixels[3:-3, 3:-3]) <= 2
    yellow_and_hidden_black = np.dstack([stripes, stripes, stripes * 0, stripes])
    assert read(yellow_and_hidden_black, max_edge=31).pixels[..., :2].min() == 255


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("share", [0.6, 0.95])
def test_a_cut_off_file_is_refused(kind, share):
    data = sample_file(kind)
    with pytest.raises(InputError, match=r"^the input: the file is cut off"):
        read(data[: int(len(data) * share)])


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_cut_off_even_if_the_host_lets_pillow_load_such_files(kind, monkeypatch):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    with pytest.raises(InputError, match="cut off"):
        read(sample_file(kind)[:-300])


def test_a_cut_off_jpeg_that_was_given_an_end_marker():
    with pytest.raises(InputError, match="cut off"):
        read(saved()[:-600] + b"\xff\xd9")


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP", "AVIF"])
def test_an_animation_is_refused(kind):
    data = saved(PHOTO, kind, save_all=True, append_images=[Image.fromarray(PHOTO[::-1])])
    with pytest.raises(AnimationError, match=r"^the input: it is animated") as refusal:
        read(data)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@pytest.mark.parametrize(
    "data",
    [
        b"<!DOCTYPE html>",
        b"BMW service record, 2024",
        b"P1 is urgent",
        b"\0\0\0\x14ftypisom\0\0\0\0",
    ],
)
def test_other_files_are_not_images(data):
    with pytest.raises(NotAnImageError, match="not an image"):
        read(data)


def test_a_camera_raw_file_is_not_mistaken_for_its_preview():
    file = io.BytesIO()
    tifffile.imwrite(file, PHOTO, extratags=[(50706, "B", 4, (1, 4, 0, 0))])
    with pytest.raises(NotAnImageError, match="camera raw"):
        read(file.getvalue())


@pytest.mark.parametrize(("name", "skippable"), [("photo.PNG", False), (".gitkeep", True)])
def test_an_empty_file_is_a_fault_only_if_named_as_an_image(name, skippable, tmp_path):
    (tmp_path / name).touch()
    with pytest.raises(InputError, match=f"{name}: the file is empty") as refusal:
        read(tmp_path / name)
    assert isinstance(refusal.value, NotAnImageError) == skippable


@pytest.mark.parametrize("kind", KINDS)
def test_max_pixels(kind):
    data = sample_file(kind)
    assert read(data, max_pixels=64 * 48).pixels.size == PHOTO.size
    with pytest.raises(InputError, match="3,072 pixels, over the limit of 3,071"):
        read(data, max_pixels=64 * 48 - 1)


def test_size_is_refused_from_the_header_alone():
    jpeg = saved()
    header = jpeg[: jpeg.index(b"\xff\xc4")].replace(struct.pack(">HH", 48, 64), b"\xea\x60" * 2)
    for data in (header, png(GREY, size=(60_000, 60_000))[:40], b"P6 60000 60000 255\n"):
        with pytest.raises(InputError, match="60000×60000 is 3,600,000,000 pixels"):
            read(data)
    for options in ({}, {"max_edge": 65_501}):
        with pytest.raises(InputError, match=r"at most 65,500 pixels on a side.*--max-edge"):
            read(png(GREY, size=(65_502, 1)), **options)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "BMP", "PPM", "array", "image"])
def test_max_edge_rescues_an_image_too_long_for_a_jpeg(kind):
    long = Image.fromarray(PHOTO).resize((70_000, 70))
    source = {"array": np.asarray(long), "image": long}.get(kind)
    source = saved(long, kind) if source is None else source
    assert read(source, max_edge=2000).pixels.shape == (2, 2000, 3)


def test_heic_without_the_extra_says_how_to_get_it(monkeypatch):
    data = sample_file("HEIC")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(InputError, match=r"pip install 'jpegopt\[heif\]'"):
        read(data)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "AVIF", "HEIC", "BMP", "GIF", "PPM", "TIFF"])
def test_pillows_own_size_limit_is_neither_felt_nor_changed(kind, monkeypatch):
    data = sample_file(kind)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert read(data).pixels.size == PHOTO.size
    assert Image.MAX_IMAGE_PIXELS == 10


def test_only_the_reading_thread_is_silenced():
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        with quietly():
            warnings.warn("a decoder's", stacklevel=1)
            other = threading.Thread(target=warnings.warn, args=["another thread's"])
            other.start()
            other.join()
        warnings.warn("a later one", stacklevel=1)
    assert [str(each.message) for each in heard] == ["another thread's", "a later one"]


@pytest.mark.parametrize("kind", KINDS)
def test_damage_gives_a_picture_or_one_line_and_nothing_else(kind, recwarn, caplog, capfd):
    random, whole = np.random.default_rng(0), np.frombuffer(sample_file(kind), np.uint8)
    refusals = []
    for trial in range(60):
        data = whole.copy()
        data[random.integers(0, min(len(data), 30 * (trial + 1)), 3)] = random.integers(0, 256, 3)
        try:
            picture = read(data.tobytes(), metadata="no-gps", max_pixels=100_000)
        except InputError as error:
            refusals.append(str(error))
        else:
            assert picture.pixels.dtype == np.uint8
    assert all(line.startswith("the input: ") and "\n" not in line for line in refusals)
    assert (list(recwarn), caplog.records, capfd.readouterr()) == ([], [], ("", ""))
