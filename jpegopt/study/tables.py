"""The report's tables. Variants are always the rows."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from jpegopt.study.scores import Indicator, Scores
from jpegopt.study.statistics import (
    friedman_p,
    holm,
    mean_and_deviation,
    ranks,
    signed_rank_p,
    win_tie_loss,
)
from jpegopt.study.subjects import short_names
from jpegopt.study.verdict import Standing

_NO_VALUE = "–"
_Shade = Literal["good", "bad", "baseline"] | None


class Cell(NamedTuple):
    text: str = _NO_VALUE
    note: str = ""
    shade: _Shade = None


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Iterable[tuple[str, Sequence[Cell]]]


def friedman_table(standings: Sequence[Standing]) -> Table:
    """Each variant's mean rank over the subjects, best first by the first indicator."""
    labels = standings[0].labels
    mean_ranks = np.array([each.mean_ranks for each in standings]).T
    rows = []
    for row in np.argsort(mean_ranks[:, 0], kind="stable"):
        pairs = zip(mean_ranks[row], mean_ranks.min(axis=0), strict=True)
        cells = [Cell(f"{rank:.2f}", "", "good" if rank == best else None) for rank, best in pairs]
        rows.append((labels[row], cells))
    rows.append(("Friedman's p", [Cell(_number(friedman_p(each.means), 2)) for each in standings]))
    return Table([each.indicator.heading for each in standings], rows)


def means_table(labels: Sequence[str], scores: Sequence[Scores], indicator: Indicator) -> Table:
    """Mean, deviation and rank on each subject, with any baselines underneath."""
    columns = [list(_mean_cells(subject.values[indicator], indicator)) for subject in scores]
    rows = list(zip(labels, zip(*columns, strict=True), strict=True))
    names = (each.reference.baseline_name for each in scores if indicator in each.baseline_values)
    for name in dict.fromkeys(names):
        rows.append((name, tuple(_baseline_cell(subject, name, indicator) for subject in scores)))
    return Table(short_names([subject.name for subject in scores]), rows)


def _mean_cells(values: np.ndarray, indicator: Indicator) -> Iterator[Cell]:
    means, deviations = mean_and_deviation(values)
    places = ranks(indicator.losses(means))
    digits = _telling_digits(means)
    for mean, deviation, place in zip(means, deviations, places, strict=True):
        note = f"± {_number(deviation, digits=2)} · rank {place:g}"
        leads = place == places.min() < places.max()
        yield Cell(_number(mean, digits), note, "good" if leads else None)


def _baseline_cell(scores: Scores, name: str, indicator: Indicator) -> Cell:
    if scores.reference.baseline_name != name or indicator not in scores.baseline_values:
        return Cell()
    value = scores.baseline_values[indicator]
    means = scores.values[indicator].mean(axis=1)
    beaten = (indicator.losses(np.array(value)) < indicator.losses(means)).sum()
    note = f"beats {beaten} of {len(means)}"
    return Cell(_number(value, _telling_digits(means)), note, "baseline")


def _telling_digits(means: np.ndarray) -> int:
    """Enough to tell the means apart: from an rd start they share their first three or four."""
    finite = means[np.isfinite(means)]
    if len(set(finite)) < 2:
        return 4
    return int(np.clip(np.log10(abs(finite).max() / np.ptp(finite)) + 3, 4, 8))


def wilcoxon_table(standing: Standing) -> Table:
    """Wins, ties and losses of each row against each column, and the signed-rank p."""
    labels, means = standing.labels, standing.means
    outcomes = standing.comparisons.by_subject()
    pairs = list(combinations(range(len(labels)), 2))
    p_values = holm(np.array([signed_rank_p(means[:, i], means[:, j]) for i, j in pairs]))
    cells = [[Cell()] * len(labels) for _ in labels]
    for pair, p in zip(pairs, p_values, strict=True):
        note = f"p {p:.2g}" if len(means) > 1 else ""
        for row, column in (pair, pair[::-1]):
            own = outcomes[:, row, column]
            cells[row][column] = Cell(win_tie_loss(own), note, _shade(own.sum(), 0))
    return Table(labels, zip(labels, cells, strict=True))


def coverage_table(labels: Sequence[str], scores: Scores) -> Table:
    shares = scores.coverages.mean(axis=2)

    def cell(row: int, column: int) -> Cell:
        share = shares[row, column]
        if row == column or np.isnan(share):
            return Cell()
        return Cell(f"{share:.2f}", shade=_shade(share, shares[column, row]))

    indices = range(len(labels))
    return Table(labels, [(labels[i], [cell(i, j) for j in indices]) for i in indices])


def _shade(ours: float, theirs: float) -> _Shade:
    return "good" if ours > theirs else "bad" if ours < theirs else None


def _number(value: float | None, digits: int = 4) -> str:
    if value is None or np.isnan(value):
        return _NO_VALUE
    return f"{value:#.{digits}g}".removesuffix(".")
