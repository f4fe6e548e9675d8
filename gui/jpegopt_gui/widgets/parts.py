"""Small pieces that every panel is built from. Text given to them is never read as markup."""

import html
from collections.abc import Mapping

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QStyledItemDelegate,
    QVBoxLayout,
    QWidget,
)

from jpegopt_gui.widgets.theme import art, colours

STRETCH = None
"""Among a row's or a column's items, the place that takes the spare room."""
Item = QWidget | QLayout | None
Margins = tuple[int, int]
"""At the sides, and above and below."""


def plain_tip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so the only safe one is markup with all escaped."""
    return text and f'<p style="white-space: pre-wrap">{html.escape(text)}</p>'


def draw_focus(painter: QPainter, widget: QWidget, area: QRect) -> None:
    """Outline a widget that draws itself, if the keyboard has led to it."""
    by_keyboard = widget.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
    if widget.hasFocus() and by_keyboard:
        painter.setPen(QPen(widget.palette().highlight(), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(area)


def label(text: str = "", role: str = "") -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    return made


class ShortLabel(QLabel):
    """One line that gives way when there is no room, and keeps the whole in its tooltip."""

    def __init__(self, role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._is_alarm = False
        self.setProperty("role", role)

    def set_alarm(self, is_alarm: bool) -> None:
        self._is_alarm = is_alarm
        self.update()

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(plain_tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideMiddle, area.width()
        )
        with QPainter(self) as painter:
            if self._is_alarm:
                painter.setPen(QColor(colours().alarm))
            painter.drawText(area, self.alignment(), text)


def button(text: str, role: str = "", name: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAccessibleName(name or text.rstrip("…"))
    return made


def action_button(action: QAction, role: str = "", text: str = "") -> QPushButton:
    """A second way to a menu's item, whose tooltip teaches the shortcut."""
    name = action.iconText().rstrip("…")
    made = button(text or action.text().replace("&", ""), role, name)
    keys = action.shortcut().toString(action.shortcut().SequenceFormat.NativeText)
    made.setToolTip(f"{action.toolTip()} ({keys})" if keys else action.toolTip())
    made.setCheckable(action.isCheckable())

    def follow() -> None:
        made.setEnabled(action.isEnabled())
        made.setChecked(action.isChecked())

    made.clicked.connect(action.trigger)
    made.clicked.connect(follow)
    action.changed.connect(follow)
    follow()
    return made


def invitation(headline: str, explanation: str, buttons: list[QPushButton], note: str) -> QFrame:
    icon = label()
    icon.setPixmap(art("icon").pixmap(72, 72))
    lines = icon, label(headline, "headline"), label(explanation), label(note, "quiet")
    for line in lines:
        line.setAlignment(Qt.AlignmentFlag.AlignCenter)
    ways_in = row(STRETCH, *buttons, STRETCH, margins=(0, 10), spacing=10)
    inside = column(STRETCH, *lines[:-1], ways_in, lines[-1], STRETCH, spacing=14)
    return frame(column(frame(inside, "invitation"), margins=(28, 28)))


class Choices(QComboBox):
    """A drop-down list of titles that stand for keys."""

    def __init__(self, name: str, titles: Mapping[str, str], tip: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(plain_tip(tip))
        self.setMaxVisibleItems(len(titles))
        self.setItemDelegate(QStyledItemDelegate(self))  # The usual one ignores the style sheet.
        for key, title in titles.items():
            self.addItem(title, key)

    @property
    def key(self) -> str:
        return self.currentData()

    @key.setter
    def key(self, key: str) -> None:
        self.setCurrentIndex(max(self.findData(key), 0))


def row(*items: Item, margins: Margins = (0, 0), spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margins, spacing)


def column(*items: Item, margins: Margins = (0, 0), spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margins, spacing)


def frame(layout: QLayout, role: str = "") -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    made.setLayout(layout)
    return made


def _filled(box: QBoxLayout, items: tuple[Item, ...], margins: Margins, spacing: int) -> QBoxLayout:
    box.setContentsMargins(*margins, *margins)
    box.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        elif item is not None:
            box.addWidget(item)
    return box
