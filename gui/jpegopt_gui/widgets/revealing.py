"""Show a file in the system's file manager."""

import sys
from pathlib import Path

from PySide6.QtCore import QProcess, QUrl
from PySide6.QtGui import QDesktopServices

_SELECTORS = {"darwin": ("open", "-R"), "win32": ("explorer", "/select,")}


def reveal(path: Path) -> bool:
    """Select it where the system has a way, and else open its folder. False if neither worked."""
    if sys.platform in _SELECTORS and path.exists():
        program, flag = _SELECTORS[sys.platform]
        return QProcess.startDetached(program, [flag, str(path)])[0]
    return QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.parent)))
