"""The process round the window: start Qt, run it, and leave cleanly."""

import gc
import signal
import sys
from pathlib import Path

import platformdirs
from PIL import Image
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from jpegopt_gui.widgets.window import Window

_INTERRUPTED = 130
_SWITCH_SECONDS = 0.0005
_PILLOW_BLOCK_BYTES = 1 << 28
_SWEEP_MILLISECONDS = 250
_MOST_OBJECTS_SWEPT = 6000


def start_qt() -> QApplication:
    # One repaint takes the interpreter lock many times, and waits this long for a busy worker
    # each time. Python's own 5 ms would make the window sluggish during a search.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Pillow holds the lock while it clears an image's memory. Blocks this large come fresh from
    # the system, and need no clearing.
    Image.core.set_block_size(_PILLOW_BLOCK_BYTES)
    application = QApplication(["jpegopt"])
    application.setApplicationName("jpegopt")
    application.setStyle("Fusion")
    # The collector would otherwise run on any thread, and Qt's objects must die on their own.
    gc.disable()
    gc.freeze()
    sweeper = QTimer(application, interval=_SWEEP_MILLISECONDS)
    sweeper.timeout.connect(_sweep)
    sweeper.start()
    return application


def run(paths: list[Path]) -> int:
    application = start_qt()
    settings = platformdirs.user_config_path("jpegopt") / "app.ini"
    window = Window(
        QSettings(str(settings), QSettings.Format.IniFormat), platformdirs.user_data_path("jpegopt")
    )
    window.show()
    if paths:
        window.opener.open_paths(paths)
    else:
        window.session.warm_up()

    # Python handles a signal only while it runs, which in an idle window is at the next sweep.
    signal.signal(signal.SIGINT, lambda *_: application.exit(_INTERRUPTED))
    status = application.exec()
    window.close()
    # The engine stops at its next check, which may be seconds away. Another Ctrl+C does not wait.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.workers.join()
    return status


def _sweep() -> None:
    gc.collect()
    # Imports leave so many lasting objects that looking through them all would stall the window.
    if len(gc.get_objects()) > _MOST_OBJECTS_SWEPT:
        gc.freeze()
