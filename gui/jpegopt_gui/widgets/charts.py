"""What the two plots share, and the smaller of them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSize, Qt

from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.theme import Colours, colours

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

    unit = ""

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{text}{self.unit}" for text in super().tickStrings(values, scale, spacing)]

    def tickValues(self, low: float, high: float, length: float) -> list[tuple[float, list[float]]]:
        return [_even_ticks(low, high, max(length / _TICK_SPACING_UP, 5))] if low < high else []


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


class Line(NamedTuple):
    places: tuple[tuple[float, float], ...]
    colour: str
    dashed: bool = False


class Chart(pg.PlotWidget):
    """A quiet plot with a logarithmic axis across, redrawn whenever the session changes."""

    def __init__(self, name: str, session: Session, write: Callable[[float], str]) -> None:
        axes: dict[str, pg.AxisItem] = {"bottom": LogAxis(write), "left": EvenAxis("left")}
        super().__init__(axisItems=axes, enableMenu=False)
        self.session = session
        self._curves: dict[Line, pg.PlotCurveItem] = {}
        self._theme: Colours | None = None
        self.setAccessibleName(name)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 6, 12, 0)
        for axis in axes.values():
            axis.setStyle(tickTextOffset=5)
            axis.setGrid(110)
            axis.setZValue(-1000)
        session.changed.connect(self.redraw)

    def lines(self) -> list[Line]:
        raise NotImplementedError

    def redraw(self) -> None:
        """Only what has changed is made anew, since pyqtgraph's items take milliseconds each."""
        if not self.isVisible():
            return
        if self._theme is not colours():
            self._theme = colours()
            self.setBackground(colours().panel)
            for side in ("left", "bottom"):
                self.getAxis(side).setPen(colours().line)
                self.getAxis(side).setTextPen(colours().quiet)
        lines = [line for line in self.lines() if line.places]
        for line in self._curves.keys() - lines:
            self.removeItem(self._curves.pop(line))
        for line in lines:
            if line not in self._curves:
                self._curves[line] = self._add_curve(line)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange:
            self.redraw()

    def showEvent(self, event: QEvent) -> None:
        super().showEvent(event)
        self.redraw()

    def _add_curve(self, line: Line) -> pg.PlotCurveItem:
        style = Qt.PenStyle.DashLine if line.dashed else Qt.PenStyle.SolidLine
        # pyqtgraph's pens are measured in device pixels.
        pen = pg.mkPen(line.colour, width=1.6 * self.devicePixelRatioF(), style=style)
        curve = pg.PlotCurveItem(*np.transpose(line.places), pen=pen, antialias=True)
        self.addItem(curve)
        return curve


class ConvergenceChart(Chart):
    """How each run's hypervolume grew with the candidates that it tried."""

    def __init__(self, session: Session) -> None:
        super().__init__("Convergence chart", session, lambda count: f"{count:,.6g}")
        self.setMouseEnabled(False, False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.getAxis("left").setWidth(48)

    def sizeHint(self) -> QSize:
        return QSize(0, 150)

    def lines(self) -> list[Line]:
        return [
            Line(
                tuple((math.log10(count), volume) for count, volume in run.front.convergence),
                colours().of_run(run.number),
            )
            for run in self.session.runs
        ]
