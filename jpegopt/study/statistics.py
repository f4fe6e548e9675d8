"""Rank tests. They take losses: values of an indicator turned so that lower is better."""

from itertools import combinations

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05
_LEAST_P = 1e-300  # keeps z-scores finite


def mean_and_deviation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the last axis. The sample deviation of a single run is NaN."""
    means = values.mean(axis=-1)
    if values.shape[-1] == 1:
        return means, np.full_like(means, np.nan)
    return means, values.std(axis=-1, ddof=1)


def ranks(losses: np.ndarray) -> np.ndarray:
    """1 for the best along the last axis. Ties share their average rank."""
    return stats.rankdata(losses, axis=-1)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down correction of a family of tests, which lies along the last axis."""
    order = p_values.argsort(axis=-1)
    ascending = np.take_along_axis(p_values, order, axis=-1)
    scaled = ascending * np.arange(p_values.shape[-1], 0, -1)
    corrected = np.maximum.accumulate(scaled, axis=-1).clip(max=1)
    return np.take_along_axis(corrected, order.argsort(axis=-1), axis=-1)


class Comparisons:
    """Every pair of variants, tested over the seeds. `losses` is (subjects, variants, seeds).

    An outcome (i, j) is 1 if variant i is significantly better than j, -1 if it is worse, and
    otherwise 0. `control` is the index of a variant that has one result whatever the seed. Its
    pairs are one family for Holm's correction, and all other pairs are another.
    """

    def __init__(self, losses: np.ndarray, control: int | None = None) -> None:
        self._count = losses.shape[1]
        self._pairs = np.array([*combinations(range(self._count), 2)], dtype=int).reshape(-1, 2)
        self._controlled = np.array([control in pair for pair in self._pairs.tolist()], dtype=bool)
        self._z = np.zeros((len(losses), len(self._pairs)))
        for subject, pair in np.ndindex(self._z.shape):
            test = _sign_test if self._controlled[pair] else _rank_sum_test
            direction, p = test(*losses[subject, self._pairs[pair]])
            self._z[subject, pair] = direction * stats.norm.isf(max(p, _LEAST_P) / 2)

    def by_subject(self) -> np.ndarray:
        """Outcomes on each subject, shape (subjects, variants, variants)."""
        return np.array([self._outcomes(z) for z in self._z])

    def overall(self) -> np.ndarray:
        """Outcomes over all the subjects, whose tests are pooled by Stouffer's method."""
        return self._outcomes(self._z.sum(axis=0) / np.sqrt(len(self._z)))

    def _outcomes(self, z: np.ndarray) -> np.ndarray:
        p_values = 2 * stats.norm.sf(np.abs(z))
        for family in (self._controlled, ~self._controlled):
            p_values[family] = holm(p_values[family])
        outcomes = np.zeros((self._count, self._count), dtype=int)
        outcomes[*self._pairs.T] = np.sign(z) * (p_values < SIGNIFICANCE)
        return outcomes - outcomes.T


def win_tie_loss(outcomes: np.ndarray) -> str:
    """One pair's outcomes on each subject, counted."""
    return "/".join(str((outcomes == outcome).sum()) for outcome in (1, 0, -1))


def _rank_sum_test(ours: np.ndarray, theirs: np.ndarray) -> tuple[int, float]:
    """Whether ours tend to be lower (1) or higher (-1), and the two-sided p."""
    test = stats.mannwhitneyu(ours, theirs)
    direction = int(np.sign(len(ours) * len(theirs) / 2 - test.statistic))
    return direction, float(test.pvalue) if direction else 1.0


def _sign_test(ours: np.ndarray, theirs: np.ndarray) -> tuple[int, float]:
    """For when one side is a single result, whose copies a rank-sum test would take as evidence."""
    wins, losses = int((ours < theirs).sum()), int((ours > theirs).sum())
    if wins == losses:
        return 0, 1.0
    return int(np.sign(wins - losses)), float(stats.binomtest(wins, wins + losses).pvalue)


def signed_rank_p(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Wilcoxon's signed-rank test of two variants' means on each subject.

    Differences are relative, so that a subject with large values does not outweigh the rest.
    """
    comparable = np.isfinite(ours) & np.isfinite(theirs) & (ours != theirs)
    if not comparable.any():
        return 1.0
    first, second = ours[comparable], theirs[comparable]
    return float(stats.wilcoxon((first - second) / (np.abs(first) + np.abs(second))).pvalue)


def friedman_p(means: np.ndarray) -> float | None:
    """Friedman's test of means (subjects, variants), or None where it does not apply."""
    subjects, variants = means.shape
    if subjects < 2 or variants < 3 or (means == means[:, :1]).all():
        return None
    return float(stats.friedmanchisquare(*ranks(means).T).pvalue)
