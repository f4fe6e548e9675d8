"""Scale a pair of tables as a whole, until a set of images reaches a mean score."""

import math
from collections.abc import Callable
from typing import NamedTuple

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


class Scaled(NamedTuple):
    steps: np.ndarray
    """(2, 64), not rounded."""
    score: float


def rounded(steps: np.ndarray) -> np.ndarray:
    """The tables, from 1 to 255, that these steps stand for."""
    return as_tables(steps + _THRESHOLDS)[0]


def goal_score(options: Options, metric: Metric, mean_score: MeanScore) -> float:
    if options.quality is not None:
        return mean_score(slider_tables(options.quality))
    return options.least_scores.get(metric.name, DEFAULT_SSIMULACRA2)


def scaled_to_score(
    steps: np.ndarray, metric: Metric, score: float, mean_score: MeanScore
) -> Scaled:
    """The coarsest multiple of these steps found to reach the score, or else the nearest."""
    tolerance = metric.tolerances[0]
    aim = metric.distance(min(score + tolerance / 2, 100))
    secant = Secant(_SLOPE, _WHOLE_RANGE, resolution=2e-3)
    scores: dict[float, float] = {}

    def measure(log_scale: float) -> float:
        scores[log_scale] = mean_score(rounded(steps * math.exp(log_scale)))
        return scores[log_scale]

    log_scale: float | None = 0.0
    while log_scale is not None and len(scores) < _MOST_TRIALS:
        reached = measure(log_scale)
        if score <= reached <= score + tolerance:
            break
        log_scale = secant.next(log_scale, math.log(metric.distance(reached) / aim))
    if max(scores.values()) < score:
        measure(_WHOLE_RANGE[0])
    best = max(scores, key=lambda log_scale: (min(scores[log_scale], score), log_scale))
    return Scaled(steps * math.exp(best), scores[best])
