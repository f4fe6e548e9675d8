"""Say what is missing before Qt can abort the process over it."""

import ctypes
import os
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from jpegopt import JpegoptError

_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libxkbcommon0 libdbus-1-3 libfontconfig1 fonts-dejavu-core "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-image0 "
    "libxcb-render-util0 libxcb-shape0"
)
_DISPLAY_VARIABLES = ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "DISPLAY")
# Leaving from the message handler forestalls the abort, and with it a crash report.
_PROBE = """
import os
from PySide6.QtCore import QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QGuiApplication
qInstallMessageHandler(lambda kind, *_: kind == QtMsgType.QtFatalMsg and os._exit(1))
application = QGuiApplication([])
os._exit(0)
"""


def check_requirements() -> None:
    """Raise JpegoptError unless a window can open."""
    if not (find_spec("PySide6") and find_spec("pyqtgraph")):
        raise JpegoptError('the app needs PySide6 and pyqtgraph: pip install "jpegopt[gui]"')
    try:
        import_module("PySide6.QtWidgets")
    except ImportError as error:
        raise _missing_library(error) from error
    if sys.platform not in ("win32", "darwin"):
        _check_display()


def _check_display() -> None:
    chosen = [f"{name}={os.environ[name]}" for name in _DISPLAY_VARIABLES if os.environ.get(name)]
    if not chosen:
        raise JpegoptError(
            "the app needs a display, and neither DISPLAY nor WAYLAND_DISPLAY is set: "
            "run it on a desktop, or use jpegopt front"
        )
    if subprocess.run([sys.executable, "-P", "-c", _PROBE], capture_output=True).returncode:
        if _uses_x11():
            _check_x11_libraries()
        raise JpegoptError(f"the app cannot open a window on the display at {', '.join(chosen)}")


def _uses_x11() -> bool:
    platforms = os.environ.get("QT_QPA_PLATFORM")
    return "xcb" in platforms if platforms else bool(os.environ.get("DISPLAY"))


def _check_x11_libraries() -> None:
    from PySide6.QtCore import QLibraryInfo

    plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms/libqxcb.so")
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        raise _missing_library(error) from error


def _missing_library(error: Exception) -> JpegoptError:
    remedy = f". On Debian or Ubuntu: apt install {_DEBIAN_PACKAGES}"
    return JpegoptError(
        f"Qt cannot load a system library: {error}{remedy if sys.platform == 'linux' else ''}"
    )
