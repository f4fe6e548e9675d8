"""Multi-exemplar particle swarm optimization with local awareness."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, Optimizer, real, whole
from jpegopt.optimizers.ranking import (
    dominates,
    extents,
    fittest,
    grid_cells,
    non_dominated,
    places_in_groups,
)
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.tabu import TabuSearch


@dataclass(kw_only=True, eq=False)
class MEPSOLA(Optimizer):
    """Each particle follows its own exemplar from a repository of non-dominated solutions.

    An exemplar is handed out at most `reuse_limit` times. A particle that draws a worn-out one
    finds its own by tabu search, which may spend `tabu_effort` evaluations for each of the swarm's.
    `pop_size` defaults to 100.
    """

    inertia: float = real(1.0)
    acceleration: float = real(0.2)
    mutation_probability: float = real(0.2, most=1)
    reuse_limit: int = whole(2)
    repository_size: int = whole(1000)
    grid_divisions: int = whole(30)
    tabu_neighbours: int = whole(10)
    tabu_iterations: int = whole(80, least=0)
    tabu_list_size: int = whole(10)
    tabu_patience: int = whole(10)
    tabu_effort: float = real(0.5)

    def _sample(self, count: int) -> np.ndarray:
        # Shuffling each variable's levels picks distinct points of the Cartesian product.
        return self.random_state.permuted(self._levels(), axis=0)[:count]

    def _levels(self) -> np.ndarray:
        """Equally spaced values of each variable, shape (levels, variables)."""
        return np.linspace(self.box.lower, self.box.upper, self.size)

    def _begin(self) -> None:
        self.population = fittest(self.start, self.size)
        self._positions = self.population.X
        self._velocities = np.zeros_like(self._positions)
        self._exemplars = self.front[self.random_state.integers(len(self.front), size=self.size)]
        self._uses: Counter[bytes] = Counter()
        self._tabu_credit = 0.0
        self._tabu = TabuSearch(
            self.box,
            steps=self.box.steps(1 / (self.size - 1)),
            neighbours=self.tabu_neighbours,
            iterations=self.tabu_iterations,
            list_size=self.tabu_list_size,
            patience=self.tabu_patience,
        )

    def _generation(self) -> Generation:
        self._fly()
        self._mutate()
        self.population = yield self._positions
        caught_up = np.flatnonzero(~dominates(self._exemplars, self.population))
        yield from self._search_locally(self._draw_exemplars(caught_up))

    def _absorb(self, batch: Solutions) -> None:
        self.front = non_dominated(self.front + batch)
        if len(self.front) > self.repository_size:
            cells = grid_cells(self.front.F, self.grid_divisions)
            self.front = self.front[thin_by_cell(cells, self.repository_size, self.random_state)]

    def _fly(self) -> None:
        random = self.random_state
        shape = self._positions.shape
        pulls = self._exemplars.X - self._positions
        # A particle that sits on its exemplar aims at a point close by, or it would never move.
        arrived = ~pulls.any(axis=1, keepdims=True)
        pulls = np.where(arrived, random.uniform(-1, 1, shape) * self._tabu.steps, pulls)
        velocities = self.inertia * self._velocities
        velocities += self.acceleration * random.random(shape) * pulls
        landed = self.box.clip(self._positions + velocities)
        self._velocities = landed - self._positions
        self._positions = landed

    def _mutate(self) -> None:
        random = self.random_state
        particles = np.flatnonzero(random.random(self.size) < self.mutation_probability)
        variables = random.integers(self.problem.n_var, size=len(particles))
        levels = random.integers(self.size, size=len(particles))
        self._positions[particles, variables] = self._levels()[levels, variables]

    def _draw_exemplars(self, particles: np.ndarray) -> np.ndarray:
        """Give these particles new exemplars, and return those that drew a worn-out one."""
        drawn = self.front[self.random_state.integers(len(self.front), size=len(particles))]
        worn_out = np.zeros(len(particles), dtype=bool)
        for draw, objectives in enumerate(drawn.F):
            self._uses[objectives.tobytes()] += 1
            worn_out[draw] = self._uses[objectives.tobytes()] > self.reuse_limit
        self._exemplars = self._exemplars.replaced(particles, drawn)
        return particles[worn_out]

    def _search_locally(self, particles: np.ndarray) -> Generation:
        # Unchecked, a single round of searches could outspend a hundred generations of the swarm.
        self._tabu_credit += self.tabu_effort * self.size
        affordable = self._tabu_credit // (self.tabu_neighbours * self.tabu_patience)
        searchers = self.random_state.permutation(particles)[: int(affordable)]
        spent_before = self.evaluator.n_eval
        starts = self.population[searchers]
        scales = extents(self.population.F)
        # Long walks pay best, so a search may overdraw as far as the rest of the run can repay.
        allowance = self._tabu_credit + self.remaining * self.tabu_effort / (1 + self.tabu_effort)
        found = yield from self._tabu.improve(starts, scales, allowance, self.random_state)
        self._tabu_credit -= self.evaluator.n_eval - spent_before
        self._exemplars = self._exemplars.replaced(searchers, found)


def thin_by_cell(cells: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """The `count` rows left after repeatedly dropping a random row of the fullest cell."""
    labels = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    places = places_in_groups(labels, random.random(len(cells)))
    return np.lexsort((random.random(len(cells)), places))[:count]
