"""The batch list."""

from functools import partial
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from source.makers import exif_block
from source.phones import VIDEO, motion_photo

import jpegopt


@pytest.fixture
def in_this_process(monkeypatch):
    """Starting workers takes far longer than these images do."""
    monkeypatch.setattr(jpegopt, "compress_files", partial(jpegopt.compress_files, jobs=1))


@pytest.fixture
def folder(write_photo):
    write_photo("pictures/a.png")
    Path("pictures/<i>cut.png").write_bytes(write_photo("pictures/deep/b.png").read_bytes()[:500])
    return Path("pictures")


def column(user, title):
    model = user.find("Files").model()
    titles = [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]
    return [model.index(row, titles.index(title)).data() for row in range(model.rowCount())]


@pytest.mark.usefixtures("in_this_process")
def test_a_dropped_folder_is_listed_and_then_compressed(
    user, folder, write_photo, files_now, plain_psnr
):
    before = files_now()
    user.open(folder)
    assert column(user, "File") == ["<i>cut.png", "a.png", str(Path("deep/b.png"))]
    assert files_now() == before

    user.select("Batch goal kind", "PSNR")
    user.type("Batch goal", "33")
    user.click("Compress all")
    user.wait()
    assert column(user, "Status") == ["Failed", "Compressed", "Compressed"]
    assert "cut off" in column(user, "Notes")[0]
    assert column(user, "Saving")[1].endswith("% smaller")
    assert "2 compressed · 1 failed" in user.find("Batch summary").text()
    assert 33 <= plain_psnr(folder / "a.png", folder / "a.min.jpg") < 33.5
    tip = user.find("Files").model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert "&lt;i&gt;cut.png" in tip

    user.open(write_photo("pictures/later.png"))
    assert column(user, "Status") == ["Failed", "Compressed", "Compressed", "Waiting"]


@pytest.mark.usefixtures("in_this_process")
def test_outputs_go_to_a_chosen_folder(user, folder):
    Path("out").mkdir()
    user.press("Ctrl+B")
    user.click("Add folder to batch")
    user.answer_dialog(folder)
    user.select("Destination", "In a folder")
    user.answer_dialog("out")
    assert user.find("Destination").currentText() == "In out"
    user.click("Compress all")
    user.wait()
    assert sorted(Path().rglob("*.jpg")) == [Path("out/a.jpg"), Path("out/deep/b.jpg")]


def test_progress_is_shown_and_cancel_stops_the_rest(user, folder, monkeypatch):
    compress_files = jpegopt.compress_files

    def held(*places, cancel, on_progress=None, **rest):
        def report(name, progress):
            on_progress(name, progress)
            if name.endswith("b.png"):
                cancel.wait()

        return compress_files(*places, cancel=cancel, on_progress=report, jobs=1, **rest)

    (folder / "b.png").write_bytes((folder / "deep/b.png").read_bytes())
    (folder / "deep/b.png").unlink()
    user.open(folder)
    monkeypatch.setattr(jpegopt, "compress_files", held)
    user.click("Compress all")
    user.wait_for(lambda: column(user, "Status")[2].endswith("%"))
    user.press("Esc")
    assert column(user, "Status")[2] == "Waiting"
    assert user.find("Compress all").isEnabled()
    user.leave()
    assert not (folder / "b.min.jpg").exists()


def test_a_row_opens_in_the_main_view(user, folder):
    user.open(folder)
    table = user.find("Files")
    middle = table.visualRect(table.model().index(2, 0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    QTest.mouseDClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    user.wait()
    assert user.window.windowTitle() == "b.png – jpegopt"
    user.press("Ctrl+B")
    user.click("Clear list")
    assert not user.find_all("Files")


def test_files_that_would_collide_are_refused_and_do_not_block_others(user, write_photo):
    user.drop(write_photo("twin.png"), write_photo("twin.bmp"))
    user.wait()
    assert "would both become" in user.error
    user.open(write_photo("single.png"))
    assert (user.error, column(user, "File")) == ("", ["single.png"])


def test_an_empty_folder_says_so(user):
    Path("empty").mkdir()
    user.open("empty")
    assert "no files" in user.error


@pytest.mark.usefixtures("in_this_process")
def test_a_batch_can_keep_extras_and_tells_of_a_dropped_copyright(user):
    Path("phone").mkdir()
    Path("phone/a.jpg").write_bytes(motion_photo(exif=exif_block(Copyright="Studio")))
    user.open("phone")
    user.find("Batch extras").click()
    user.click("Compress all")
    user.wait()
    assert Path("phone/a.min.jpg").read_bytes().endswith(VIDEO)
    assert "the copyright was dropped from 1 file" in user.find("Batch summary").text()
