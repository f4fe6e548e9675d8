"""Draw a front beside libjpeg's quality slider."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from jpegopt.errors import OptionError
from jpegopt.files import write_whole
from jpegopt.fronts.points import Point, SliderPoint
from jpegopt.metrics import Measured, Metric
from jpegopt.wording import format_size

_OURS, _THEIRS = "#1f6feb", "#8a8f98"
_LABELLED_QUALITIES = (10, 30, 50, 75, 90, 100)


def draw(
    path: str | os.PathLike[str],
    title: str,
    metric: Metric,
    points: Sequence[Point],
    knee: Point,
    slider: Sequence[SliderPoint],
) -> None:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise OptionError(f"{path}: a plot is saved as .png, .svg or .pdf")

    def place(point: Measured) -> tuple[float, float]:
        return point.size / 1000, metric.score(point)

    figure = Figure(figsize=(8, 5), dpi=120, layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*map(place, points), strict=True), "o-", color=_OURS, ms=4, label="jpegopt")
    axes.plot(
        *zip(*map(place, slider), strict=True),
        "s--",
        color=_THEIRS,
        ms=3,
        label="libjpeg, by quality",
    )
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
    axes.set(xscale="log", xlabel="File size (KB)", ylabel=metric.label)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    # The bundled font draws little beyond European scripts, and would warn of each missing glyph.
    drawable = "".join(
        letter if letter.isprintable() and letter < "\u0530" else "?" for letter in title
    )
    axes.set_title(drawable, parse_math=False)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind)
    write_whole(path, buffer.getvalue())
