"""What the picture shows, read back from the screen."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from jpegopt_gui.model import pictures
from jpegopt_gui.model.viewport import Viewport

ROCKET = Path(__file__).parents[2] / "benchmark_images" / "rocket.jpg"


def pixels_of(file):
    with Image.open(io.BytesIO(file) if isinstance(file, bytes) else file) as image:
        return np.asarray(image.convert("RGB"))


def on_screen(canvas):
    image = canvas.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]


def image_area(canvas, shift=0):
    (left, top), (width, height) = canvas.viewport.corner.astype(int), canvas.viewport.image
    return on_screen(canvas)[top : top + height, left + shift : left + shift + width]


def drag(canvas, start, end):
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(canvas, end)
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=end)


def test_the_divider_uncovers_the_original_and_the_very_file(opened, photo):
    canvas = opened.find("Preview")
    opened.press("Ctrl+1")
    drag(canvas, canvas.rect().center(), QPoint(20, 100))
    assert np.array_equal(image_area(canvas), pixels_of(opened.result.data))
    canvas.setFocus()
    for _ in range(20):
        opened.press("Shift+Right")
    assert np.array_equal(image_area(canvas), pixels_of(photo))


def test_side_by_side_shows_libjpeg_at_the_same_size(opened):
    canvas = opened.find("Preview")
    opened.click("Side by side")
    opened.select("Compare with", "libjpeg")
    opened.click("Actual pixels")
    opened.wait()
    rival = opened.front.libjpeg_file(opened.result.size)
    assert np.array_equal(image_area(canvas), pixels_of(rival.data))
    shift = canvas.width() - int(canvas.viewport.pane[0])
    assert np.array_equal(image_area(canvas, shift), pixels_of(opened.result.data))


def test_both_sides_zoom_and_pan_together(opened, photo):
    canvas = opened.find("Preview")
    opened.click("Side by side")
    fitted = int(canvas.viewport.pane[0] // 96)
    while canvas.viewport.zoom < 16:
        opened.click("Zoom in")
    before = canvas.viewport.corner
    drag(canvas, QPoint(100, 200), QPoint(170, 230))
    assert (canvas.viewport.corner - before).tolist() == [70, 30]
    x, y = ((np.array([200, 300]) - canvas.viewport.corner) // 16).astype(int)
    screen, shift = on_screen(canvas), canvas.width() - int(canvas.viewport.pane[0])
    assert np.array_equal(screen[300, 200], pixels_of(photo)[y, x])
    assert np.array_equal(screen[300, 200 + shift], pixels_of(opened.result.data)[y, x])
    opened.press("Ctrl+0")
    assert opened.find("Zoom").text() == f"{fitted}00%"


def test_the_error_map_is_brighter_where_the_error_is_larger(opened, photo):
    opened.click("Error map")
    opened.press("Ctrl+1")
    opened.wait()
    error = abs(pixels_of(photo).astype(int) - pixels_of(opened.result.data)).max(axis=2)
    brightness = image_area(opened.find("Preview")).sum(axis=2, dtype=int)
    assert np.corrcoef(error.ravel(), brightness.ravel())[0, 1] > 0.98


def test_both_sides_are_converted_from_the_images_profile(user, workspace):
    with Image.open(ROCKET) as rocket:
        profile = rocket.info["icc_profile"]
    flat = Image.new("RGB", (32, 32), (60, 170, 90))
    flat.save("wide.png", icc_profile=profile)
    expected = ImageCms.profileToProfile(flat, io.BytesIO(profile), ImageCms.createProfile("sRGB"))
    assert expected.getpixel((0, 0))[0] < 30
    user.open("wide.png")
    user.press("End")
    user.wait()
    for pane in user.preview.panes:
        assert abs(pane.picture.levels[0] - np.asarray(expected, dtype=int)).max() <= 4


def test_a_grey_image_has_one_table(user, photo):
    with Image.open(photo) as image:
        image.convert("L").save("grey.png")
    user.open("grey.png")
    assert np.array_equal(user.preview.panes[1].picture.levels[0], pixels_of(user.result.data))
    user.click("Tables")
    assert user.find("Chrominance table").steps == ()


def test_strips_leave_no_seams_in_a_large_image():
    pixels = np.random.default_rng(0).integers(0, 256, (1501, 1503, 3), dtype=np.uint8)
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG")
    assert np.array_equal(pictures.decode(file.getvalue())[0], pixels_of(file.getvalue()))
    levels = pictures.Pyramid.of(pixels).levels
    assert np.array_equal(levels[1], Image.fromarray(pixels).reduce(2))
    assert [len(level) for level in levels] == [1501, 751, 376, 188]


def test_zooming_keeps_the_spot_under_the_mouse():
    viewport, mouse = Viewport((6000, 4000)), np.array([250.0, 180.0])
    viewport.pane = np.array([900.0, 600.0])
    spot = (mouse - viewport.corner) / viewport.zoom
    viewport.zoom_to(2, mouse)
    assert (mouse - viewport.corner) / viewport.zoom == pytest.approx(spot, abs=0.5)
