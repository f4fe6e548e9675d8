"""The report's pictures, as PNG. No pyplot, so no global state and no window."""

import io
from collections import defaultdict
from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

from jpegopt.optimizers.ranking import evenly_thinned
from jpegopt.study.plan import Study, Variant
from jpegopt.study.runs import checkpoints
from jpegopt.study.scores import HYPERVOLUME, IGD, Indicator, Scores

_WIDTH_INCHES = 11
_DOTS_PER_INCH = 140
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5e3c99"
_DASHES = "-", "--", "-.", ":"
_BASELINE_STYLE: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 1)), "linewidth": 1.4}
_PANELS_PER_ROW = 4
_LEGEND_ROWS = 14
_GRID_COLOUR = "#e6e8eb"
_REFERENCE_COLOUR = "#c4c8cd"
# How finely the reference front is drawn, as a curve and as a surface.
_REFERENCE_DIVISIONS = {2: 300, 3: 25}
_REFERENCE_LINES = 300


def convergence_plot(study: Study, scores: Scores, indicators: Sequence[Indicator]) -> bytes:
    """Each indicator against evaluations: the median over seeds, and the middle half shaded."""
    figure, panels = _indicator_panels(indicators, "Evaluations")
    marks = checkpoints(study.evaluations)
    for axes, indicator in zip(panels, indicators, strict=True):
        quartiles = np.quantile(scores.history(indicator), [0.25, 0.5, 0.75], axis=1)
        for index, variant in enumerate(study.variants):
            low, median, high = quartiles[:, index]
            # The dot shows a run whose only generation ends with its budget.
            axes.plot(
                marks, median, marker=".", markevery=[-1], label=variant.label, **_style(index)
            )
            axes.fill_between(marks, low, high, color=_colour(index), alpha=0.1, linewidth=0)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.set_xlim(0, study.evaluations)
        _finish_panel(axes, scores, indicator, quartiles)
    return _png(_with_legend(figure, panels[0]))


def sensitivity_plot(
    study: Study, scores: Scores, indicators: Sequence[Indicator], parameter: str
) -> bytes:
    """Each indicator against a swept parameter, with a line for each choice of everything else."""
    lines: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for index, variant in enumerate(study.variants):
        others = dict(variant.settings)
        if (value := others.pop(parameter, None)) is not None:
            lines[Variant(variant.algorithm, tuple(others.items())).label].append((value, index))
    swept = sorted({value for line in lines.values() for value, _ in line})

    figure, panels = _indicator_panels(indicators, parameter)
    for axes, indicator in zip(panels, indicators, strict=True):
        quartiles = np.quantile(scores.values[indicator], [0.25, 0.5, 0.75], axis=1)
        for index, (label, line) in enumerate(lines.items()):
            places = [swept.index(value) for value, _ in sorted(line)]
            low, median, high = quartiles[:, [variant for _, variant in sorted(line)]]
            axes.plot(places, median, marker="o", markersize=4, label=label, **_style(index))
            axes.fill_between(places, low, high, color=_colour(index), alpha=0.1, linewidth=0)
        axes.set_xticks(range(len(swept)), map(str, swept))
        _finish_panel(axes, scores, indicator, quartiles)
    return _png(_with_legend(figure, panels[0]))


def fronts_plot(study: Study, scores: Scores) -> bytes:
    """For each variant, the front of its median run, over the reference front and the baseline."""
    labels = scores.reference.axes
    solid = len(labels) == 3
    columns = min(len(study.variants), _PANELS_PER_ROW)
    rows = ceil(len(study.variants) / columns)
    width = _WIDTH_INCHES / max(columns, 2.5)
    height = (0.95 if solid else 0.8) * width + 0.2 * max(len(v.settings) for v in study.variants)
    figure = Figure((width * columns, height * rows), layout="constrained")

    fronts = [_median_front(scores, index) for index in range(len(study.variants))]
    reference = scores.reference_front
    baseline = scores.reference.baseline
    if len(reference) and len(labels) <= 3:
        reference = reference[evenly_thinned(reference, _REFERENCE_DIVISIONS[len(labels)])]
    if shown := scores.reference.as_rate_and_quality:
        reference = shown(reference)
        fronts = list(map(shown, fronts))
        baseline = None if baseline is None else shown(baseline)
    # Panels share their scales, so that a poor front looks poor.
    everything = np.vstack([reference, *fronts, *([] if baseline is None else [baseline])])
    for index, (variant, front) in enumerate(zip(study.variants, fronts, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1, projection="3d" if solid else None)
        axes.set_title(variant.label.replace(" ", "\n"), fontsize=10, pad=0 if solid else None)
        if len(labels) > 3:
            _parallel_coordinates(axes, labels, everything, reference, front, _colour(index))
            continue
        axes.plot(*everything.T, linestyle="none")
        axes.plot(*reference.T, ".", color=_REFERENCE_COLOUR, markersize=2)
        if baseline is not None:
            axes.plot(*baseline.T, **_BASELINE_STYLE)
        axes.plot(*front.T, "o", color=_colour(index), markersize=3.5, markeredgewidth=0)
        _label_objectives(axes, labels)
        if shown:
            _logarithmic(axes, "x")
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return _png(figure)


def _parallel_coordinates(
    axes: Axes,
    labels: Sequence[str],
    everything: np.ndarray,
    reference: np.ndarray,
    front: np.ndarray,
    colour: str,
) -> None:
    """Beyond three objectives, each point is a line through its value of each."""
    places = np.arange(len(labels))
    sample = np.random.default_rng(0).permutation(reference)[:_REFERENCE_LINES]
    axes.update_datalim(np.column_stack([np.resize(places, everything.size), everything.ravel()]))
    for points, shade in ((sample, _REFERENCE_COLOUR), (front, colour)):
        lines = np.stack(np.broadcast_arrays(places, points), axis=-1)
        axes.add_collection(LineCollection(list(lines), colors=shade, linewidths=0.6))
    axes.autoscale_view()
    axes.set_xticks(places, labels)
    _tidy(axes)


def _median_front(scores: Scores, variant: int) -> np.ndarray:
    # Far from the front every hypervolume is 0, and distance has to settle the order.
    order = np.lexsort((-scores.values[IGD][variant], scores.values[HYPERVOLUME][variant]))
    return scores.records[variant][order[len(order) // 2]].front


def _label_objectives(axes: Any, labels: Sequence[str]) -> None:
    solid = len(labels) == 3
    _tidy(axes)
    for name, label in zip("xyz", labels, strict=False):
        axis = getattr(axes, f"{name}axis")
        axis.set_label_text(label, fontsize=9)
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if solid:
            axis.labelpad = 2
    if solid:
        axes.view_init(elev=25, azim=45)
        axes.set_box_aspect(None, zoom=0.8)
        axes.tick_params(pad=1)


def _indicator_panels(indicators: Sequence[Indicator], across: str) -> tuple[Figure, list[Axes]]:
    figure = Figure((_WIDTH_INCHES, 3.8), layout="constrained")
    panels = list(figure.subplots(1, len(indicators), squeeze=False)[0])
    for axes, indicator in zip(panels, indicators, strict=True):
        axes.set_title(indicator.title, fontsize=10)
        axes.set_xlabel(across, fontsize=9)
    return figure, panels


def _finish_panel(axes: Axes, scores: Scores, indicator: Indicator, values: np.ndarray) -> None:
    if indicator in scores.baseline_values:
        name = scores.reference.baseline_name
        axes.axhline(scores.baseline_values[indicator], label=name, **_BASELINE_STYLE)
    finite = values[np.isfinite(values)]
    if indicator is IGD and len(finite) and 0 < 30 * finite.min() < finite.max():
        _logarithmic(axes, "y")
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    _tidy(axes)


def _logarithmic(axes: Axes, name: str) -> None:
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_formatter("{x:g}")
    axis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.minorticks_off()


def _with_legend(figure: Figure, axes: Axes) -> Figure:
    lines = axes.get_lines()
    labels = [str(line.get_label()) for line in lines]
    # A long legend widens the figure rather than squeezing the panels.
    columns = ceil(len(lines) / _LEGEND_ROWS)
    figure.set_figwidth(_WIDTH_INCHES - 2 + columns * (0.8 + 0.075 * max(map(len, labels))))
    figure.legend(
        lines, labels, loc="outside right upper", ncols=columns, fontsize=9, frameon=False
    )
    return figure


def _tidy(axes: Axes) -> None:
    axes.grid(color=_GRID_COLOUR, linewidth=0.7)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _style(index: int) -> dict[str, Any]:
    return {"color": _colour(index), "linestyle": _DASHES[index // len(_COLOURS) % len(_DASHES)]}


def _png(figure: Figure) -> bytes:
    # Labels may come from file names, where a dollar sign is only a dollar sign.
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return buffer.getvalue()
