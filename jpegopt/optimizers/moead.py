"""MOEA/D, which the JPEG paper names as future work."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import real, whole
from jpegopt.optimizers.genetic import Genetic
from jpegopt.optimizers.ranking import (
    extents,
    fittest,
    non_dominated,
    pairwise_distances,
    places_in_groups,
)
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.weights import spread_weights

# With a weight of zero a subproblem could not tell a solution from one that dominates it.
_LEAST_WEIGHT = 1e-4


@dataclass(kw_only=True, eq=False)
class MOEAD(Genetic):
    """One Tchebycheff subproblem per individual, with a generation evaluated as one batch.

    A child takes over at most `replacements` subproblems, or copies would soon fill the population.
    """

    neighbours: int = whole(10, least=2)
    replacements: int = whole(2)
    neighbour_mating_probability: float = real(0.9, most=1)

    def _begin(self) -> None:
        self._weights = spread_weights(self.size, self.problem.n_obj).clip(min=_LEAST_WEIGHT)
        distances = pairwise_distances(self._weights, self._weights)
        self._neighbourhoods = np.argsort(distances, kind="stable")[:, : self.neighbours]
        self._ideal = self.front.F.min(axis=0)

        # The fittest choose first, so a warm start lands on the subproblems that it suits.
        founders = fittest(self.start, self.size)
        owners = np.full(self.size, -1)
        for founder, costs in enumerate(self._costs(founders.F[:, None])):
            owners[np.where(owners < 0, costs, np.inf).argmin()] = founder
        self.population = founders[owners]

    def _offspring(self) -> np.ndarray:
        random = self.random_state
        nearby = random.permuted(self._neighbourhoods, axis=1)[:, :2].T
        anywhere = random.integers(self.size, size=nearby.shape)
        local = random.random(self.size) < self.neighbour_mating_probability
        return self._mutated(self._crossed(np.where(local, nearby, anywhere))[0])

    def _absorb(self, batch: Solutions) -> None:
        self.population = batch if batch is self.start else self._improved_by(batch)
        self.front = non_dominated(self.population)

    def _improved_by(self, children: Solutions) -> Solutions:
        """Each subproblem keeps the best of its holder and the children of its neighbours."""
        pool = self.population + children
        self._ideal = np.minimum(self._ideal, non_dominated(pool).F.min(axis=0))
        holders = np.arange(self.size)
        # The budget may have left the last subproblems childless.
        born = self._neighbourhoods < len(children)
        rivals = np.vstack([holders, np.where(born.T, self.size + self._neighbourhoods.T, holders)])
        winners = np.lexsort((self._costs(pool.F[rivals]), pool.violation[rivals]), axis=0)[0]
        winners = rivals[winners, holders]
        allowed = places_in_groups(winners, self.random_state.random(self.size)) < self.replacements
        return pool[np.where(allowed, winners, holders)]

    def _costs(self, F: np.ndarray) -> np.ndarray:
        """Tchebycheff cost of objectives (candidates, subproblems, objectives), range-scaled."""
        scales = extents(np.vstack([self.population.F, self._ideal]))
        return ((F - self._ideal) / scales * self._weights).max(axis=2)
