"""The marks on the front's plot, and the key to them."""

from typing import Literal, NamedTuple

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from jpegopt_gui.widgets.theme import colours

_SAMPLE = 18
_GAP = 6


class LegendEntry(NamedTuple):
    title: str
    colour: str
    mark: Literal["line", "dashes", "diamond"]


def draw_dots(painter: QPainter, centres: list[QPointF], colour: str, *, radius: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    for centre in centres:
        painter.drawEllipse(centre, radius, radius)


def draw_ring(painter: QPainter, centre: QPointF, colour: str, *, radius: float) -> None:
    tint = QColor(colour)
    tint.setAlpha(50)
    painter.setPen(QPen(QColor(colour), 1.8))
    painter.setBrush(tint)
    painter.drawEllipse(centre, radius, radius)


def draw_diamond(painter: QPainter, centre: QPointF, colour: str) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawPolygon([centre + QPointF(*to) for to in ((0, -6), (5, 0), (0, 6), (-5, 0))])


def draw_limit(painter: QPainter, across: float, title: str, area: QRect) -> None:
    """An upright line with all beyond it shaded. If it is out of view, an arrow points to it."""
    metrics = painter.fontMetrics()
    colour = QColor(colours().quiet)
    edge = min(max(across, area.left()), area.right())
    painter.setPen(QPen(colour, 1.2, Qt.PenStyle.DotLine))
    if edge == across:
        painter.drawLine(QPointF(edge, area.top()), QPointF(edge, area.bottom()))
    else:
        title = f"{title} →" if across > edge else f"← {title}"
    colour.setAlpha(22)
    painter.fillRect(QRectF(edge, area.top(), area.right() - edge, area.height()), colour)
    width = metrics.horizontalAdvance(title)
    fits_left = edge - width - _GAP > area.left()
    left = edge - width - _GAP if fits_left else edge + _GAP
    painter.drawText(QPointF(left, area.top() + metrics.ascent()), title)


def draw_legend(painter: QPainter, entries: list[LegendEntry], area: QRect) -> None:
    """In the corner that a front leaves empty. The list of runs has whatever does not fit."""
    metrics = painter.fontMetrics()
    entries = entries[-max(area.height() * 3 // 5 // metrics.height(), 1) :]
    widest = max(metrics.horizontalAdvance(entry.title) + 1 for entry in entries)
    width = min(widest, area.width() // 2 - _SAMPLE)
    box = QRectF(0, 0, width + _SAMPLE + 3 * _GAP, len(entries) * metrics.height() + _GAP)
    box.moveBottomRight(QPointF(area.right() - 2, area.bottom() - 4))
    ground = QColor(colours().panel)
    ground.setAlpha(225)
    painter.fillRect(box, ground)
    for index, entry in enumerate(entries):
        top = box.top() + _GAP / 2 + index * metrics.height()
        _draw_mark(
            painter, entry, QPointF(box.left() + _GAP + _SAMPLE / 2, top + metrics.height() / 2)
        )
        painter.setPen(QColor(colours().quiet))
        painter.drawText(
            QPointF(box.left() + _SAMPLE + 2 * _GAP, top + metrics.ascent()),
            metrics.elidedText(entry.title, Qt.TextElideMode.ElideRight, width),
        )


def _draw_mark(painter: QPainter, entry: LegendEntry, centre: QPointF) -> None:
    if entry.mark == "diamond":
        draw_diamond(painter, centre, entry.colour)
        return
    pen = QPen(QColor(entry.colour), 2)
    if entry.mark == "dashes":
        pen.setDashPattern([1.5, 2])
    painter.setPen(pen)
    painter.drawLine(centre - QPointF(_SAMPLE / 2, 0), centre + QPointF(_SAMPLE / 2, 0))
