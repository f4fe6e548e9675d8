"""The batch list."""

import sys
from pathlib import Path

import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest
from source.makers import exif_block, shown
from source.phones import VIDEO, motion_photo

import jpegopt
from jpegopt_gui.model.compressing import BatchOptions


@pytest.fixture
def folder(write_photo):
    write_photo("pictures/a.png")
    Path("pictures/<i>cut.png").write_bytes(write_photo("pictures/deep/b.png").read_bytes()[:500])
    return Path("pictures")


def column(user, title):
    model = user.find("Files").model()
    titles = [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]
    return [model.index(row, titles.index(title)).data() for row in range(model.rowCount())]


def compress_all(user):
    user.click("Compress all")
    user.wait()


def click_row(user, name):
    table = user.find("Files")
    middle = table.visualRect(table.model().index(column(user, "File").index(name), 0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def written(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*.jpg"))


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


def test_a_file_that_is_replaced_as_the_user_cancels_is_listed(user, write_photo, monkeypatch):
    compress_files = jpegopt.compress_files
    before = [write_photo(f"photos/{name}.jpg").read_bytes() for name in "ab"]

    def held(*places, cancel, on_finish=None, **rest):
        def finish(outcome):
            cancel.wait()
            on_finish(outcome)

        return compress_files(*places, cancel=cancel, on_finish=finish, jobs=1, **rest)

    user.open(Path("photos"))
    monkeypatch.setattr(jpegopt, "compress_files", held)
    user.window.batch.start(BatchOptions(in_place=True))
    user.wait_for(lambda: Path("photos/a.jpg").read_bytes() != before[0])
    user.press("Esc")
    user.wait_for(lambda: column(user, "Status") == ["Compressed", "Waiting"])
    assert Path("photos/b.jpg").read_bytes() == before[1]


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


@pytest.mark.usefixtures("in_this_process")
def test_files_that_would_collide_are_refused_until_one_is_removed(user, write_photo):
    user.drop(write_photo("twin.png"), write_photo("twin.bmp"))
    user.wait()
    compress_all(user)
    assert "would both become" in user.error
    click_row(user, "twin.bmp")
    user.click("Remove")
    compress_all(user)
    assert (user.error, column(user, "Status")) == ("", ["Compressed"])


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


@pytest.mark.usefixtures("in_this_process")
def test_the_settings_decide_until_the_user_sets_a_goal(user, write_photo, plain_psnr):
    source = write_photo("site/a.jpg")
    Path("site/jpegopt.toml").write_text("psnr = 31")
    user.open("site")
    compress_all(user)
    assert 31 <= plain_psnr(source, "site/a.min.jpg") < 31.5
    user.select("Batch goal kind", "PSNR")
    user.type("Batch goal", "35")
    compress_all(user)
    assert 35 <= plain_psnr(source, "site/a.min.jpg") < 35.5


@pytest.mark.usefixtures("in_this_process")
def test_only_suitable_files_are_converted_unless_all_are_asked_for(user, write_photo):
    write_photo("site/photo.png")
    logo = Image.new("RGBA", (32, 32))
    logo.paste("white", (8, 8, 24, 24))
    logo.save("site/logo.png")
    Image.new("P", (16, 16)).save("site/dot.gif")
    Path("site/notes.txt").write_text("words")
    user.open("site")
    compress_all(user)
    assert written("site") == ["photo.min.jpg"]
    assert column(user, "Status") == ["Skipped", "Skipped", "Skipped", "Compressed"]
    assert "smaller as it is" in column(user, "Notes")[0]
    assert "transparen" in column(user, "Notes")[1]
    Path("site/jpegopt.toml").write_text('convert = "never"')
    compress_all(user)
    assert "--convert is never" in column(user, "Notes")[-1]
    user.select("Convert", "Every image")
    user.select("Batch background", "Black")
    compress_all(user)
    assert written("site") == ["dot.min.jpg", "logo.min.jpg", "photo.min.jpg"]


@pytest.mark.usefixtures("in_this_process")
def test_lossless_in_place_needs_a_yes_and_keeps_the_pixels(user, write_photo, files_now):
    source = write_photo("site/a.jpg")
    write_photo("site/b.png")
    before = files_now()
    pixels = shown(before["site/a.jpg"]).tobytes()
    user.open("site")
    user.select("Batch goal kind", "Lossless")
    user.select("Destination", "In place")
    user.click("Compress all")
    user.answer_warning("Cancel")
    user.wait()
    assert files_now() == before
    user.click("Compress all")
    user.answer_warning("Replace originals")
    user.wait()
    assert files_now() == before | {"site/a.jpg": source.read_bytes()}
    assert source.stat().st_size < len(before["site/a.jpg"])
    assert shown(source.read_bytes()).tobytes() == pixels

    click_row(user, "a.jpg")
    user.click("View")
    user.wait()
    assert [pane.caption.split()[0] for pane in user.preview.panes] == ["a.jpg"]
    assert user.find("Against source").text().endswith("smaller")


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("typed", [True, False])
def test_removed_rows_stay_out_of_a_mirrored_folder_and_its_budget(user, write_photo, typed):
    kept = ["!a.jpg", "[1] x/b [2].jpg"]
    for name in (*kept, "[1] x/c.jpg"):
        write_photo(f"site/{name}")
    Path("site/jpegopt.toml").write_text("" if typed else 'max_total = "1.5KB"')
    Path("out").mkdir()
    user.open("site")
    click_row(user, str(Path("[1] x/c.jpg")))
    user.press("Del")
    user.select("Destination", "In a folder")
    user.answer_dialog("out")
    if typed:
        user.type("Total budget", "1.5")
    compress_all(user)
    assert user.find("Total budget").text() == ("1.5 KB" if typed else "")
    assert written("out") == kept
    assert 1300 < sum(Path("out", name).stat().st_size for name in kept) <= 1500
    assert Path("site/[1] x/c.jpg").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="would start the real file manager")
@pytest.mark.usefixtures("in_this_process")
def test_rows_sort_by_value_and_are_revealed(user, write_photo, monkeypatch):
    write_photo("site/deep/large.png", (96, 64))
    write_photo("site/small.png", (32, 32))
    revealed = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: revealed.append(url) or True)
    user.open("site")
    compress_all(user)
    assert column(user, "Before") == sorted(column(user, "Before"))  # As text, the wrong way.
    header = user.find("Files").header()
    place = QPoint(header.sectionViewportPosition(2) + 20, 5)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert column(user, "File") == ["small.png", "deep/large.png"]
    click_row(user, "deep/large.png")
    user.click("Show in folder")
    assert [url.toLocalFile() for url in revealed] == [str(Path("site/deep").absolute())]


@pytest.mark.usefixtures("in_this_process")
def test_a_finished_row_shows_the_file_that_was_written(user, write_photo):
    write_photo("site/a.png", (96, 64))
    Path("site/jpegopt.toml").write_text("psnr = 30\nmax_edge = 48")
    user.open("site")
    compress_all(user)
    click_row(user, "a.png")
    user.press("Return")
    user.wait()
    data = Path("site/a.min.jpg").read_bytes()
    assert user.result.data == data
    assert {pane.picture.levels[0].shape for pane in user.preview.panes} == {(32, 48, 3)}
    assert user.preview.panes[1].caption.startswith("a.min.jpg")
    assert not user.window.grab().isNull()
    user.click("Copy command")
    user.wait()
    assert "only its batch" in user.error
    user.click("Knee")
    user.wait()
    assert user.result.size == user.front.knee().size

    Path("site/a.min.jpg").write_bytes(data[:-1])
    user.press("Ctrl+B")
    user.click("View")
    user.wait()
    assert "a.min.jpg: it has changed" in user.error


@pytest.mark.usefixtures("in_this_process")
def test_a_removed_file_is_not_overwritten(user, write_photo, files_now):
    write_photo("site/a.png")
    write_photo("site/a.jpg")
    before = files_now()
    user.open("site")
    click_row(user, "a.jpg")
    user.click("Remove")
    user.select("Destination", "In a folder")
    user.answer_dialog("site")
    compress_all(user)
    assert "a.jpg: it is left out" in user.error
    assert files_now() == before


@pytest.mark.usefixtures("in_this_process")
def test_a_cmyk_file_that_was_packed_can_be_viewed(user):
    Path("print").mkdir()
    Image.new("CMYK", (16, 16), (0, 200, 200, 0)).save("print/a.jpg")
    user.open("print")
    user.select("Batch goal kind", "Lossless")
    compress_all(user)
    click_row(user, "a.jpg")
    user.click("View")
    user.wait()
    assert (user.error, user.result.data) == ("", Path("print/a.min.jpg").read_bytes())


@pytest.mark.usefixtures("in_this_process")
def test_a_row_that_a_mirror_only_copied_opens_its_source(user, write_photo):
    write_photo("site/a.png")
    Path("site/jpegopt.toml").write_text("mirror = true")
    Path("out").mkdir()
    user.open("site")
    user.select("Destination", "In a folder")
    user.answer_dialog("out")
    compress_all(user)
    assert column(user, "Status")[0] == "Copied"
    click_row(user, "a.png")
    user.click("View")
    user.wait()
    assert (user.error, user.window.windowTitle()) == ("", "a.png – jpegopt")
