"""The shape of the tables, as a pymoo problem on samples of the fitted images."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from scipy.stats import gmean

from jpegopt.codec.syntax import ZIGZAG
from jpegopt.encoding.encoder import Encoder
from jpegopt.metrics import Metric
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.search.evolution import shapes
from jpegopt.search.evolution.goal_problem import tilted
from jpegopt.search.rate_distortion.tables import theoretical_steps
from jpegopt.system.threads import parallel_map
from jpegopt.tables.judges import QUALITIES, Judges, log_ratios, mean_figures, slider_tables
from jpegopt.tables.scaling import goal_score, rounded, scaled_to_score
from jpegopt.weighting.weights import UNCOUPLED

_VARIANCE_PENALTY = 0.02
"""A factor on the variance of the steps' logarithms round the start's. Without it, entries that
the samples hardly use would wander."""
_DISTANCE_PENALTY = 0.1
"""Keeps the search near the goal: a factor on the squared logarithm of the distances' ratio."""
_SCALE_REACH = 0.4
_CONTRAST_REACH = 0.6
_ENTRY_REACH = 0.3


class SharedTables(Problem):
    """Every variable runs from -1 to 1, and 0 changes nothing: the scale, the contrast between
    large and small steps, the knots of both tables, and the 128 entries.

    The loss is the judges' mean of the bytes over the standard tables' at equal score.
    """

    def __init__(
        self, samples: Sequence[np.ndarray], metric: Metric, options: Options, monitor: Monitor
    ) -> None:
        super().__init__(n_var=2 + shapes.KNOTS + shapes.ENTRIES, n_obj=2, xl=-1.0, xu=1.0)
        self.fine = shapes.entry_mask(self.n_var)
        self._judges = [Judges(pixels, options.subsampling) for pixels in samples]
        self._metric = metric
        self._monitor = monitor
        self._slider = np.array([self._figures(slider_tables(quality)) for quality in QUALITIES])
        self._score = goal_score(options, metric, self._mean_score)
        self._start = self._at_goal(_ideal_steps(samples, metric, options.subsampling))

    def steps(self, variables: np.ndarray) -> np.ndarray:
        """(2, 64), not rounded, and scaled so that the samples meet the goal."""
        return self._at_goal(self._start * np.exp(self._change(variables)))

    def _change(self, variables: np.ndarray) -> np.ndarray:
        scale, contrast = variables[:2]
        knots, entries = np.split(variables[2:], [shapes.KNOTS])
        deviations = np.log(self._start / np.median(self._start[0, :24]))
        change = _SCALE_REACH * scale + _CONTRAST_REACH * contrast * deviations
        return change + shapes.bent(knots) + _ENTRY_REACH * shapes.by_entry(entries)

    def _at_goal(self, steps: np.ndarray) -> np.ndarray:
        return scaled_to_score(steps, self._metric, self._score, self._mean_score)[0]

    def _mean_score(self, tables: np.ndarray) -> float:
        return float(self._figures(tables)[self._metric.name])

    def _figures(self, tables: np.ndarray) -> np.ndarray:
        self._monitor.check()
        return mean_figures(parallel_map(lambda judges: judges.figures(tables), self._judges))

    def _evaluate(self, population: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        changes = [self._change(variables) for variables in population]
        batch = [self._figures(rounded(self._start * np.exp(change))) for change in changes]
        losses = np.array(list(map(self._loss, changes, batch)))
        out["F"] = tilted(losses, np.array(batch)["log_size"])

    def _loss(self, change: np.ndarray, figures: np.ndarray) -> float:
        metric = self._metric
        judged = log_ratios(figures, self._slider) @ metric.judge_shares
        miss = np.log(metric.distance(float(figures[metric.name])) / metric.distance(self._score))
        return float(judged + _VARIANCE_PENALTY * change.var() + _DISTANCE_PENALTY * miss**2)


def _ideal_steps(samples: Sequence[np.ndarray], metric: Metric, subsampling: str) -> np.ndarray:
    """Where the search starts: the shape of tables that a weighting model gives the images.

    It is (2, 64), not rounded, and for a middling quality. Every image counts alike.
    """
    # libjpeg's luminance does not make up for its chrominance.
    weighting = UNCOUPLED if metric.weighting.is_exact else metric.weighting
    lambda_ = float(gmean(metric.lambda_range))
    luminance: list[np.ndarray] = []
    chrominance: list[np.ndarray] = []
    for pixels in samples:
        encoder = Encoder(pixels)
        sample = encoder.coefficients(weighting, encoder.subsamplings(subsampling)[0])
        by_table = theoretical_steps(sample, lambda_)
        luminance += by_table[:1]
        chrominance += by_table[1:]
    steps = np.empty((2, 64))
    # Grey images have no chrominance to go by.
    steps[:, ZIGZAG] = gmean(luminance), gmean(chrominance or luminance)
    return steps
