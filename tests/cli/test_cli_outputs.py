"""An output that cannot be written is found out before the search."""

import errno
import os
from pathlib import Path

import pytest
from PIL import Image

import jpegopt

COMMANDS = [
    "tables a.png -o {}/tables.txt",
    "tables a.png --choices {}/all",
    "front a.png -o {}/front.json",
    "front a.png -o front.json --plot {}/front.png",
]


@pytest.fixture(autouse=True)
def no_search(write_photo, monkeypatch):
    def search(*arguments, **keywords):
        raise jpegopt.GoalError("the search began", nearest=0)

    write_photo("a.png")
    monkeypatch.setattr("jpegopt.find_tables", search)
    monkeypatch.setattr("jpegopt.find_front", search)


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a file in the path as a missing one")
@pytest.mark.parametrize("words", COMMANDS)
def test_a_file_in_the_way(command, files_now, words):
    run = command(words.format("a.png/new"))
    assert run.status == 1
    assert "cannot be written: Not a directory" in run.errors
    assert list(files_now()) == ["a.png"]


@pytest.mark.parametrize("words", COMMANDS)
def test_a_closed_folder(command, monkeypatch, words):
    # No mode closes a folder to root.
    def touch(path, real=Path.touch, **keywords):
        if path.parent.name == "closed":
            raise PermissionError(errno.EACCES, "Permission denied")
        real(path, **keywords)

    Path("closed").mkdir()
    monkeypatch.setattr(Path, "touch", touch)
    run = command(words.format("closed/new"))
    assert run.status == 1
    assert "cannot be written: Permission denied" in run.errors


def test_a_folder_in_the_way(command):
    Path("front.json").mkdir()
    run = command("front a.png -o front.json")
    assert run.status == 1
    assert "front.json: cannot be written: Is a directory" in run.errors


@pytest.mark.parametrize("words", COMMANDS)
def test_the_check_passes_new_folders_and_leaves_nothing(command, words):
    assert "the search began" in command(words.format("new/folder")).errors
    assert [path.name for path in Path().iterdir()] == ["a.png"]


def test_no_original_is_replaced_without_its_report(command, files_now):
    Image.open("a.png").save("a.jpg", quality=98)
    before = files_now()
    Path("report.html").mkdir()
    run = command("compress a.jpg --in-place --psnr 33 --report report.html")
    assert run.status == 1
    assert "report.html: cannot be written" in run.errors
    assert files_now() == before
