"""A study's numbers as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations

import numpy as np

from jpegopt.study.plan import Study
from jpegopt.study.scores import Scores
from jpegopt.study.statistics import mean_and_deviation, ranks

Rows = Iterator[Sequence[object]]


def sheets(study: Study, scores: Sequence[Scores]) -> dict[str, str]:
    """The text of each file, by name."""
    writers = {"runs.csv": _runs, "summary.csv": _summary, "coverage.csv": _coverage}
    return {name: _as_csv(rows(study, scores)) for name, rows in writers.items()}


def _as_csv(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow("" if isinstance(cell, float) and np.isnan(cell) else cell for cell in row)
    return text.getvalue()


def _runs(study: Study, scores: Sequence[Scores]) -> Rows:
    indicators = dict.fromkeys(each for subject in scores for each in subject.values)
    yield "subject", "variant", "algorithm", "seed", *(each.key for each in indicators)
    for subject in scores:
        tables = [subject.values.get(each) for each in indicators]
        for row, variant in enumerate(study.variants):
            for column, seed in enumerate(study.seeds):
                values = ("" if table is None else table[row, column] for table in tables)
                yield subject.name, variant.label, variant.algorithm, seed, *values


def _summary(study: Study, scores: Sequence[Scores]) -> Rows:
    yield "subject", "indicator", "variant", "mean", "deviation", "median", "rank"
    labels = [variant.label for variant in study.variants]
    for subject in scores:
        for indicator, values in subject.values.items():
            means, deviations = mean_and_deviation(values)
            figures = means, deviations, np.median(values, axis=1), ranks(indicator.losses(means))
            for row in zip(labels, *figures, strict=True):
                yield subject.name, indicator.key, *row
            if indicator in subject.baseline_values:
                value = subject.baseline_values[indicator]
                name = subject.reference.baseline_name
                yield subject.name, indicator.key, name, value, "", value, ""


def _coverage(study: Study, scores: Sequence[Scores]) -> Rows:
    yield "subject", "variant", "covered_variant", "seed", "coverage"
    for subject in scores:
        for (row, ours), (column, theirs) in permutations(enumerate(study.variants), 2):
            for seed, share in zip(study.seeds, subject.coverages[row, column], strict=True):
                yield subject.name, ours.label, theirs.label, seed, share
