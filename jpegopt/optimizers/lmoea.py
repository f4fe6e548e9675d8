"""Li and Wang's evolutionary algorithm with local improvement inside fuzzy clusters."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, Optimizer
from jpegopt.optimizers.clustering import fuzzy_c_means
from jpegopt.optimizers.ranking import extents, fittest, non_dominated, normalised
from jpegopt.optimizers.settings import real, whole
from jpegopt.optimizers.solutions import Solutions

# No cluster ignores an objective altogether, or it would accept any loss in it.
_LEAST_WEIGHT = 0.01


@dataclass(kw_only=True, eq=False)
class LMOEA(Optimizer):
    """Breed within clusters of the population, then let each cluster improve its best member.

    Variables are bits when the problem's `vtype` is `bool`. `pop_size` defaults to 100, and
    `mutation_probability`, which is per gene, to one over the number of variables. The archive
    keeps every non-dominated solution unless `archive_size` is given.
    """

    clusters: int = whole(8, least=2)
    fuzziness: float = real(2.0, least=1.05)
    improvement_steps: int = whole(3, least=0)
    improvement_trials: int = whole(2)
    archive_size: int | None = whole(None)
    crossover_eta: float = real(20)
    mutation_probability: float | None = real(None, most=1)
    mutation_eta: float = real(20)

    def _begin(self) -> None:
        self.population = fittest(self.start, self.size)

    def _generation(self) -> Generation:
        points = normalised(self.population.F)
        count = min(self.clusters, self.size - 1)
        seeds = self.random_state.choice(points, count, replace=False)
        centres, memberships = fuzzy_c_means(points, seeds, self.fuzziness)
        weights = _directions(centres) / extents(self.population.F)

        pool = self.population + (yield self._offspring(memberships, weights))
        for _ in range(self.improvement_steps):
            pool += yield self._neighbours_of_leaders(pool, weights)
        self.population = fittest(pool, self.size)

    def _absorb(self, batch: Solutions) -> None:
        self.front = non_dominated(self.front + batch)
        if self.archive_size and len(self.front) > self.archive_size:
            self.front = fittest(self.front, self.archive_size)

    def _offspring(self, memberships: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The clusters take turns. Parents are drawn by membership and win by its weights."""
        random, parents = self.random_state, self.population
        clusters = np.arange(self.size) % len(weights)
        cumulative = memberships.cumsum(axis=0).T[clusters]
        draws = random.random((2, 2, self.size, 1)) * cumulative[:, -1:]
        rivals = (cumulative < draws).sum(axis=-1)
        costs = (parents.F[rivals] * weights[clusters]).sum(axis=-1)
        winners = np.lexsort((costs, parents.violation[rivals]), axis=0)[:1]
        mothers, fathers = parents.X[np.take_along_axis(rivals, winners, axis=0)[0]]
        children = self.space.cross(mothers, fathers, random, eta=self.crossover_eta)[0]
        return self._mutated(children, at_least_once=False)

    def _neighbours_of_leaders(self, pool: Solutions, weights: np.ndarray) -> np.ndarray:
        """Mutants of the solution that is best so far by each cluster's weights."""
        eligible = np.flatnonzero(pool.violation == pool.violation.min())
        leaders = eligible[(pool.F[eligible] @ weights.T).argmin(axis=0)]
        return self._mutated(pool.X[leaders.repeat(self.improvement_trials)], at_least_once=True)

    def _mutated(self, X: np.ndarray, *, at_least_once: bool) -> np.ndarray:
        return self.space.mutate(
            X,
            self.random_state,
            eta=self.mutation_eta,
            probability=self.mutation_probability,
            at_least_once=at_least_once,
        )


def _directions(centres: np.ndarray) -> np.ndarray:
    """Weights that push each cluster further in the objectives where it already leads."""
    return 1 - normalised(centres) + _LEAST_WEIGHT
