"""A manifest outlives runs that fail, cover a part of the site, or have nothing to do with it."""

import json
import shutil
from pathlib import Path

import pytest
from PIL import Image
from source.makers import chunk, exif_block, saved

MANIFEST = Path("dist/images.json")


def listed():
    return {name: each["src"] for name, each in json.loads(MANIFEST.read_text())["images"].items()}


@pytest.fixture
def site(batch, write_photo):
    write_photo("src/a.png"), write_photo("src/sub/b.png")
    Path("jpegopt.toml").write_text(f'manifest = "{MANIFEST}"')
    batch("src", "dist")
    assert listed() == {"src/a.png": "a.jpg", "src/sub/b.png": "sub/b.jpg"}
    return MANIFEST.read_bytes()


@pytest.mark.parametrize(
    ("inputs", "output", "options"),
    [
        ("scr", "dist", {"manifest": MANIFEST}),
        ("src/sub", "dist/sub", {}),
        ("src/a.png", "dist", {"manifest": MANIFEST}),
        ("src", "dist", {"exclude": "sub/"}),
        ("src", "dist", {"max_size": 10}),
        ("src", "trial", {}),
        ("src", "dist/trial", {}),
        ("src", None, {}),
        ("holiday", "elsewhere", {}),
    ],
)
def test_it_stays_whole(batch, write_photo, site, inputs, output, options):
    write_photo("holiday/c.png")
    batch(inputs, output, **options)
    assert MANIFEST.read_bytes() == site


def test_a_failed_image_keeps_its_entry_while_the_rest_are_renewed(batch, site):
    Path("src/a.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    batch("src", "dist", widths=[32])
    assert listed() == {"src/a.png": "a.jpg", "src/sub/b.png": "sub/b-32w.jpg"}


def test_a_part_that_is_run_from_another_folder_keeps_its_names(batch, site, monkeypatch):
    with monkeypatch.context() as patch:
        patch.chdir("src")
        batch("sub", "../dist/sub", psnr=40)
    assert listed() == {"src/a.png": "a.jpg", "src/sub/b.png": "sub/b.jpg"}
    assert MANIFEST.read_bytes() != site


def test_images_that_have_left_the_site_leave_it(batch, write_photo, site):
    shutil.rmtree("src/sub")
    write_photo("src/c.png")
    Path("jpegopt.toml").write_text(f'manifest = "{MANIFEST}"\nexclude = "a.png"')
    batch("src", "dist")
    assert listed() == {"src/c.png": "c.jpg"}


def test_it_follows_sources_and_outputs_that_move(batch, site):
    Path("src").rename("assets")
    batch("assets", "dist")
    assert list(listed()) == ["assets/a.png", "assets/sub/b.png"]
    notices = []
    batch("assets", "dist/img", on_notice=notices.append)
    assert "only --manifest changes it" in notices[-1]
    batch("assets", "dist/img", manifest=MANIFEST)
    assert listed()["assets/a.png"] == "img/a.jpg"


def test_a_damaged_one_is_written_anew(batch, site):
    MANIFEST.write_bytes(site[:100] + b"<<<<<<< HEAD")
    batch("src", "dist")
    assert MANIFEST.read_bytes() == site


@pytest.mark.parametrize("kind", ["PNG", "WEBP", "AVIF", "TIFF", "late PNG"])
def test_a_mirrored_images_size_follows_its_orientation(batch, kind):
    image, exif = Image.new("RGB", (40, 24)), exif_block(Orientation=6)
    if kind == "late PNG":
        plain = saved(image, "PNG")
        data = plain[:-12] + chunk(b"eXIf", exif[6:]) + plain[-12:]
    else:
        data = saved(image, kind, exif=exif)
    Path("src").mkdir()
    Path("src/picture").write_bytes(data)
    batch("src", "dist", mirror=True, manifest=MANIFEST)
    entry = json.loads(MANIFEST.read_text())["images"]["src/picture"]
    assert (entry["width"], entry["height"]) == (24, 40)
