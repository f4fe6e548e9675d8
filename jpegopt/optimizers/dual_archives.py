"""The three ways in which MicroMOGAIF cuts an overfull archive down. Each returns a mask."""

import numpy as np

from jpegopt.optimizers.ranking import (
    dominance_matrix,
    grid_cells,
    normalised,
    pairwise_distances,
    pareto_ranks,
)
from jpegopt.optimizers.solutions import Solutions

# IBEA's fitness scaling factor.
_KAPPA = 0.05


def keep_converged(pool: Solutions, count: int) -> np.ndarray:
    """Drop, one by one, the solution that the others come closest to dominating (IBEA)."""
    points = normalised(pool.F)
    epsilons = (points[:, None] - points).max(axis=2)
    pressures = np.exp(-epsilons / _KAPPA)
    np.fill_diagonal(pressures, 0)
    kept = np.ones(len(pool), dtype=bool)
    for _ in range(len(pool) - count):
        kept[np.lexsort((kept @ pressures, pool.violation, kept))[-1]] = False
    return kept


def keep_diverse(pool: Solutions, count: int, protected: np.ndarray) -> np.ndarray:
    """Drop, one by one, the most crowded solution of the worst front, sparing the protected."""
    ranks = pareto_ranks(pool)
    crowding = Crowding(pool.F)
    for _ in range(len(pool) - count):
        order = np.lexsort((-crowding.room(), ranks, ~protected, crowding.kept))
        crowding.drop(order[-1])
    return crowding.kept


def keep_essential(pool: Solutions, count: int, divisions: int) -> np.ndarray:
    """Drop, one by one, the worst by SPEA2's raw fitness plus the share of its grid rank."""
    dominance = dominance_matrix(pool, pool)
    raw_fitness = dominance.sum(axis=1) @ dominance
    # The paper measures coordinates from their mean, which shifts every rank alike.
    grid_ranks = grid_cells(pool.F, divisions).sum(axis=1)
    crowding = Crowding(pool.F)
    for _ in range(len(pool) - count):
        kept = crowding.kept
        shares = np.bincount(grid_ranks, weights=kept)[grid_ranks] / len(pool)
        crowding.drop(np.lexsort((-crowding.room(), raw_fitness + shares, kept))[-1])
    return crowding.kept


class Crowding:
    """Distances between points in normalised objective space, as points are dropped."""

    def __init__(self, F: np.ndarray) -> None:
        points = normalised(F)
        self.kept = np.ones(len(F), dtype=bool)
        self._distances = pairwise_distances(points, points)
        np.fill_diagonal(self._distances, np.inf)
        self._weights = np.arange(min(F.shape[1], len(F)), 0, -1)

    def room(self) -> np.ndarray:
        """The paper's crowding distance: to the nearest few, with the nearer weighing more."""
        return np.sort(self._distances, axis=1)[:, : len(self._weights)] @ self._weights

    def drop(self, point: int) -> None:
        self.kept[point] = False
        self._distances[:, point] = np.inf
