"""Rank tests. They take losses: values of an indicator turned so that lower is better."""

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05


def mean_and_deviation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the last axis. The sample deviation of a single run is NaN."""
    means = values.mean(axis=-1)
    if values.shape[-1] == 1:
        return means, np.full_like(means, np.nan)
    return means, values.std(axis=-1, ddof=1)


def ranks(losses: np.ndarray) -> np.ndarray:
    """1 for the best along the last axis. Ties share their average rank."""
    return stats.rankdata(losses, axis=-1)


def win_tie_loss(ours: np.ndarray, theirs: np.ndarray) -> tuple[int, int, int]:
    """On how many subjects (rows) Wilcoxon's rank-sum test over the seeds finds us better,
    no different and worse."""
    wins = losses = 0
    for first, second in zip(ours, theirs, strict=True):
        test = stats.mannwhitneyu(first, second)
        if test.pvalue < SIGNIFICANCE:
            won = bool(test.statistic < len(first) * len(second) / 2)
            wins, losses = wins + won, losses + (not won)
    return wins, len(ours) - wins - losses, losses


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
