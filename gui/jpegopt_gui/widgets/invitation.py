"""What an empty page shows: a place to drop things, and the other ways in."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton

from jpegopt_gui.widgets.parts import STRETCH, column, frame, label, row
from jpegopt_gui.widgets.theme import art


def invitation(headline: str, explanation: str, buttons: list[QPushButton], note: str) -> QFrame:
    icon = label()
    icon.setPixmap(art("icon").pixmap(72, 72))
    lines = icon, label(headline, "headline"), label(explanation), label(note, "quiet")
    for line in lines:
        line.setAlignment(Qt.AlignmentFlag.AlignCenter)
    ways_in = row(STRETCH, *buttons, STRETCH, margins=(0, 10), spacing=10)
    inside = column(STRETCH, *lines[:-1], ways_in, lines[-1], STRETCH, spacing=14)
    return frame(column(frame(inside, "invitation"), margins=(28, 28)))
