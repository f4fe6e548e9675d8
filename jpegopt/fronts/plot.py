"""Draw a front beside libjpeg's quality slider."""

import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from jpegopt.errors import OptionError
from jpegopt.fronts.points import Point, SliderPoint
from jpegopt.metrics import Metric
from jpegopt.system.files import write_whole
from jpegopt.wording import format_size

_OURS, _THEIRS = "#1f6feb", "#8a8f98"
_LABELLED_QUALITIES = (10, 30, 50, 75, 90, 100)


class _Cost(NamedTuple):
    label: str
    of: Callable[[Point | SliderPoint], float]


_COSTS = (
    _Cost("File size (KB)", lambda point: point.size / 1000),
    _Cost("Estimated energy (mJ a view)", lambda point: point.energy_mj),
)


def draw(
    path: str | os.PathLike[str],
    title: str,
    metric: Metric,
    points: Sequence[Point],
    knee: Point,
    slider: Sequence[SliderPoint],
    with_energy: bool = False,
) -> None:
    """Quality against size and, `with_energy`, against energy beside it."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise OptionError(f"{path}: a plot is saved as .png, .svg or .pdf")
    costs = _COSTS if with_energy else _COSTS[:1]
    figure = Figure(figsize=(4 + 4 * len(costs), 5), dpi=120, layout="constrained")
    panels = figure.subplots(1, len(costs), squeeze=False)[0]
    for axes, cost in zip(panels, costs, strict=True):
        _draw_panel(axes, cost, metric, points, knee, slider)
    # The bundled font draws little beyond European scripts, and would warn of each missing glyph.
    drawable = "".join(
        letter if letter.isprintable() and letter < "\u0530" else "?" for letter in title
    )
    panels[0].set_title(drawable, parse_math=False)
    panels[0].legend(loc="lower right")
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind)
    write_whole(path, buffer.getvalue())


def _draw_panel(
    axes: Axes,
    cost: _Cost,
    metric: Metric,
    points: Sequence[Point],
    knee: Point,
    slider: Sequence[SliderPoint],
) -> None:
    def place(point: Point | SliderPoint) -> tuple[float, float]:
        return cost.of(point), metric.score(point)

    places = np.array(sorted(map(place, points)))
    is_best = places[:, 1] == np.maximum.accumulate(places[:, 1])
    axes.plot(*places[is_best].T, "o-", color=_OURS, ms=4, label="jpegopt")
    if not is_best.all():
        axes.plot(*places[~is_best].T, "o", color=_OURS, ms=3, alpha=0.4)
    theirs = zip(*map(place, slider), strict=True)
    axes.plot(*theirs, "s--", color=_THEIRS, ms=3, label="libjpeg, by quality")
    note = f"knee: {format_size(knee.size)} at {metric.score(knee):.1f}"
    axes.plot(*place(knee), "o", color=_OURS, ms=11, fillstyle="none", label=note)
    for point in slider:
        if point.quality in _LABELLED_QUALITIES:
            axes.annotate(
                str(point.quality),
                place(point),
                (5, -10),
                textcoords="offset points",
                color=_THEIRS,
            )
    axes.set(xscale="log", xlabel=cost.label, ylabel=metric.label)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)
