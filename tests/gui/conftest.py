"""A user for the app's window, who finds controls by their accessible names."""

import gc
import os
import shutil
import threading
from functools import partial
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, QSettings, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox, QWidget

import jpegopt
from jpegopt.fronts import sweep
from jpegopt_gui.widgets.window import Window

os.environ["QT_QPA_PLATFORM"] = "offscreen"
PATIENCE = 180_000  # Milliseconds. The first search may have to compile.


class User:
    def __init__(self, qtbot, folder):
        self.qtbot = qtbot
        settings = QSettings(str(folder / "app.ini"), QSettings.Format.IniFormat)
        self.window = Window(settings, folder / "data")
        self.session = self.window.session
        if not settings.allKeys():
            self.window.resize(1280, 720)
        self.window.show()
        self.activate()

    @property
    def preview(self):
        return self.window.previewer.preview

    @property
    def result(self):
        return self.preview.file[1]

    @property
    def front(self):
        return self.session.choice.run.front

    @property
    def error(self):
        return "".join(banner.accessibleDescription() for banner in self.find_all("Error"))

    def find_all(self, name):
        """The visible controls with this accessible name, or labels with this description."""
        return [
            widget
            for widget in self.window.findChildren(QWidget)
            if widget.isVisible()
            and name == (widget.accessibleName() or widget.accessibleDescription())
        ]

    def find(self, name):
        (widget,) = self.find_all(name)
        return widget

    def activate(self):
        self.window.activateWindow()
        self.wait_for(self.window.isActiveWindow)

    def wait_for(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def wait(self):
        self.wait_for(lambda: not self.window.workers.busy)

    def click(self, name):
        QTest.mouseClick(self.find(name), Qt.MouseButton.LeftButton)

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))

    def type(self, name, text):
        self.find(name).setFocus()
        self.press("Ctrl+A")
        QTest.keyClicks(self.find(name), text)

    def select(self, name, title):
        """Open a drop-down list, and choose from it."""
        choices = self.find(name)
        target = choices.findText(title, Qt.MatchFlag.MatchStartsWith)
        assert target >= 0
        QTest.mouseClick(choices, Qt.MouseButton.LeftButton)
        choices.view().setCurrentIndex(choices.model().index(target, 0))
        QTest.keyClick(choices.view(), Qt.Key.Key_Return)
        if QApplication.activeModalWidget() is None:
            self.activate()

    def use_menu(self, menu, action):
        bar = self.window.menuBar()
        (title,) = (each for each in bar.actions() if each.iconText() == menu)
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.actionGeometry(title).center())
        popup = QApplication.activePopupWidget()
        (item,) = (each for each in popup.actions() if each.iconText().startswith(action))
        QTest.mouseClick(popup, Qt.MouseButton.LeftButton, pos=popup.actionGeometry(item).center())

    def answer_dialog(self, path):
        (dialog,) = (each for each in self.window.findChildren(QFileDialog) if each.isVisible())
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        name = dialog.findChild(QLineEdit, "fileNameEdit")
        name.setText(str(Path(path).absolute()))
        QTest.keyClick(name, Qt.Key.Key_Return)
        self.activate()
        self.wait()

    def answer_warning(self, answer):
        """Returns the warning's words."""
        (box,) = (each for each in self.window.findChildren(QMessageBox) if each.isVisible())
        words = box.text()
        (button,) = (each for each in box.buttons() if each.text() == answer)
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        return words

    def drop(self, *paths):
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(str(Path(path).absolute())) for path in paths])
        rest = Qt.DropAction.CopyAction, content, Qt.MouseButton.LeftButton, Qt.NoModifier
        QApplication.sendEvent(self.window, QDragEnterEvent(QPointF(300, 300), *rest))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(300, 300), *rest))

    def open(self, path):
        self.drop(path)
        self.wait()

    def leave(self):
        self.window.close()
        self.window.workers.join()


@pytest.fixture
def new_user(qtbot, workspace, tmp_path_factory):
    """Starts the app. Each start in a test finds the settings of the one before."""
    folder, users = tmp_path_factory.mktemp("settings"), []

    def start(settings=None):
        if settings:
            shutil.copy(settings, folder / "app.ini")
        users.append(User(qtbot, folder))
        return users[-1]

    # As in the app: Qt's objects must not be collected on a worker's thread.
    gc.disable()
    yield start
    for each in users:
        each.leave()
        QApplication.processEvents()
        each.window.deleteLater()
    QApplication.clipboard().clear()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    users.clear()
    gc.collect(0)
    gc.enable()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("app")]


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def photo(write_photo):
    return write_photo("photo.png", (96, 64))


@pytest.fixture
def opened(user, photo):
    """A user whose photograph has been searched."""
    user.open(photo)
    assert user.error == ""
    return user


@pytest.fixture
def in_this_process(monkeypatch):
    """Starting a batch's workers takes far longer than these images do."""
    monkeypatch.setattr(jpegopt, "compress_files", partial(jpegopt.compress_files, jobs=1))


@pytest.fixture(autouse=True)
def short_sweep(monkeypatch, request):
    """Nearly every test searches, and none needs a whole front."""
    monkeypatch.setattr(sweep, "POINTS", getattr(request, "param", 8))


@pytest.fixture
def held_search(monkeypatch):
    """Searches wait at their third point, until they are cancelled or this event is set."""
    release, find_front = threading.Event(), jpegopt.find_front

    def held(source, *, progress, cancel, **options):
        def report(state):
            progress(state)
            while len(state.front or ()) >= 3 and not (release.is_set() or cancel.wait(0.005)):
                pass

        return find_front(source, progress=report, cancel=cancel, **options)

    monkeypatch.setattr(jpegopt, "find_front", held)
    return release
