"""The ways in, and what happens when they lead nowhere."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QLabel

import jpegopt


def test_the_dialog_opens_an_image_and_the_knee_is_previewed(user, photo):
    user.click("Open")
    user.answer_dialog(photo)
    assert user.window.windowTitle() == "photo.png – jpegopt"
    assert list(user.front) == list(jpegopt.find_front(photo))
    assert user.result.data == user.front.encode(user.front.knee()).data
    assert not user.find_all("Progress")


def test_the_sample_needs_no_file(user, held_search):
    user.click("Try the sample")
    user.wait_for(lambda: user.preview and user.preview.file)
    assert (user.result.width, user.result.height) == (600, 400)


@pytest.mark.parametrize("form", ["pixels", "png"])
def test_an_image_can_be_pasted(user, photo, form):
    content = QMimeData()
    if form == "png":
        content.setData("image/png", photo.read_bytes())
    else:
        content.setImageData(QImage(str(photo)))
    QApplication.clipboard().setMimeData(content)
    user.press("Ctrl+V")
    user.wait()
    with Image.open(photo) as image:
        assert np.array_equal(user.front.pixels, image)


def test_pasting_words_says_so(user):
    QApplication.clipboard().setText("hello")
    user.press("Ctrl+V")
    assert "no image" in user.error
    user.click("Dismiss")
    assert user.error == ""


@pytest.mark.parametrize(
    ("name", "cause"),
    [("notes.png", "not an image"), ("gone.png", "No such file"), ("notes.json", "not a front")],
)
def test_a_bad_file_is_explained_and_the_open_image_stays(opened, name, cause):
    for each in ("notes.png", "notes.json"):
        Path(each).write_text("words")
    before = opened.result
    opened.open(name)
    assert name in opened.error
    assert cause in opened.error
    assert opened.result is before


def test_a_logo_that_would_vanish_is_explained_and_the_open_image_stays(opened):
    logo = Image.new("RGBA", (64, 64))
    logo.paste("white", (16, 16, 48, 48))
    logo.save("logo.png")
    before = opened.result
    opened.open("logo.png")
    assert "logo.png: JPEG has no transparency" in opened.error
    assert "over white would erase the picture" in opened.error
    assert opened.result is before


def test_names_are_never_markup(user, write_photo):
    name = "<img src=x> & [*].png"
    user.open(write_photo(name))
    status = user.find("Status")
    assert status.text().startswith(name)
    assert "&lt;img src=x&gt; &amp;" in status.toolTip()
    assert user.window.windowHandle().title().startswith(name)
    assert "&&" in user.window.menus.recent.actions()[0].text()
    user.open("<b>missing.png")
    shown = [each for each in user.window.findChildren(QLabel) if "<" in each.text()]
    assert len(shown) == 2
    assert {each.textFormat() for each in shown} == {Qt.TextFormat.PlainText}


def test_the_first_compile_is_announced_until_there_is_a_point(user, photo, monkeypatch):
    find_front = jpegopt.find_front

    def compiling(source, *, progress, cancel, **options):
        def report(state):
            progress(state)
            if state.front is not None:
                cancel.wait()

        progress(jpegopt.Progress(0, "compiling for this machine"))
        return find_front(source, progress=report, cancel=cancel, **options)

    monkeypatch.setattr(jpegopt, "find_front", compiling)
    user.drop(photo)
    user.wait_for(lambda: user.preview)
    assert user.find("Stage").text() == "Compiling for this machine…"
    assert [pane.caption.split()[0] for pane in user.preview.panes] == ["Original"]
    assert not user.find("Export JPEG").isEnabled()


def test_settings_and_recent_files_are_remembered(new_user, photo):
    first = new_user()
    first.open(photo)
    first.click("Side by side")
    first.click("Options")
    first.select("Effort", "Fast")
    first.window.menus.themes["dark"].trigger()
    first.window.resize(790, 640)
    height = first.window.height()
    first.leave()

    second = new_user()
    assert second.window.height() == height
    assert second.window.palette().window().color().lightness() < 64
    (recent,) = second.window.menus.recent.actions()
    recent.trigger()
    second.wait()
    assert second.find("Side by side").isChecked()
    assert second.find("Effort").currentText() == "Fast"
    assert list(second.front) == list(jpegopt.find_front(photo, effort="fast"))


def test_stored_settings_still_apply(new_user, photo):
    user = new_user(Path(__file__).parents[1] / "stored" / "app-1.ini")
    assert user.window.palette().window().color().lightness() < 64
    assert [action.text() for action in user.window.menus.recent.actions()] == ["face.png"]
    user.open(photo)
    assert user.find("Side by side").isChecked()
    assert user.find("Effort").currentText() == "Fast"
    assert user.find("Cost axis").currentText() == "Energy"


@pytest.mark.parametrize("size", [(1, 1), (3, 700)])
def test_a_flat_sliver_has_a_front_too(user, size):
    Image.new("RGB", size, "white").save("flat.png")
    user.open("flat.png")
    user.press("End")
    user.click("Error map")
    user.wait()
    assert not user.window.grab().isNull()
    assert (user.error, user.result.width, user.result.height) == ("", *size)
