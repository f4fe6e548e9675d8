"""Test problems that pymoo lacks."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem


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
