"""The trade-off between cost and quality: every run's front beside libjpeg's quality slider."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication

from jpegopt_gui.model import wording
from jpegopt_gui.model.document import Choice, Document
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.charts import Chart
from jpegopt_gui.widgets.legend import Entry, draw_legend
from jpegopt_gui.widgets.parts import draw_focus, label
from jpegopt_gui.widgets.theme import colours

if TYPE_CHECKING:
    from jpegopt import Point, SliderPoint

COSTS = {"size": "File size", "energy_mj": "Energy"}
_WRITERS = {"size": wording.round_size, "energy_mj": wording.energy}
_REACH = 24
"""How near to a point, in pixels, the mouse must be."""
_FAR = 10**6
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


class FrontPlot(Chart):
    def __init__(self, session: Session) -> None:
        super().__init__("Front", session, wording.round_size)
        self._cost, self._metric = "size", "ssimulacra2"
        self._spots: list[_Spot] = []
        self._legend: list[Entry] = []
        self._hovered: _Spot | None = None
        self._pressed_at = QPoint()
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
        self.getAxis("left").setWidth(36)
        self.plotItem.vb.setLimits(
            xMin=-4, xMax=10, yMin=-500, yMax=150, minXRange=0.01, minYRange=1
        )
        self.plotItem.vb.sigRangeChangedManually.connect(self._let_go)
        session.opened.connect(self.show_everything)

    def set_axes(self, cost: str, metric: str) -> None:
        self._cost, self._metric = cost, metric
        self.getAxis("bottom").write = _WRITERS[cost]
        self.show_everything()

    def show_everything(self) -> None:
        self._follows_points = True
        self._hover(None)
        self.redraw()

    def position_of(self, point: "Point | SliderPoint") -> QPoint:
        """Where a point is drawn, in the widget."""
        return self.mapFromScene(self.plotItem.vb.mapViewToScene(QPointF(*self._place(point))))

    def redraw(self) -> None:
        super().redraw()
        self._spots, self._legend = [], []
        if (document := self.session.document) is None:
            return
        self._draw_libjpeg(document)
        for run in document.runs:
            spots = [_Spot(run.title, point, run.choice(point)) for point in run.front]
            self._draw_series(run.title, spots, colours().of_run(run.number))
        if (choice := self.session.choice) is not None:
            self._draw_choice(choice)
        if self._follows_points:
            self._frame_points()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        area = self.mapFromScene(self.plotItem.vb.sceneBoundingRect()).boundingRect()
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.session.choice is None:
                self._draw_excuse(painter)
                return
            draw_legend(painter, self._legend, area)
            if not self._follows_points:
                painter.setPen(pg.mkColor(colours().quiet))
                painter.drawText(area.adjusted(8, 4, 0, 0), "Double-click to see everything")
            if self._hovered is not None:
                painter.setPen(QPen(pg.mkColor(colours().text), 1.5))
                painter.drawEllipse(self.position_of(self._hovered.point), 6, 6)
            draw_focus(painter, self, area)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._pressed_at = event.position().toPoint()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        place = event.position().toPoint()
        if (place - self._pressed_at).manhattanLength() < QApplication.startDragDistance():
            spot = self._nearest(place, [spot for spot in self._spots if spot.choice])
            if spot is not None and spot.choice is not None:
                self.session.choose(spot.choice)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_everything()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        spot = self._nearest(event.position().toPoint(), self._spots)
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
            self.session.step(_STEPS[event.key()])
        else:
            event.ignore()

    def _let_go(self) -> None:
        self._follows_points = False
        self._hover(None)

    def _place(self, point: "Point | SliderPoint") -> tuple[float, float]:
        return math.log10(getattr(point, self._cost)), getattr(point, self._metric)

    def _draw_libjpeg(self, document: Document) -> None:
        spots = [_Spot(f"libjpeg, quality {p.quality}", p, None) for p in document.libjpeg]
        if spots:
            self._draw_series("libjpeg", spots, colours().faint, dashed=True)

    def _draw_series(
        self, title: str, spots: list[_Spot], colour: str, dashed: bool = False
    ) -> None:
        self._spots += spots
        self._legend.append(Entry(title, colour, "dashes" if dashed else "line"))
        if spots:
            places = [self._place(spot.point) for spot in spots]
            self.add_line(places, colour, dashed)
            self._add_dots(places, size=4 if dashed else 6, pen=None, brush=colour)

    def _draw_choice(self, choice: Choice) -> None:
        colour = colours().of_run(choice.run.number)
        knee = [self._place(choice.run.front.knee())]
        self._add_dots(knee, size=11, symbol="d", pen=None, brush=colours().text)
        self._legend.append(Entry("Knee: best trade-off", colours().text, "diamond"))
        halo = pg.mkColor(colour)
        halo.setAlpha(60)
        self._add_dots(
            [self._place(choice.point)], size=18, pen=pg.mkPen(colour, width=2), brush=halo
        )

    def _draw_excuse(self, painter: QPainter) -> None:
        """Cover the axes, which mean nothing without points."""
        stopped = "The search stopped before its first point.\nAdd run starts another."
        text = stopped if self.session.progress is None else "Looking for the first point…"
        painter.fillRect(self.rect(), pg.mkColor(colours().window))
        painter.setPen(pg.mkColor(colours().quiet))
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)

    def _add_dots(self, places: list[tuple[float, float]], **style: object) -> None:
        self.addItem(pg.ScatterPlotItem(pos=places, antialias=True, **style))

    def _frame_points(self) -> None:
        """Show all our points. libjpeg's worst lie far below them, and may run off the edge."""
        places = np.array([self._place(spot.point) for spot in self._spots if spot.choice])
        if len(places):
            low, high = places.min(axis=0), places.max(axis=0)
            margin = np.maximum(0.07 * (high - low), (0.03, 0.5))
            across, up = zip(low - margin, high + margin, strict=True)
            self.setRange(xRange=across, yRange=up, padding=0)

    def _nearest(self, place: QPoint, spots: list[_Spot]) -> _Spot | None:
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
        point, tip = spot.point, self._tip
        cost = f"{wording.size(point.size)} · about {wording.energy(point.energy_mj)} a view"
        tip.setText(f"{spot.title}\n{cost}\n{wording.scores(point)}")
        tip.adjustSize()
        place = self.position_of(point)
        below = place.y() + 16 + tip.height() <= self.height()
        left = min(place.x() - tip.width() // 2, self.width() - tip.width())
        tip.move(max(left, 0), place.y() + 16 if below else place.y() - 16 - tip.height())
