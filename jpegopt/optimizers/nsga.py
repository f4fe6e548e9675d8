"""The JPEG paper's two Pareto-based optimizers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import associate_to_niches, niching
from pymoo.core.problem import Problem

from jpegopt.optimizers.genetic import Genetic
from jpegopt.optimizers.ranking import fittest, non_dominated, pareto_ranks
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.weights import spread_weights

# How much the other objectives count against a point when looking for the end of an axis.
_OFF_AXIS_PENALTY = 1e6


@dataclass(kw_only=True, eq=False)
class EnNSGA2(Genetic):
    """NSGA-II: parents and children survive by front, then by crowding distance."""

    def _absorb(self, batch: Solutions) -> None:
        self.population = fittest(self.population + batch, self.size)
        self.front = non_dominated(self.population)


@dataclass(kw_only=True, eq=False)
class EnNSGA3(Genetic):
    """NSGA-III: the last front to fit is thinned by reference directions, one per individual."""

    def _setup(self, problem: Problem, **options: Any) -> None:
        super()._setup(problem, **options)
        self._directions = spread_weights(self.size, problem.n_obj)

    def _absorb(self, batch: Solutions) -> None:
        pool = self.population + batch
        # Shuffled, so that tournaments within a front are decided by chance.
        pool = pool[self.random_state.permutation(len(pool))]
        ranks = pareto_ranks(pool)
        survivors = self._survivors(pool.F, ranks)
        self.population = pool[survivors[np.argsort(ranks[survivors], kind="stable")]]
        self.front = non_dominated(self.population)

    def _survivors(self, F: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        if len(F) <= self.size:
            return np.arange(len(F))
        last_rank = np.sort(ranks)[self.size - 1]
        safe, contested = np.flatnonzero(ranks < last_rank), np.flatnonzero(ranks == last_rank)
        ideal = F[ranks <= last_rank].min(axis=0)
        nadir = ideal + _intercepts(F[ranks <= last_rank] - ideal)
        niches, distances, _ = associate_to_niches(F, self._directions, ideal, nadir)
        chosen = niching(
            contested,
            self.size - len(safe),
            np.bincount(niches[safe], minlength=self.size),
            niches[contested],
            distances[contested],
            random_state=self.random_state,
        )
        return np.sort(np.concatenate([safe, contested[chosen]]))


def _intercepts(points: np.ndarray) -> np.ndarray:
    """Where the plane through the extreme points cuts each axis, or failing that the worst value.

    pymoo's version of this silences every warning in the process.
    """
    penalties = np.where(np.eye(points.shape[1]), 1, _OFF_AXIS_PENALTY)
    extremes = points[(points * penalties[:, None]).max(axis=2).argmin(axis=1)]
    plane, _, rank, _ = np.linalg.lstsq(extremes, np.ones(len(extremes)))
    worst = points.max(axis=0)
    return np.minimum(1 / plane, worst) if rank == len(plane) and plane.min() > 0 else worst
