"""The options that say what kind of file is wanted."""

from pathlib import Path

import pytest
from source.makers import exif_block

import jpegopt
from jpegopt_gui.model.options import OutputOptions


def test_a_resize_applies_at_once_and_to_the_next_image(opened, photo, write_photo):
    opened.click("Output")
    opened.type("Resize", "48")
    opened.press("Return")
    assert not opened.find("Export JPEG").isEnabled()
    opened.wait()
    assert opened.result.data == jpegopt.compress(photo, max_edge=48).data
    opened.open(write_photo("other.png"))
    assert (opened.result.width, opened.find("Output summary").text()) == (48, "at most 48 px")


def test_metadata_can_be_kept(user, write_photo):
    user.open(write_photo("a.jpg", exif=exif_block(Copyright="Studio")))
    assert b"Studio" not in user.result.data
    user.click("Output")
    user.select("Metadata", "Rights")
    user.wait()
    assert b"Studio" in user.result.data


def test_energy_follows_the_profile_and_a_bad_one_changes_nothing(opened, photo):
    opened.click("Output")
    opened.select("Energy profile", "Wi-Fi")
    opened.wait()
    expected = jpegopt.compress(photo, energy="wifi").energy_mj
    assert opened.result.energy_mj == pytest.approx(expected)
    Path("bad.toml").write_text("words")
    opened.select("Energy profile", "From a file")
    opened.answer_dialog("bad.toml")
    assert "bad.toml" in opened.error
    assert opened.find("Energy profile").currentText() == "Wi-Fi"
    assert opened.session.preferred == OutputOptions(energy="wifi")


def test_a_reopened_front_brings_its_options_for_that_image_only(user, photo):
    jpegopt.find_front(photo, max_edge=48, metadata="all").save("front.json")
    user.open("front.json")
    user.press("Ctrl+R")
    user.wait()
    assert (len(user.session.runs), user.result.width) == (2, 48)
    user.open(photo)
    assert user.session.output == OutputOptions()


def test_a_reopened_front_that_dropped_extras_is_not_said_to_have_them(user, photo):
    jpegopt.find_front(photo, metric="psnr", extras="drop").save("front.json")
    user.open("front.json")
    assert user.session.output == OutputOptions()
    assert user.find("Output summary").text() == ""
