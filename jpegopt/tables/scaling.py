"""Scale a pair of tables as a whole, until a set of images reaches a mean score."""

import math
from collections.abc import Callable

import numpy as np

from jpegopt.codec.syntax import ZIGZAG
from jpegopt.metrics import Metric
from jpegopt.options import DEFAULT_SSIMULACRA2, Options
from jpegopt.search.evolution.problem import as_tables
from jpegopt.secant import Secant
from jpegopt.tables.judges import slider_tables

MeanScore = Callable[[np.ndarray], float]
"""Of some images, with a pair of tables."""

_WHOLE_RANGE = -math.log(8 * 255), math.log(8 * 255)
_SLOPE = 1.2
"""How the logarithm of a distance typically grows with that of the steps."""
_MOST_TRIALS = 12
# Equal steps would all round up at once and leave a gap in quality, so high frequencies go first.
_THRESHOLDS = np.linspace(-0.45, 0.45, 64)[np.argsort(ZIGZAG)]


def rounded(steps: np.ndarray) -> np.ndarray:
    """The tables, from 1 to 255, that these steps stand for."""
    return as_tables(steps + _THRESHOLDS)[0]


def goal_score(options: Options, metric: Metric, mean_score: MeanScore) -> float:
    if options.quality is not None:
        return mean_score(slider_tables(options.quality))
    return options.least_scores.get(metric.name, DEFAULT_SSIMULACRA2)


def scaled_to_score(
    steps: np.ndarray, metric: Metric, score: float, mean_score: MeanScore
) -> tuple[np.ndarray, float]:
    """The coarsest multiple of these steps found to reach the score, or else the nearest.

    It is (2, 64) and not rounded, and comes with its own score.
    """
    tolerance = metric.tolerances[0]
    aim = metric.distance(min(score + tolerance / 2, 100))
    secant = Secant(_SLOPE, _WHOLE_RANGE, resolution=2e-3)
    scores: dict[float, float] = {}
    for log_scale in secant.walk(0.0, _MOST_TRIALS):
        reached = scores[log_scale] = mean_score(rounded(steps * math.exp(log_scale)))
        if score <= reached <= score + tolerance:
            break
        secant.correct(math.log(metric.distance(reached) / aim))
    if max(scores.values()) < score:
        finest = _WHOLE_RANGE[0]
        scores[finest] = mean_score(rounded(steps * math.exp(finest)))
    best = max(scores, key=lambda log_scale: (min(scores[log_scale], score), log_scale))
    return steps * math.exp(best), scores[best]
