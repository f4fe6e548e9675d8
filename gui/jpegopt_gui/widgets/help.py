"""One screen on how to use the app."""

from importlib.metadata import version

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from jpegopt_gui.model.source import SAMPLE_CREDIT
from jpegopt_gui.widgets.theme import art

_TEXT = """\
Each dot on the plot is a real JPEG of your image. Higher is better, and further left is smaller. \
The dashed line is libjpeg's quality slider.

Choose one: click a dot, press the arrow keys, drag the slider, or type a size or a score.

Judge it: drag the divider, turn the wheel to zoom and drag to pan. In the picture, arrow keys \
pan, and with Shift they move the divider. The plot zooms and pans too, and double-click resets it.

Keep it: Export JPEG saves the very bytes that you see. The menus show every shortcut."""


def show_help(window: QWidget) -> None:
    box = QMessageBox(window)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle("How to use jpegopt")
    box.setIconPixmap(art("icon").pixmap(56, 56))
    box.setText(f"{_TEXT}\n\njpegopt {version('jpegopt')}. {SAMPLE_CREDIT}")
    box.open()
