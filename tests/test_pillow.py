"""Saving through Pillow, directly and from libraries that build on it."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms, JpegImagePlugin

import jpegopt
import jpegopt.pillow

CAT = Path(__file__).parents[1] / "benchmark_images/cat.png"


@pytest.fixture
def photo():
    return Image.open(CAT).convert("RGB").crop((120, 60, 280, 180))


@pytest.fixture
def installed():
    jpegopt.pillow.install()
    yield
    jpegopt.pillow.uninstall()


def saved(image, format, **keywords):
    file = io.BytesIO()
    image.save(file, format, **keywords)
    return file.getvalue()


@pytest.mark.parametrize(
    ("mode", "keywords"),
    [("RGB", {}), ("L", {"quality": 60}), ("RGB", {"quality": 90, "subsampling": 0})],
)
def test_it_is_as_good_as_pillows_file_in_fewer_bytes(photo, mode, keywords):
    image = photo.convert(mode)
    ours, theirs = (saved(image, name, optimize=True, **keywords) for name in ("JPEGOPT", "JPEG"))
    assert len(ours) < len(theirs)
    assert jpegopt.measure(image, ours).ssimulacra2 >= jpegopt.measure(image, theirs).ssimulacra2


@pytest.mark.parametrize(("subsampling", "sampling"), [("4:4:4", 0), (2, 2)])
def test_keywords_are_honoured_and_pixels_are_not_turned(photo, subsampling, sampling):
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "A. Photographer"
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    keywords = {"exif": exif, "icc_profile": profile, "dpi": (300, 150), "progressive": True}
    keywords |= {"subsampling": subsampling, "comment": "hello", "xmp": b"<x/>"}
    grey = photo.convert("L").convert("RGB")
    data = [saved(grey, name, **keywords) for name in ("JPEGOPT", "JPEG")]
    ours, theirs = (Image.open(io.BytesIO(each)) for each in data)
    assert len(data[0]) < len(data[1])
    assert (ours.info, ours.size, ours.mode) == (theirs.info, photo.size, "RGB")
    assert JpegImagePlugin.get_sampling(ours) == sampling


@pytest.mark.parametrize(
    ("mode", "keywords"),
    [
        ("CMYK", {}),
        ("YCbCr", {}),
        ("RGB", {"subsampling": "4:2:2"}),
        ("RGB", {"quality": "web_high"}),
        ("RGB", {"qtables": [[9] * 64]}),
        ("RGB", {"keep_rgb": True}),
        ("RGB", {"restart_marker_rows": 1}),
    ],
)
def test_what_only_pillow_can_do_goes_back_to_it(photo, mode, keywords):
    image = photo.convert(mode)
    assert saved(image, "JPEGOPT", **keywords) == saved(image, "JPEG", **keywords)


def test_pillows_errors_are_still_raised(photo, installed):
    with pytest.raises(OSError, match="cannot write mode RGBA"):
        saved(photo.convert("RGBA"), "JPEG")
    with pytest.raises(ValueError, match="EXIF data is too long"):
        saved(photo, "JPEG", exif=bytes(70_000))


def test_installing_can_be_undone_and_leaves_the_library_as_it_was(photo):
    before = saved(photo, "JPEG"), jpegopt.compress(photo, quality=63).data
    jpegopt.pillow.install(), jpegopt.pillow.install()
    try:
        assert saved(photo, "JPEG") == saved(photo, "JPEGOPT") != before[0]
        assert jpegopt.compress(photo, quality=63).data == before[1]
    finally:
        jpegopt.pillow.uninstall()
    assert saved(photo, "JPEG") == before[0]


def test_wagtails_willow(photo, request):
    # Willow reads Django's settings as it loads.
    pytest.importorskip("django.conf").settings.configure()
    willow = pytest.importorskip("willow")

    def rendition():
        image = willow.Image.open(io.BytesIO(saved(photo, "PNG"))).resize((120, 90))
        return image.save_as_jpeg(io.BytesIO(), quality=85, progressive=True).f.getvalue()

    plain = rendition()
    request.getfixturevalue("installed")
    ours = rendition()
    assert len(ours) < len(plain)
    assert Image.open(io.BytesIO(ours)).info["progressive"]


DJANGO = """
import django, jpegopt.pillow
from django.conf import settings
settings.configure(INSTALLED_APPS=["easy_thumbnails"], MEDIA_ROOT=".")
django.setup()
from easy_thumbnails.files import get_thumbnailer

for name in ("plain.jpg", "ours.jpg"):
    thumbnailer = get_thumbnailer(open("photo.png", "rb"), relative_name="photo.png")
    thumbnail = thumbnailer.generate_thumbnail({"size": (100, 100), "crop": True})
    open(name, "wb").write(thumbnail.file.read())
    jpegopt.pillow.install()
"""


def test_djangos_easy_thumbnails(photo, workspace, plain_psnr):
    pytest.importorskip("easy_thumbnails")
    photo.save("photo.png")
    subprocess.run([sys.executable, "-c", DJANGO], check=True)
    assert Path("ours.jpg").stat().st_size < Path("plain.jpg").stat().st_size
    assert np.shape(Image.open("ours.jpg")) == (100, 100, 3)
    assert plain_psnr("ours.jpg", "plain.jpg") > 30


@pytest.mark.parametrize("mode", ["RGB", "L", "1", "YCbCr"])
def test_our_goals_are_met(photo, mode):
    image = photo.convert(mode)
    assert 3900 <= len(saved(image, "JPEGOPT", max_size="4KB")) <= 4000
    for name, goal in (("psnr", 44), ("ssimulacra2", 88)):
        assert (
            getattr(jpegopt.measure(image, saved(image, "JPEGOPT", **{name: goal})), name) >= goal
        )


def test_a_ceiling_holds_beside_pillows_quality(photo, installed):
    assert len(saved(photo, "JPEG", quality=95, max_size=2000)) <= 2000


@pytest.mark.parametrize(
    ("mode", "keywords", "error"),
    [
        ("RGB", {"max_size": 50}, jpegopt.GoalError),
        ("RGB", {"psnr": 45, "max_size": 2000}, jpegopt.GoalError),
        ("RGB", {"psnr": "high"}, jpegopt.OptionError),
        ("RGB", {"psnr": 40, "quality": 80}, jpegopt.OptionError),
        ("RGB", {"psnr": 40, "subsampling": "4:2:2"}, jpegopt.OptionError),
        ("RGB", {"max_size": 2000, "shrink": True}, jpegopt.OptionError),
        ("CMYK", {"max_size": "1MB"}, jpegopt.OptionError),
    ],
)
def test_a_goal_that_cannot_be_met_raises(photo, mode, keywords, error):
    with pytest.raises(error):
        saved(photo.convert(mode), "JPEGOPT", **keywords)


def test_a_failure_of_ours_warns_once_and_leaves_pillows_file(photo, monkeypatch):
    def fail(*arguments):
        raise PermissionError("no executable memory")

    monkeypatch.setattr("jpegopt.compression.compress_picture", fail)
    monkeypatch.setattr(jpegopt.pillow, "_has_warned", False)
    with pytest.warns(RuntimeWarning, match="no executable memory") as warned:
        assert [saved(photo, "JPEGOPT") for _ in range(2)] == [saved(photo, "JPEG")] * 2
    assert [warning.filename for warning in warned] == [__file__]
    with pytest.raises(PermissionError):
        saved(photo, "JPEGOPT", psnr=40)
