"""The ways in, and what happens when they lead nowhere."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QColorDialog, QLabel

import jpegopt
from jpegopt_gui.model.options import DEFAULT_GOAL, OutputOptions, SearchOptions
from jpegopt_gui.model.preferences import Preferences

STORED = Path(__file__).parents[1] / "stored"


def test_the_dialog_opens_an_image_and_the_commands_file_is_previewed(user, photo):
    user.click("Open")
    user.answer_dialog(photo)
    assert user.window.windowTitle() == "photo.png – jpegopt"
    assert user.result.data == jpegopt.compress(photo).data
    assert user.session.choice.point in user.front
    assert not user.find_all("Progress")


def test_a_jpeg_opens_within_its_own_size_which_the_plot_marks(user, write_photo):
    source = write_photo("rough.jpg", (96, 64), grain=30, quality=12, optimize=True)
    size = source.stat().st_size
    user.open(source)
    assert user.error == ""
    assert user.result.size <= size < user.front[-1].size
    plot = user.find("Front")
    screen = plot.viewport().grab().toImage()

    def ground(across):
        place = plot.position_of(replace(user.front[0], size=across)).toPoint()
        column = (screen.pixel(place.x(), y) for y in range(screen.height()))
        return Counter(column).most_common(1)[0][0]

    assert ground(size * 0.93) != ground(size * 1.07)


def test_the_default_goal_gives_way_to_a_jpegs_size(user, write_photo, monkeypatch):
    monkeypatch.setitem(DEFAULT_GOAL, "ssimulacra2", 93)
    source = write_photo("rough.jpg", (96, 64), grain=30, quality=12, optimize=True)
    user.open(source)
    assert user.session.choice.goal == {"max_size": source.stat().st_size}
    assert 0.9 * source.stat().st_size < user.result.size <= source.stat().st_size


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
    assert "--background" not in opened.error

    opened.click("Use black")
    opened.wait()
    assert (opened.error, opened.window.windowTitle()) == ("", "logo.png – jpegopt")
    assert opened.front.pixels[0, 0].max() == 0
    opened.open("photo.png")
    assert opened.session.output.background == "white"


def test_any_colour_can_be_chosen_for_a_first_image_that_would_vanish(user):
    logo = Image.new("RGBA", (32, 32))
    logo.paste("white", (8, 8, 24, 24))
    logo.save("logo.png")
    user.open("logo.png")
    user.click("Choose a background")
    dialog = user.window.findChild(QColorDialog)
    dialog.setCurrentColor("#204080")
    dialog.accept()
    user.wait()
    assert user.front.pixels[0, 0].tolist() == [0x20, 0x40, 0x80]
    user.click("Output")
    user.select("Background", "White")
    user.wait()
    assert "would erase" in user.error
    assert user.find("Background").currentText() == "#204080"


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
    first.click("Output")
    first.select("Metadata", "Rights")
    first.type("Resize", "48")
    first.press("Return")
    first.wait()
    first.click("Runs")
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
    assert second.session.output == OutputOptions(metadata="rights")
    assert [run.search for run in second.session.runs] == [SearchOptions()]


@pytest.mark.parametrize("sample", ["app-1.ini", "app-2.ini"])
def test_stored_settings_still_apply(new_user, photo, sample):
    user = new_user(STORED / sample)
    assert user.window.palette().window().color().lightness() < 64
    assert [action.text() for action in user.window.menus.recent.actions()] == ["face.png"]
    user.open(photo)
    assert user.find("Side by side").isChecked()
    assert user.find("Effort").currentText() == "Fast"
    assert user.find("Cost axis").currentText() == "Energy"
    assert user.window.batch_page.goal.kind.key == "settings"


def test_settings_of_format_1_keep_their_meaning():
    options = {"algorithm": "moamo", "progressive": True, "extras": "keep"}
    stored = {"options": options, "batch_goal": ["max_size", "150000"]}
    migrated = Preferences.from_json(json.dumps(stored))
    assert migrated.search == SearchOptions(algorithm="moamo")
    assert migrated.output == OutputOptions(progressive=True, extras="keep")
    assert (migrated.batch_goal_kind, migrated.batch_goal) == ("max_size", "150000 B")
    assert Preferences.from_json(migrated.to_json()) == migrated


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"format_version": 2, "recent": [1], "output": {"metadata": []}}']
)
def test_damaged_settings_give_the_defaults(text):
    assert Preferences.from_json(text) == Preferences()


@pytest.mark.parametrize("size", [(1, 1), (3, 700)])
def test_a_flat_sliver_has_a_front_too(user, size):
    Image.new("RGB", size, "white").save("flat.png")
    user.open("flat.png")
    user.press("End")
    user.click("Error map")
    user.wait()
    assert not user.window.grab().isNull()
    assert (user.error, user.result.width, user.result.height) == ("", *size)
