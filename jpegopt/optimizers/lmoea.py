"""Li and Wang's evolutionary algorithm with local improvement inside fuzzy clusters."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, Optimizer, real, whole
from jpegopt.optimizers.ranking import (
    beats,
    extents,
    fittest,
    non_dominated,
    normalised,
    pairwise_distances,
    places_in_groups,
)
from jpegopt.optimizers.solutions import Solutions

# Centres have settled when none moves farther than this, on points scaled from 0 to 1.
_TOLERANCE = 1e-3
_MOST_ROUNDS = 30
# Keeps a point that lies on a centre from dividing by zero.
_LEAST_DISTANCE = 1e-12
# No cluster ignores an objective altogether, or it would accept any loss in it.
_LEAST_WEIGHT = 0.01


@dataclass(kw_only=True, eq=False)
class LMOEA(Optimizer):
    """Breed within clusters of the population, then let each cluster improve its best children.

    Variables are bits when the problem's `vtype` is `bool`. `pop_size` defaults to 100, and
    `mutation_probability`, which is per gene, to one over the number of variables. The archive
    keeps every non-dominated solution unless `archive_size` is given.
    """

    clusters: int = whole(4, least=2)
    fuzziness: float = real(2.0, least=1.05)
    improvement_steps: int = whole(3, least=0)
    improvement_trials: int = whole(2)
    archive_size: int | None = whole(None)
    crossover_eta: float = real(20)
    mutation_probability: float | None = real(None, most=1)
    mutation_eta: float = real(20)

    def _begin(self) -> None:
        self.population = fittest(self.start, self.size)
        self._cluster_count = min(self.clusters, self.size - 1)
        # The clusters take turns to breed.
        self._cluster_of_child = np.arange(self.size) % self._cluster_count

    def _generation(self) -> Generation:
        points = normalised(self.population.F)
        seeds = self.random_state.choice(points, self._cluster_count, replace=False)
        centres, memberships = fuzzy_c_means(points, seeds, self.fuzziness)
        # Each cluster pushes further in the objectives where it already leads.
        directions = (1 - normalised(centres) + _LEAST_WEIGHT) / extents(self.population.F)
        weights = directions[self._cluster_of_child]

        mothers, fathers = (self._parents(memberships, weights) for _ in range(2))
        children = yield self._bred(mothers, fathers)
        for _ in range(self.improvement_steps):
            children = yield from self._improved(children, weights)
        self.population = fittest(self.population + children, self.size)

    def _absorb(self, batch: Solutions) -> None:
        self.front = non_dominated(self.front + batch)
        if self.archive_size and len(self.front) > self.archive_size:
            self.front = fittest(self.front, self.archive_size)

    def _parents(self, memberships: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """A parent for each child: the better of two that are drawn by membership."""
        cumulative = memberships.cumsum(axis=0).T[self._cluster_of_child]
        draws = self.random_state.random((2, self.size, 1)) * cumulative[:, -1:]
        first, second = (self.population[rows] for rows in (cumulative < draws).sum(axis=2))
        return np.where(beats(second, first, weights)[:, None], second.X, first.X)

    def _improved(
        self, children: Solutions, weights: np.ndarray
    ) -> Generator[np.ndarray, Solutions, Solutions]:
        """Each cluster's best children breed with a sibling, and give way to a better result."""
        clusters = self._cluster_of_child
        random = self.random_state
        places = places_in_groups(clusters, (children.F * weights).sum(axis=1), children.violation)
        best = np.flatnonzero(places < self.improvement_trials)
        turns = random.integers(np.bincount(clusters)[clusters[best]])
        siblings = clusters[best] + self._cluster_count * turns
        trials = yield self._bred(children.X[best], children.X[siblings])
        better = beats(trials, children[best], weights[best])
        return children.replaced(best[better], trials[better])

    def _bred(self, mothers: np.ndarray, fathers: np.ndarray) -> np.ndarray:
        random = self.random_state
        children = self.box.cross(mothers, fathers, random, eta=self.crossover_eta)[0]
        return self.box.mutate(
            children, random, eta=self.mutation_eta, probability=self.mutation_probability
        )


def fuzzy_c_means(
    points: np.ndarray, centres: np.ndarray, fuzziness: float
) -> tuple[np.ndarray, np.ndarray]:
    """Refine `centres`. Return them, and memberships (points, clusters) whose rows sum to 1."""
    for _ in range(_MOST_ROUNDS):
        distances = np.maximum(pairwise_distances(points, centres), _LEAST_DISTANCE)
        closeness = (distances.min(axis=1, keepdims=True) / distances) ** (2 / (fuzziness - 1))
        memberships = closeness / closeness.sum(axis=1, keepdims=True)
        pulls = memberships.T**fuzziness + np.finfo(float).tiny
        previous = centres
        centres = pulls @ points / pulls.sum(axis=1, keepdims=True)
        if np.abs(centres - previous).max() <= _TOLERANCE:
            break
    return centres, memberships
