"""Test problems that pymoo lacks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import cos, pi, sin, sqrt
from pymoo.core.problem import Problem

# The range of the variables that decide the distance from the front, where it is not -1 to 1.
_TAIL_BOUNDS = {3: (0, 1), 4: (-2, 2), 8: (-2, 2), 9: (-2, 2), 10: (-2, 2)}
# UF5's front is 2N + 1 points, and UF6's is N stretches. Epsilon deepens the gaps.
_UF5_N = 10
_UF6_N = 2
_EPSILON = 0.1
# What each offset from the Pareto set costs, where it is not its square.
_COSTS: dict[int, Callable[[np.ndarray], np.ndarray]] = {
    4: lambda y: np.abs(y) / (1 + np.exp(2 * np.abs(y))),
    5: lambda y: 2 * y**2 - cos(4 * pi * y) + 1,
    10: lambda y: 4 * y**2 - cos(8 * pi * y) + 1,
}


class Fonseca(Problem):
    """Fonseca and Fleming's two Gaussian wells."""

    def __init__(self, n_var: int = 3) -> None:
        super().__init__(n_var=n_var, n_obj=2, xl=-4, xu=4, vtype=float)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        wells = np.array([1, -1]) / np.sqrt(self.n_var)
        out["F"] = 1 - np.exp(-((x[:, :, None] - wells) ** 2).sum(axis=1))


class Knapsack(Problem):
    """Zitzler and Thiele's 0/1 knapsack: every chosen item goes into each of the knapsacks.

    Weights and profits are drawn from 10 to 100, and a knapsack holds half its total weight. An
    overfull choice is scored as `packed` repairs it. Objectives are the negated profits.
    """

    def __init__(self, items: int = 100, knapsacks: int = 2, seed: int = 0) -> None:
        super().__init__(n_var=items, n_obj=knapsacks, xl=0, xu=1, vtype=bool)
        drawn = np.random.default_rng(seed).integers(10, 101, size=(2, items, knapsacks))
        self.weights, self.profits = drawn.astype(float)
        self.capacities = self.weights.sum(axis=0) / 2
        self._best_first = np.argsort(-(self.profits / self.weights).max(axis=1), kind="stable")

    def packed(self, chosen: np.ndarray) -> np.ndarray:
        """Drop the items with the least profit for their weight until the rest fit."""
        kept = chosen[:, self._best_first].astype(bool)
        fits = np.ones_like(kept)
        for weights, capacity in zip(self.weights.T, self.capacities, strict=True):
            fits &= (kept * weights[self._best_first]).cumsum(axis=1) <= capacity
        return (kept & fits)[:, np.argsort(self._best_first)]

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = -(self.packed(x) @ self.profits)


class UF(Problem):
    """Head variables give a position on the front; the tail must follow a curve that they set."""

    def __init__(self, number: int, n_var: int = 30) -> None:
        self.number = number
        objectives = 2 if number <= 7 else 3
        heads = objectives - 1
        lower, upper = np.tile(_TAIL_BOUNDS.get(number, (-1, 1)), (n_var, 1)).T
        lower[:heads], upper[:heads] = 0, 1
        super().__init__(n_var=n_var, n_obj=objectives, xl=lower, xu=upper, vtype=float)
        self._j = np.arange(objectives, n_var + 1)  # the tail's indices, counted from 1

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        head, tail = np.hsplit(x, [self.n_obj - 1])
        offsets = tail - self.optimal_tail(head)
        groups = ((self._j - 1) % self.n_obj == objective for objective in range(self.n_obj))
        penalties = [self._penalty(offsets[:, group], self._j[group]) for group in groups]
        out["F"] = self.shape(head) + np.column_stack(penalties)

    def optimal_tail(self, head: np.ndarray) -> np.ndarray:
        x = head[:, :1]
        j = self._j
        n = self.n_var
        if self.n_obj == 3:
            return 2 * head[:, 1:] * sin(2 * pi * x + j * pi / n)
        if self.number == 3:
            return x ** (0.5 * (1 + 3 * (j - 2) / (n - 2)))
        phase = 6 * pi * x + j * pi / n
        if self.number == 2:
            radius = 0.3 * x**2 * cos(4 * phase) + 0.6 * x
            return radius * np.where(j % 2, cos(phase), sin(phase))
        return sin(phase)

    def shape(self, head: np.ndarray) -> np.ndarray:
        """The objectives when the tail is optimal."""
        x, y = head[:, 0], head[:, -1]
        match self.number:
            case 1 | 2 | 3:
                columns = [x, 1 - sqrt(x)]
            case 4:
                columns = [x, 1 - x**2]
            case 5:
                bump = (0.5 / _UF5_N + _EPSILON) * np.abs(sin(2 * _UF5_N * pi * x))
                columns = [x + bump, 1 - x + bump]
            case 6:
                bump = np.maximum(0, 2 * (0.5 / _UF6_N + _EPSILON) * sin(2 * _UF6_N * pi * x))
                columns = [x + bump, 1 - x + bump]
            case 7:
                columns = [x**0.2, 1 - x**0.2]
            case 9:
                bump = np.maximum(0, (1 + _EPSILON) * (1 - 4 * (2 * x - 1) ** 2))
                columns = [(bump / 2 + x) * y, (bump / 2 + 1 - x) * y, 1 - y]
            case _:
                up, around = pi / 2 * x, pi / 2 * y
                columns = [cos(up) * cos(around), cos(up) * sin(around), sin(up)]
        return np.column_stack(columns)

    def _penalty(self, offsets: np.ndarray, j: np.ndarray) -> np.ndarray:
        if self.number in (3, 6):
            ripples = cos(20 * pi * offsets / sqrt(j)).prod(axis=1)
            return 2 * (4 * (offsets**2).sum(axis=1) - 2 * ripples + 2) / len(j)
        return 2 * _COSTS.get(self.number, np.square)(offsets).mean(axis=1)
