"""The app as a process: what it needs, how it ends, and screens that need their own Qt."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from PIL import Image

from jpegopt import JpegoptError
from jpegopt_gui import requirements

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems have a display")
DISPLAY_VARIABLES = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")

START = """
import sys
from jpegopt_cli import main
sys.argv = ["jpegopt", "gui", *sys.argv[1:]]
sys.exit(main())
"""
# Calls `act(window)`, which the test defines, when the first file is previewed.
AT_FIRST_PREVIEW = """
import os, signal
from jpegopt_gui.widgets.window import Window
from PySide6.QtCore import QTimer

def show(window):
    def look():
        if window.previewer.preview and window.previewer.preview.file:
            timer.stop()
            act(window)
    timer = QTimer(window, interval=10, timeout=look)
    timer.start()
    window.setVisible(True)

Window.show = show
"""


def python(code, *arguments, **variables):
    kept = {name: value for name, value in os.environ.items() if name not in DISPLAY_VARIABLES}
    private = {"XDG_CONFIG_HOME": str(Path("config").absolute())}
    return subprocess.run(
        [sys.executable, "-c", code, *arguments],
        env=kept | private | variables,
        capture_output=True,
        text=True,
        timeout=300,
    )


def test_the_package_and_its_model_import_no_qt():
    finished = python(
        "import importlib, pkgutil, sys, jpegopt_gui.model as model\n"
        "for found in pkgutil.iter_modules(model.__path__, 'jpegopt_gui.model.'):\n"
        "    importlib.import_module(found.name)\n"
        "print(sorted({'PySide6', 'pyqtgraph', 'llvmlite'} & set(sys.modules)))"
    )
    assert finished.stdout.strip() == "[]"


@pytest.mark.parametrize(
    ("preparation", "variables", "message"),
    [
        ("import sys; sys.modules['PySide6'] = None", {}, "jpegopt[gui]"),
        ("import sys; sys.modules['PySide6.QtWidgets'] = None", {}, "cannot load a system library"),
        pytest.param("", {}, "needs a display", marks=linux_only),
        pytest.param("", {"QT_QPA_PLATFORM": "nothing"}, "cannot open a window", marks=linux_only),
    ],
)
def test_what_is_missing_is_named(workspace, preparation, variables, message):
    finished = python(preparation + START, **variables)
    assert finished.returncode == 1
    assert message in " ".join(finished.stderr.split())
    assert "Traceback" not in finished.stderr


@linux_only
@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"DISPLAY": ":0"}, "libxcb-cursor.so.0"),
        ({"QT_QPA_PLATFORM": "wayland;xcb"}, "libxcb-cursor.so.0"),
        ({"WAYLAND_DISPLAY": "wayland-0"}, "cannot open a window"),
        ({"QT_QPA_PLATFORM": "wayland", "DISPLAY": ":0"}, "cannot open a window"),
    ],
)
def test_x11s_libraries_are_blamed_only_where_x11_is_used(monkeypatch, variables, message):
    for name in DISPLAY_VARIABLES:
        monkeypatch.setenv(name, variables.get(name, ""))
    monkeypatch.setattr(requirements, "_PROBE", "raise SystemExit(1)")
    monkeypatch.setattr(ctypes, "CDLL", Mock(side_effect=OSError("libxcb-cursor.so.0")))
    with pytest.raises(JpegoptError, match=message):
        requirements.check_requirements()


@linux_only
@pytest.mark.parametrize(
    ("action", "status"), [("window.close()", 0), ("os.kill(os.getpid(), signal.SIGINT)", 130)]
)
def test_leaving_during_a_search_is_clean(write_photo, action, status):
    code = f"def act(window): assert window.session.progress; {action}" + AT_FIRST_PREVIEW + START
    finished = python(code, write_photo("photo.png", (640, 480)), QT_QPA_PLATFORM="offscreen")
    assert finished.returncode == status
    assert "Traceback" not in finished.stderr


@linux_only
def test_actual_size_is_pixel_exact_on_dense_screens(photo):
    code = """
def act(window):
    window.menus.actual_size.trigger()
    window.workspace.viewer.canvas.split = 1
    window.grab().save("screen.png")
    window.close()
"""
    python(
        code + AT_FIRST_PREVIEW + START, photo, QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="1.5"
    )
    with Image.open("screen.png") as grabbed, Image.open(photo) as image:
        screen, wanted = np.asarray(grabbed.convert("RGB")), np.asarray(image)
    height, width = wanted.shape[:2]
    corners = np.argwhere((screen == wanted[0, 0]).all(axis=2))
    assert any(np.array_equal(screen[y : y + height, x : x + width], wanted) for y, x in corners)
