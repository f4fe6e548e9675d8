"""What a study found: how the variants stand over all the subjects, and that in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from jpegopt.study.plan import Study
from jpegopt.study.scores import (
    HYPERVOLUME,
    LEADING_INDICATORS,
    MEANINGS,
    RELATIVE_SIZE,
    Indicator,
    Scores,
)
from jpegopt.study.statistics import Comparisons, ranks
from jpegopt.system.forking import cached_property
from jpegopt.wording import listed

# Below this, the tests on one subject can seldom reach significance.
_ENOUGH_SEEDS = 6


class Standing:
    """How the variants compare by one indicator."""

    def __init__(self, study: Study, scores: Sequence[Scores], indicator: Indicator) -> None:
        self.indicator = indicator
        self.labels = [variant.label for variant in study.variants]
        self.auto = next((row for row, each in enumerate(study.variants) if each.is_auto), None)
        """The index of `auto` among the variants, if it takes part."""
        self.losses = indicator.losses(np.array([each.values[indicator] for each in scores]))
        """Shape (subjects, variants, seeds)."""
        self.means = self.losses.mean(axis=2)
        self.mean_ranks = ranks(self.means).mean(axis=0)

    @cached_property
    def comparisons(self) -> Comparisons:
        return Comparisons(self.losses, control=self.auto)


def standings_of(study: Study, scores: Sequence[Scores]) -> list[Standing]:
    """One for each indicator that all the subjects have, the most telling first."""
    shared = [each for each in MEANINGS if all(each in subject.values for subject in scores)]
    return [Standing(study, scores, indicator) for indicator in shared]


def verdict(standings: Sequence[Standing]) -> list[str]:
    """A short paragraph on bytes, for images, and one on each of the leading indicators."""
    lines = [" ".join(_bytes(each)) for each in standings if each.indicator is RELATIVE_SIZE]
    if len(standings[0].labels) == 1:
        return lines or [f"Only {standings[0].labels[0]} was run, so there is nothing to compare."]
    leading = standings[:LEADING_INDICATORS]
    lines += [" ".join(_order(each)) for each in leading]
    seeds = standings[0].losses.shape[2]
    if seeds < _ENOUGH_SEEDS and any(len(_unbeaten(each)) for each in leading):
        count = "one seed" if seeds == 1 else f"{seeds} seeds"
        lines.append(f"With only {count}, a real difference may not be significant.")
    return lines


def _bytes(standing: Standing) -> Iterator[str]:
    # Infinite where some run shares no quality with libjpeg.
    ratios = np.exp(np.log(standing.losses).mean(axis=(0, 2)))
    optimizers = [row for row in np.argsort(ratios) if row != standing.auto]

    def needs(row: int) -> str:
        if np.isinf(ratios[row]):
            return "does not always reach libjpeg's range of quality."
        return f"needs {ratios[row]:.3f} times libjpeg's bytes at equal quality."

    if standing.auto is not None:
        yield f"auto {needs(standing.auto)}"
    if len(optimizers) == 1:
        yield f"{standing.labels[optimizers[0]]} {needs(optimizers[0])}"
    elif optimizers:
        yield f"The best optimizer, {standing.labels[optimizers[0]]}, {needs(optimizers[0])}"
        smaller = (ratios[optimizers] < 1).sum()
        yield f"Optimizers that need fewer bytes than libjpeg: {smaller} of {len(optimizers)}."


def _order(standing: Standing) -> Iterator[str]:
    labels = np.array(standing.labels)
    opening = f"Judged by {standing.indicator.in_a_sentence},"
    first = standing.mean_ranks == standing.mean_ranks.min()
    if standing.indicator is HYPERVOLUME and not standing.losses.any():
        yield "No run came near enough to the best front to have any hypervolume."
    elif first.all():
        yield f"{opening} all rank the same."
    elif first.sum() > 1:
        yield f"{opening} {listed(labels[first])} share first place."
    else:
        lead = _lead(_unbeaten(standing), len(labels) - 1)
        yield f"{opening} {labels[first.argmax()]} ranks first{lead}."
    if standing.auto is not None and not first[standing.auto]:
        better = labels[standing.comparisons.overall()[:, standing.auto] == 1]
        count = f"{len(better)} of {len(labels) - 1}"
        yield f"Optimizers that are significantly better than auto: {count}."


def _unbeaten(standing: Standing) -> np.ndarray:
    """The labels of the others that the first is not significantly better than."""
    leader = standing.mean_ranks.argmin()
    unbeaten = standing.comparisons.overall()[leader] < 1
    unbeaten[leader] = False
    return np.array(standing.labels)[unbeaten]


def _lead(unbeaten: np.ndarray, rivals: int) -> str:
    if len(unbeaten) == rivals:
        return ", but its lead is not significant"
    if not len(unbeaten):
        return " and its lead is significant"
    return f" and its lead is significant, except over {listed(unbeaten)}"
