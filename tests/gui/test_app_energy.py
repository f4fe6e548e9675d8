"""Energy as a goal and an objective, and files with fewer pixels."""

import shlex
from pathlib import Path

import pytest
from PIL import Image
from PySide6.QtWidgets import QApplication

from jpegopt.energy import load_profile
from jpegopt_cli.app import run


@pytest.fixture
def photo(write_photo):
    return write_photo("photo.png", (48, 32))


def test_minimising_energy_puts_other_files_on_the_energy_plot(opened):
    assert not any(point.progressive for point in opened.front)
    opened.click("Output")
    opened.select("Energy profile", "Bundled")
    opened.select("Minimise", "Energy")
    opened.wait()
    assert opened.find("Cost axis").currentText() == "Energy"
    assert {point.progressive for point in opened.front} == {False, True}
    assert "of a phone battery" in opened.find("Battery").text()

    steps = []
    slider = opened.find("Size and quality")
    for place in range(slider.maximum() + 1):
        opened.session.chooser.choose_place(place)
        assert slider.value() == place
        steps.append(opened.session.choice.point)
    assert len(steps) < len(opened.front)
    assert steps == sorted(steps, key=lambda point: point.energy_mj)
    assert steps == sorted(steps, key=lambda point: point.ssimulacra2)


def test_an_energy_goal_may_shrink_and_its_command_names_the_profile(opened):
    opened.click("Output")
    opened.select("Energy profile", "Bundled")
    opened.click("Shrink")
    opened.wait()
    ceiling = round(load_profile("bundled").millijoules(200, 48, 32, "420", False), 4)
    opened.select("Exact goal kind", "Energy")
    opened.type("Exact goal", f"{ceiling} mJ")
    opened.press("Return")
    opened.wait()
    assert opened.result.energy_mj <= ceiling
    assert opened.result.width < 48
    original, ours = opened.preview.panes
    assert ours.picture.levels[0].shape == original.picture.levels[0].shape
    assert f"shrunk to {opened.result.width} ×" in opened.find("File details").text()

    opened.click("Copy command")
    opened.wait()
    words = shlex.split(QApplication.clipboard().text())
    assert run(words[1:]) == 0
    assert Path("photo.min.jpg").read_bytes() == opened.result.data


@pytest.mark.usefixtures("in_this_process")
def test_a_batch_shrinks_and_weighs_its_saving(user, write_photo):
    write_photo("pictures/a.png", (96, 64))
    user.open("pictures")
    user.select("Batch goal kind", "Energy")
    user.type("Batch goal", "0.3")
    user.select("Batch energy profile", "5G")
    user.click("Batch shrink")
    user.click("Compress all")
    user.wait()
    (row,) = user.window.batch.rows
    assert row.outcome.energy_mj <= 0.3
    assert Image.open("pictures/a.min.jpg").width < 96
    assert "saves an estimated" in user.find("Batch summary").text()

    table = user.find("Files")
    table.setCurrentIndex(table.model().index(0, 0))
    user.click("View")
    user.wait()
    assert (user.error, user.result.data) == ("", Path("pictures/a.min.jpg").read_bytes())
    assert user.session.document.pixels.shape[:2] == (64, 96)
