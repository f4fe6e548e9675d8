"""What is drawn over the picture. It is white on near-black in both themes, to suit any image."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen

from jpegopt_gui.model.pictures import HEAT_COLOURS, HOTTEST_ERROR

_GROUND = QColor(20, 22, 26, 215)
_INK = QColor("white")
_MARGIN = 10
_PADDING = 9
_SCALE_WIDTH = 110


def draw_divider(painter: QPainter, x: float, height: float) -> None:
    for pen in (QPen(QColor(0, 0, 0, 70), 3.5), QPen(_INK, 1.5)):
        painter.setPen(pen)
        painter.drawLine(QLineF(x, 0, x, height))
    centre = QPointF(x, height / 2)
    painter.setBrush(_GROUND)
    painter.drawEllipse(centre, 14, 14)
    for side in (-1, 1):
        arrow = ((4, -4), (8, 0), (4, 4))
        painter.drawPolyline([centre + QPointF(side * across, down) for across, down in arrow])


def draw_caption(painter: QPainter, caption: str, area: QRectF, *, right: bool) -> None:
    """In a top corner of `area`. The caption loses parts from its end until it fits."""
    metrics = painter.fontMetrics()
    parts = caption.split(" · ")
    while parts:
        text = " · ".join(parts)
        width = metrics.horizontalAdvance(text) + 2 * _PADDING
        if width <= area.width() - 2 * _MARGIN:
            left = area.right() - _MARGIN - width if right else area.left() + _MARGIN
            box = QRectF(left, _MARGIN, width, metrics.height() + _PADDING)
            _draw_plate(painter, box)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
            return
        parts.pop()


def draw_notice(painter: QPainter, text: str, area: QRectF) -> None:
    """In the bottom left corner."""
    metrics = painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 2 * _PADDING, metrics.height() + _PADDING)
    box.moveBottomLeft(area.bottomLeft() + QPointF(_MARGIN, -_MARGIN))
    _draw_plate(painter, box)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def draw_heat_scale(painter: QPainter, area: QRectF) -> None:
    metrics = painter.fontMetrics()
    low, high = "Difference  0", f"{HOTTEST_ERROR}+ of 255"
    before, after = (metrics.horizontalAdvance(text) + 2 * _PADDING for text in (low, high))
    box = QRectF(0, 0, before + _SCALE_WIDTH + after, metrics.height() + _PADDING)
    box.moveBottomRight(area.bottomRight() - QPointF(_MARGIN, _MARGIN))
    _draw_plate(painter, box)
    inside = box.adjusted(_PADDING, 0, -_PADDING, 0)
    flags = Qt.AlignmentFlag
    painter.drawText(inside, flags.AlignLeft | flags.AlignVCenter, low)
    painter.drawText(inside, flags.AlignRight | flags.AlignVCenter, high)
    bar = box.adjusted(before, 8, -after, -8)
    gradient = QLinearGradient(bar.topLeft(), bar.topRight())
    for index, colour in enumerate(HEAT_COLOURS):
        gradient.setColorAt(index / (len(HEAT_COLOURS) - 1), QColor(*colour))
    painter.fillRect(bar, gradient)


def _draw_plate(painter: QPainter, box: QRectF) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_GROUND)
    painter.drawRoundedRect(box, 6, 6)
    painter.setPen(_INK)
