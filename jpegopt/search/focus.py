"""Turn a neighbourhood's two objectives toward one goal, so that every optimizer works on it."""

import math
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.search.goals import Goal, LeastScore, MostBytes, WeightedSum, error_at
from jpegopt.search.neighbourhood import Neighbourhood
from jpegopt.search.spaces import Figures

_LANDING_COST = 2.0
"""Landing by thrift wastes this times the square of the distance to go, both in log bytes."""
_CAUTIONS = 1, 30
"""Factors on that cost, one for each finalist."""
_SPREAD = 0.03
_SLOPE_LIMITS = 0.1, 3.0


class Focus(Problem):
    """Both objectives are a candidate's loss: one plus, and one minus, a little of its log size.

    Left with size and quality, a Pareto optimizer would spend its budget spreading along the
    curve. Here a candidate dominates another of about its size as soon as its loss is lower. The
    two objectives add up to twice the loss, so equal weights minimise the loss alone.
    """

    def __init__(self, space: Neighbourhood, goal: Goal) -> None:
        super().__init__(n_var=space.n_var, n_obj=2, xl=space.xl, xu=space.xu)
        self._space, self._goal = space, goal
        self._slope = _slope(space)
        self._variables: list[np.ndarray] = []
        self._figures: list[Figures] = []

    def finalists(self) -> np.ndarray:
        """The best candidate so far and, should that one fail to land, the best near the goal."""
        chosen = {
            int(np.argmin([self._loss(figures, caution) for figures in self._figures]))
            for caution in _CAUTIONS
        }
        return np.array([self._variables[index] for index in sorted(chosen)])

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        batch = self._space.figures(variables)
        self._variables.extend(variables.copy())
        self._figures.extend(batch)
        losses = np.array([self._loss(figures) for figures in batch])
        spreads = _SPREAD * np.log([figures.size for figures in batch])
        out["F"] = np.column_stack([losses + spreads, losses - spreads])

    def _loss(self, figures: Figures, caution: float = 1) -> float:
        """The logarithm of the bytes at equal quality, but for a constant, or of the sum."""
        goal = self._goal
        if isinstance(goal, WeightedSum):
            return math.log(self._space.objectives([figures])[0] @ goal.weights)
        distance = overshoot(goal, figures) * (1 if isinstance(goal, MostBytes) else self._slope)
        levelled = figures.size * error_at(figures.score, goal.metric) ** self._slope
        return math.log(levelled) + caution * _LANDING_COST * distance**2


def overshoot(goal: Goal, figures: Figures) -> float:
    """Logarithmic distance from the very line that a goal draws: positive if too coarse."""
    if isinstance(goal, MostBytes):
        return math.log(goal.size / figures.size)
    assert isinstance(goal, LeastScore)
    return math.log(error_at(figures.score, goal.metric) / error_at(goal.score, goal.metric))


def _slope(space: Neighbourhood) -> float:
    """How fast the logarithm of the size falls as that of the error grows, along the curve."""
    ends = np.zeros((2, space.n_var))
    ends[:, 0] = space.xl[0], space.xu[0]
    fine, coarse = space.figures(ends)
    growth = math.log(error_at(coarse.score, space.metric) / error_at(fine.score, space.metric))
    return float(np.clip(math.log(fine.size / coarse.size) / max(growth, 1e-6), *_SLOPE_LIMITS))
