"""The ways out: files, saved fronts and the copied command."""

import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from PIL import Image
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QFileDialog
from source.makers import PHOTO, exif_block, saved, shown
from source.phones import STEREO, VIDEO, with_index

import jpegopt
from jpegopt_cli.app import run
from jpegopt_gui.model.commands import command_line

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


def copied_command(user):
    user.click("Copy command")
    user.wait()
    return QApplication.clipboard().text()


def run_in_shell(command):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    subprocess.run(command, shell=True, check=True, env={**os.environ, "PATH": path})


def paste(user, photo):
    QApplication.clipboard().setImage(QImage(str(photo)))
    user.press("Ctrl+V")
    user.wait()


def test_the_exported_jpeg_is_the_previewed_one(opened):
    opened.press("Right")
    opened.wait()
    opened.click("Export JPEG")
    opened.answer_dialog("out")
    assert Path("out.jpg").read_bytes() == opened.result.data
    with Image.open("out.jpg") as exported:
        assert exported.tobytes() == opened.preview.panes[1].picture.levels[0].tobytes()
    assert opened.find("Status").text().endswith("out.jpg")


def test_a_search_that_moves_on_does_not_change_an_export(user, photo, held_search):
    user.drop(photo)
    user.wait_for(lambda: user.preview and user.preview.file)
    previewed = user.result.data
    user.press("Ctrl+S")
    held_search.set()
    user.wait()
    user.answer_dialog("out.jpg")
    assert Path("out.jpg").read_bytes() == previewed


def test_the_source_is_never_overwritten(user, write_photo):
    source = write_photo("photo.jpg")
    before = source.read_bytes()
    os.link(source, "alias.jpg")
    user.open(source)
    for name in (source, "alias.jpg"):
        user.click("Export JPEG")
        user.answer_dialog(name)
        assert "that is the original" in user.error
        assert Path(name).read_bytes() == before


def test_tables_plot_and_figures_are_exported(opened):
    for action, name in (
        ("Export tables", "tables.txt"),
        ("Export plot", "plot.svg"),
        ("Save front", "front.csv"),
    ):
        opened.use_menu("File", action)
        opened.answer_dialog(name)
    steps = [int(word) for word in Path("tables.txt").read_text().split() if word.isdigit()]
    assert steps == [*opened.result.tables[0], *opened.result.tables[1]]
    assert "<svg" in Path("plot.svg").read_text(encoding="utf-8")
    assert len(Path("front.csv").read_text().splitlines()) == len(opened.front) + 1


def test_the_front_of_a_pasted_image_is_saved_with_it_and_reopens(new_user, photo):
    first = new_user()
    paste(first, photo)
    first.press("Ctrl+Shift+S")
    first.answer_dialog("front.json")
    assert str(Path("front.json").absolute()) in copied_command(first)
    first.leave()

    second = new_user()
    second.open("front.json")
    assert list(second.front) == list(first.front)
    assert second.result.data == first.result.data


def test_a_front_whose_image_has_moved_opens_over_that_image(user, photo):
    jpegopt.find_front(photo, metric="psnr").save("front.json")
    moved = photo.rename("moved.png")
    user.open("front.json")
    assert "open the image, and then this front" in user.error
    user.open(moved)
    user.open("front.json")
    assert [run.front.metric for run in user.session.document.runs] == ["ssimulacra2", "psnr"]


@posix_only
def test_the_copied_command_makes_the_same_file(user, write_photo):
    stem = '-it\'s "$HOME" `x` *é; 写真'
    user.open(write_photo(f"a & b/{stem}.png"))
    user.type("Exact goal", "1k")
    user.press("Return")
    user.wait()
    command = copied_command(user)
    assert command.startswith("jpegopt compress")
    run_in_shell(command)
    assert Path(f"a & b/{stem}.min.jpg").read_bytes() == user.result.data


@posix_only
def test_the_copied_command_works_for_a_pasted_image(user, photo):
    paste(user, photo)
    assert run(shlex.split(copied_command(user))[1:]) == 0
    assert Path("pasted.min.jpg").read_bytes() == user.result.data


@posix_only
def test_a_name_that_is_not_text_survives_the_shell():
    name = b"caf\xe9 'noir'.jpg"
    command = command_line(["printf", "%s", name.decode(errors="surrogateescape")], "linux")
    assert subprocess.check_output(command.encode(), shell=True) == name


@posix_only
def test_the_copied_command_has_the_options_and_ignores_settings(opened):
    Path("jpegopt.toml").write_text("progressive = true")
    opened.click("Output")
    opened.select("Subsampling", "4:4:4")
    opened.type("Resize", "72")
    opened.press("Return")
    opened.wait()
    words = shlex.split(copied_command(opened))
    assert words[1] == "compress"
    assert run(words[1:]) == 0
    assert Path("photo.min.jpg").read_bytes() == opened.result.data


@posix_only
def test_a_point_that_no_goal_led_to_is_copied_as_an_export(opened):
    opened.press("Home")
    opened.wait()
    words = shlex.split(copied_command(opened))
    assert words[1] == "export"
    assert run(words[1:]) == 0
    assert Path("photo.min.jpg").read_bytes() == opened.result.data


@posix_only
def test_a_larger_file_needs_a_yes_and_is_not_passed_off_as_compress(user, write_photo):
    user.open(write_photo("small.jpg", grain=30, quality=20, optimize=True))
    user.select("Exact goal kind", "PSNR")
    user.type("Exact goal", "48")
    user.press("Return")
    user.wait()
    assert user.find("Against source").text().endswith("larger")
    assert copied_command(user).startswith("jpegopt export")
    user.click("Export JPEG")
    assert "larger than small.jpg" in user.answer_warning("Cancel")
    assert not [each for each in user.window.findChildren(QFileDialog) if each.isVisible()]
    user.click("Export JPEG")
    user.answer_warning("Export anyway")
    user.answer_dialog("large.jpg")
    assert Path("large.jpg").read_bytes() == user.result.data


def test_words_are_quoted_for_powershell_on_windows():
    words = ["jpegopt", r"C:\art\a.json", "-o", "C:\\Jo's $5 \u2019.jpg"]
    expected = "jpegopt C:\\art\\a.json -o 'C:\\Jo''s $5 \u2019\u2019.jpg'"
    assert command_line(words, "win32") == expected


def test_extras_can_be_kept_and_a_sideways_picture_is_still_shown_upright(user):
    data = with_index([(STEREO, saved())], image=PHOTO, exif=exif_block(Orientation=6)) + VIDEO
    Path("phone.jpg").write_bytes(data)
    user.open("phone.jpg")
    assert "the output does not" in user.find("Status").text()
    user.click("Output")
    user.find("Extras").click()
    user.wait()
    assert "it keeps extra pictures" in user.find("Status").text()
    assert "the output does not" not in user.find("Status").text()
    user.click("Export JPEG")
    user.answer_dialog("out")
    exported = Path("out.jpg").read_bytes()
    assert exported.endswith(saved() + VIDEO)
    assert len(exported) == user.session.choice.point.size
    assert user.preview.panes[1].picture.levels[0].tobytes() == shown(exported).tobytes()
