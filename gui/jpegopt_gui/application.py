"""The process round the window: start Qt, run it, and leave cleanly."""

import signal
import sys
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from jpegopt_gui.widgets.window import Window

_INTERRUPTED = 130
_SWITCH_SECONDS = 0.0005
_SIGNAL_CHECK_MILLISECONDS = 200


def start_qt() -> QApplication:
    # One repaint takes the interpreter lock many times, and waits this long for a busy worker
    # each time. Python's own 5 ms would make the window sluggish during a search.
    sys.setswitchinterval(_SWITCH_SECONDS)
    application = QApplication(["jpegopt"])
    application.setApplicationName("jpegopt")
    return application


def run(paths: list[Path]) -> int:
    application = start_qt()
    settings = platformdirs.user_config_path("jpegopt") / "app.ini"
    window = Window(
        QSettings(str(settings), QSettings.Format.IniFormat), platformdirs.user_data_path("jpegopt")
    )
    window.show()
    if paths:
        window.intake.open_paths(paths)
    else:
        window.session.warm_up()

    signal.signal(signal.SIGINT, lambda *_: application.exit(_INTERRUPTED))
    # Python handles a signal only while it runs, which an idle event loop never lets it do.
    pulse = QTimer(window, interval=_SIGNAL_CHECK_MILLISECONDS)
    pulse.timeout.connect(lambda: None)
    pulse.start()

    status = application.exec()
    window.close()
    window.workers.join()
    return status
