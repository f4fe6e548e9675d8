"""What the two plots share, and the smaller of them."""

import math
from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor

from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.theme import colours

_TICK_SPACING_ACROSS, _TICK_SPACING_UP = 62, 24
_ROUND_NUMBERS = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7))


def _even_ticks(low: float, high: float, room: float) -> tuple[float, list[float]]:
    """A round step that cuts the range into at most `room` parts, and its multiples within."""
    least = (high - low) / room
    power = 10.0 ** math.floor(math.log10(least))
    step = next(number * power for number in (1, 2, 5, 10, 20) if number * power >= least)
    return step, [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


class EvenAxis(pg.AxisItem):
    """Has as many ticks as there is room for. pyqtgraph's own has two or three at any size."""

    def tickValues(self, low: float, high: float, length: float) -> list[tuple[float, list[float]]]:
        return [_even_ticks(low, high, max(length / _TICK_SPACING_UP, 3))] if low < high else []


class LogAxis(pg.AxisItem):
    """An axis for logarithms to base 10, with ticks at round numbers."""

    def __init__(self, write: Callable[[float], str]) -> None:
        super().__init__("bottom")
        self.write = write

    def tickValues(self, low: float, high: float, length: float) -> list[tuple[float, list[float]]]:
        low, high = max(low, -20), min(high, 20)
        room = max(length / _TICK_SPACING_ACROSS, 2)
        if high - low < 0.5:
            _, values = _even_ticks(10**low, 10**high, room)
            return [(1, [math.log10(value) for value in values])]
        fitting = [each for each in _ROUND_NUMBERS if len(each) * (high - low) <= room]
        numbers = max(fitting, key=len, default=_ROUND_NUMBERS[0])
        powers = range(math.floor(low), math.ceil(high) + 1)
        values = [power + math.log10(number) for power in powers for number in numbers]
        return [(1, [value for value in values if low <= value <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self.write(10**value) for value in values]


class Chart(pg.PlotWidget):
    """A quiet plot with a logarithmic axis across, redrawn whenever the session changes."""

    def __init__(self, name: str, session: Session, write: Callable[[float], str]) -> None:
        axes = {"bottom": LogAxis(write), "left": EvenAxis("left")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.session = session
        self.setAccessibleName(name)
        self.setAntialiasing(True)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 6, 12, 0)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setStyle(tickTextOffset=5)
            axis.setGrid(110)
            axis.setZValue(-1000)
        session.changed.connect(self.redraw)

    def redraw(self) -> None:
        self.clear()
        self.setBackground(colours().panel)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(colours().line)
            axis.setTextPen(colours().quiet)

    def add_line(
        self, places: list[tuple[float, float]], colour: str, dashed: bool = False
    ) -> None:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        across, up = [x for x, _ in places], [y for _, y in places]
        # pyqtgraph's pens are measured in device pixels.
        pen = pg.mkPen(QColor(colour), width=1.6 * self.devicePixelRatioF(), style=style)
        self.addItem(pg.PlotCurveItem(across, up, pen=pen, antialias=True))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self.isVisible():
            self.redraw()

    def showEvent(self, event: QEvent) -> None:
        super().showEvent(event)
        self.redraw()


class ConvergenceChart(Chart):
    """How each run's hypervolume grew with the candidates that it tried."""

    def __init__(self, session: Session) -> None:
        super().__init__("Convergence", session, lambda count: f"{count:,.6g}")
        self.setMouseEnabled(False, False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.getAxis("left").setWidth(48)

    def redraw(self) -> None:
        if not self.isVisible():
            return
        super().redraw()
        for run in self.session.document.runs if self.session.document else ():
            places = [(math.log10(count), volume) for count, volume in run.front.convergence]
            self.add_line(places, colours().of_run(run.number))
