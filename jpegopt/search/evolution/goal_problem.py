"""Turn a space's two objectives toward one goal, so that every optimizer works on it."""

import math
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.search.evolution.spaces import RatePoint, Space
from jpegopt.search.goals import Goal, MostBytes, Threshold, WeightedSum

_DISTANCE_PENALTY = 2.0
"""Meeting the goal afterwards wastes this times the square of the way, in log bytes."""
_PENALTY_FACTORS = 1, 30
"""Factors on that penalty, for choosing finalists."""
_TILT = 0.03
"""The share of the log size that one objective adds to the loss, and the other takes off."""
_SLOPE_STRIDE = 0.2
_SLOPE_LIMITS = 0.1, 3.0


class GoalProblem(Problem):
    """Both objectives are a candidate's loss: one plus, and one minus, a little of its log size.

    Left with size and quality, a Pareto optimizer would spend its budget spreading along the
    curve. Here a candidate dominates another of about its size as soon as its loss is lower. The
    two objectives add up to twice the loss, so equal weights minimise the loss alone.
    """

    def __init__(self, space: Space, goal: Goal) -> None:
        super().__init__(n_var=space.n_var, n_obj=2, xl=space.xl, xu=space.xu)
        self._space = space
        self._goal = goal
        self._slope = _slope(space)
        self._variables: list[np.ndarray] = []
        self._points: list[RatePoint] = []

    def finalists(self, count: int = 1) -> np.ndarray:
        """The best candidates so far and, in case those miss, the best near the goal.

        What fine variables gain can be luck that the real file does not repeat, so the best
        without them are finalists too.
        """
        variables = np.array(self._variables)
        is_coarse = np.count_nonzero(variables[:, self._space.fine], axis=1) == 0
        chosen: set[int] = set()
        for penalty_factor in _PENALTY_FACTORS:
            losses = [self._loss(point, penalty_factor) for point in self._points]
            order = np.unique(losses, return_index=True)[1]
            chosen.update(order[:count], order[is_coarse[order]][:1])
        return variables[sorted(chosen)]

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        batch = self._space.points(variables)
        self._variables.extend(variables.copy())
        self._points.extend(batch)
        losses = np.array([self._loss(point) for point in batch])
        out["F"] = tilted(losses, np.log([point.size for point in batch]))

    def _loss(self, point: RatePoint, penalty_factor: float = 1) -> float:
        """The logarithm of the bytes at equal quality, but for a constant, or of the sum."""
        goal = self._goal
        if isinstance(goal, WeightedSum):
            return math.log(self._space.objectives([point])[0] @ goal.weights)
        assert isinstance(goal, Threshold)
        distance = goal.excess(*point) * (1 if isinstance(goal, MostBytes) else self._slope)
        at_equal_quality = point.size * goal.metric.distance(point.score) ** self._slope
        return math.log(at_equal_quality) + penalty_factor * _DISTANCE_PENALTY * distance**2


def tilted(losses: np.ndarray, log_sizes: np.ndarray) -> np.ndarray:
    """Two objectives for each candidate, as `GoalProblem` describes them."""
    return np.column_stack([losses + _TILT * log_sizes, losses - _TILT * log_sizes])


def _slope(space: Space) -> float:
    """How fast the logarithm of the size falls as that of the error grows, along the curve."""
    # Every space for a goal slides along its curve with its first variable.
    ends = space.initial[[0, 0]]
    ends[:, 0] += -_SLOPE_STRIDE, _SLOPE_STRIDE
    fine, coarse = space.points(ends)
    growth = math.log(space.metric.distance(coarse.score) / space.metric.distance(fine.score))
    return float(np.clip(math.log(fine.size / coarse.size) / max(growth, 1e-6), *_SLOPE_LIMITS))
