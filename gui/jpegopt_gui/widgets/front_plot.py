"""The trade-off between cost and quality: every run's front beside libjpeg's quality slider."""

import math
import textwrap
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication

from jpegopt import wording
from jpegopt_gui.model import glossary, savings
from jpegopt_gui.model.document import Choice
from jpegopt_gui.model.options import METRICS
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets import marks
from jpegopt_gui.widgets.charts import Chart, Line
from jpegopt_gui.widgets.figures import coding
from jpegopt_gui.widgets.parts import draw_focus, label
from jpegopt_gui.widgets.theme import colours

if TYPE_CHECKING:
    from jpegopt import Point, Result, SliderPoint

    _File = Point | SliderPoint | Result

COSTS = {"size": "File size", "energy_mj": "Energy"}
_WRITERS = {"size": wording.round_size, "energy_mj": wording.round_energy}
_REACH = 24
"""How near to a point, in pixels, the mouse must be."""
_FAR = 10**6
_SOURCE_REACH = 0.3
"""The plot widens by up to this logarithm, to take in the source's size."""
_STEPS: dict[int, int] = {
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_Down: -1,
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Up: 1,
    Qt.Key.Key_PageDown: -5,
    Qt.Key.Key_PageUp: 5,
    Qt.Key.Key_Home: -_FAR,
    Qt.Key.Key_End: _FAR,
}


class _Spot(NamedTuple):
    title: str
    point: "Point | SliderPoint"
    choice: Choice | None
    """None for libjpeg's, which cannot be chosen."""


class _Series(NamedTuple):
    title: str
    colour: str
    spots: list[_Spot]
    is_rival: bool = False


class FrontPlot(Chart):
    def __init__(self, session: Session) -> None:
        super().__init__("Front", session, wording.round_size)
        self._cost, self._metric = "size", "ssimulacra2"
        self._shows_savings = False
        self._heights: dict[object, float | None] = {}
        self._hovered: _Spot | None = None
        self._pressed_at = QPointF()
        self._follows_points = True
        self._tip = label(role="tip")
        self._tip.setAccessibleName("Figures under the mouse")
        self._tip.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._tip.setParent(self)
        self._tip.hide()
        self.setAccessibleDescription("Arrow keys choose a smaller or a better file.")
        self.setMinimumHeight(120)
        # The scene knows nothing of what `paintEvent` draws over it.
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.getAxis("left").setWidth(40)
        self.plotItem.vb.setLimits(
            xMin=-4, xMax=10, yMin=-500, yMax=150, minXRange=0.01, minYRange=0.1
        )
        self.plotItem.vb.sigRangeChangedManually.connect(self._let_go)
        session.opened.connect(self.show_everything)

    def set_axes(self, cost: str, metric: str, *, savings: bool) -> None:
        """With `savings`, upwards is how much smaller a file is than the default at its score."""
        self._cost, self._metric = cost, metric
        self._shows_savings = savings
        self.getAxis("left").unit = "%" if savings else ""
        self.getAxis("bottom").write = _WRITERS[cost]
        self.show_everything()

    def show_everything(self) -> None:
        self._follows_points = True
        self._hover(None)
        self.redraw()

    def position_of(self, point: "_File") -> QPointF:
        """Where a point is drawn, in the widget."""
        return self._in_widget(*self._place(point))

    def lines(self) -> list[Line]:
        return [
            Line(tuple(map(self._place, self._joined(each))), each.colour, each.is_rival)
            for each in self._series()
        ]

    def redraw(self) -> None:
        self._heights.clear()
        if self._hovered is not None and self._height(self._hovered.point) is None:
            self._hover(None)
        super().redraw()
        if self._follows_points:
            self._frame_points()
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        area = self.mapFromScene(self.plotItem.vb.sceneBoundingRect()).boundingRect()
        with QPainter(self.viewport()) as painter:
            if (choice := self.session.choice) is None:
                self._draw_excuse(painter)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(area)
            self._draw_source(painter, area)
            self._draw_points(painter, choice)
            entries = [
                marks.LegendEntry(each.title, each.colour, "dashes" if each.is_rival else "line")
                for each in self._series()
            ]
            knee = marks.LegendEntry("Knee: best trade-off", colours().text, "diamond")
            marks.draw_legend(painter, entries if self._shows_savings else [*entries, knee], area)
            notes = []
            if self._shows_savings:
                notes.append(f"Bytes saved at equal {METRICS[self._metric]}")
            if not self._follows_points:
                notes.append("Double-click to see everything")
            painter.setPen(QColor(colours().quiet))
            below_source = painter.fontMetrics().height()
            painter.drawText(area.adjusted(8, below_source, 0, 0), "\n".join(notes))
            draw_focus(painter, self, area)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._pressed_at = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        place = event.position()
        if (place - self._pressed_at).manhattanLength() < QApplication.startDragDistance():
            spot = self._nearest(place, [spot for spot in self._spots() if spot.choice])
            if spot is not None and spot.choice is not None:
                self.session.chooser.choose(spot.choice)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_everything()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        spot = self._nearest(event.position(), self._spots())
        self._hover(spot)
        shapes = Qt.CursorShape
        self.viewport().setCursor(
            shapes.PointingHandCursor if spot and spot.choice else shapes.ArrowCursor
        )

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._hover(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _STEPS:
            self.session.chooser.step(_STEPS[event.key()])
        else:
            event.ignore()

    def _in_widget(self, across: float, up: float) -> QPointF:
        return self.viewportTransform().map(self.plotItem.vb.mapViewToScene(QPointF(across, up)))

    def _let_go(self) -> None:
        self._follows_points = False
        self._hover(None)

    def _place(self, point: "_File") -> tuple[float, float]:
        return math.log10(getattr(point, self._cost)), self._height(point) or 0.0

    def _height(self, point: "_File") -> float | None:
        """None for a file that has no place in this view."""
        document = self.session.document
        if not self._shows_savings or document is None:
            return getattr(point, self._metric)
        if point not in self._heights:
            self._heights[point] = savings.saving(document.reference.front, point, self._metric)
        return self._heights[point]

    def _series(self) -> list[_Series]:
        series = []
        document = self.session.document
        # Beside libjpeg's tens of percent, the runs' differences would vanish again.
        if document is not None and document.libjpeg and not self._shows_savings:
            spots = [_Spot(f"libjpeg, quality {p.quality}", p, None) for p in document.libjpeg]
            series.append(_Series("libjpeg", colours().faint, spots, is_rival=True))
        for run in self.session.runs:
            points = [point for point in run.front if self._height(point) is not None]
            spots = [_Spot(run.title, point, run.choice(point)) for point in points]
            series.append(_Series(run.title, colours().of_run(run.number), spots))
        return series

    def _joined(self, series: _Series) -> "list[Point | SliderPoint]":
        """Where energy is minimised, points that are best only by the other cost are left loose."""
        points = [spot.point for spot in series.spots]
        if series.is_rival or self.session.output.minimise == "size":
            return points
        return savings.efficient(points, self._cost, self._metric)

    def _source_place(self) -> float | None:
        document = self.session.document
        if document is None or self._cost != "size" or self._shows_savings:
            return None
        return math.log10(document.source.size or 1)

    def _spots(self) -> list[_Spot]:
        return [spot for each in self._series() for spot in each.spots]

    def _draw_source(self, painter: QPainter, area: QRect) -> None:
        document = self.session.document
        if document is not None and (place := self._source_place()) is not None:
            title = f"Source, {wording.format_size(document.source.size)}"
            marks.draw_limit(painter, self._in_widget(place, 0).x(), title, area)

    def _draw_points(self, painter: QPainter, choice: Choice) -> None:
        for each in self._series():
            places = [self.position_of(spot.point) for spot in each.spots]
            marks.draw_dots(painter, places, each.colour, radius=2 if each.is_rival else 3)
        colour = colours().of_run(choice.run.number)
        written = self.session.chooser.written
        shown = choice.point if written is None else written.result
        # A file that replaced its original was scored against other pixels than these points.
        if self._height(shown) is not None and not (written and written.is_in_place):
            marks.draw_ring(painter, self.position_of(shown), colour, radius=9)
        if not self._shows_savings:
            marks.draw_diamond(painter, self.position_of(choice.run.front.knee()), colours().text)
        if self._hovered is not None:
            place = self.position_of(self._hovered.point)
            marks.draw_ring(painter, place, colours().text, radius=6)

    def _draw_excuse(self, painter: QPainter) -> None:
        """Cover the axes, which mean nothing without points."""
        stopped = "The search stopped before its first point.\nAdd run starts another."
        text = stopped if self.session.progress is None else "Looking for the first point…"
        painter.fillRect(self.rect(), QColor(colours().window))
        painter.setPen(QColor(colours().quiet))
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)

    def _frame_points(self) -> None:
        """Show all our points. libjpeg's worst lie far below them, and may run off the edge."""
        places = np.array([self._place(spot.point) for spot in self._spots() if spot.choice])
        if len(places):
            low, high = places.min(axis=0), places.max(axis=0)
            source = self._source_place()
            if source is not None and low[0] - _SOURCE_REACH < source < high[0] + _SOURCE_REACH:
                low[0], high[0] = min(low[0], source), max(high[0], source)
            # Above and below, there must be room for the titles and the legend.
            shares = (0.07, 0.3 if self._shows_savings else 0.08)
            margin = np.maximum(shares * (high - low), (0.03, 0.5))
            across, up = zip(low - margin, high + margin, strict=True)
            self.setRange(xRange=across, yRange=up, padding=0)

    def _nearest(self, place: QPointF, spots: list[_Spot]) -> _Spot | None:
        def distance(spot: _Spot) -> float:
            offset = self.position_of(spot.point) - place
            return math.hypot(offset.x(), offset.y())

        # Of points that coincide, the latest run's is drawn on top.
        nearest = min(reversed(spots), key=distance, default=None)
        return nearest if nearest is not None and distance(nearest) <= _REACH else None

    def _hover(self, spot: _Spot | None) -> None:
        self._hovered = spot
        self._tip.setVisible(spot is not None)
        self.viewport().update()
        if spot is not None:
            self._show_tip(spot)

    def _show_tip(self, spot: _Spot) -> None:
        point = spot.point
        tip = self._tip
        energy = wording.round_energy(point.energy_mj)
        cost = f"{wording.format_size(point.size)} · about {energy} a view"
        scores = f"SSIMULACRA2 {point.ssimulacra2:.1f} · PSNR {point.psnr:.2f} dB"
        lines = [spot.title, cost, scores]
        document = self.session.document
        if document is not None and spot.choice is not None:
            if document.output.shrink or document.output.minimise == "energy":
                file = spot.choice.point
                lines.append(f"{coding(file)} · {file.width} × {file.height}")
            reference = document.reference
            percent = savings.saving(reference.front, point, self._metric)
            if spot.choice.run is not reference and percent is not None:
                lines.append(f"Against default: {savings.in_words(percent).lower()}")
            if point == spot.choice.front.knee():
                lines += textwrap.wrap(glossary.KNEE, len(scores) + 6)
        tip.setText("\n".join(lines))
        tip.adjustSize()
        place = self.position_of(point).toPoint()
        below = place.y() + 16 + tip.height() <= self.height()
        left = min(place.x() - tip.width() // 2, self.width() - tip.width())
        tip.move(max(left, 0), place.y() + 16 if below else place.y() - 16 - tip.height())
