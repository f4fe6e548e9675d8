"""Single-objective search on a weighted sum, and the sweep of weights that makes a front."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from jpegopt.optimizers.base import Generation, Optimizer, whole
from jpegopt.optimizers.genetic import PAPER_POPULATION
from jpegopt.optimizers.ranking import beats, extents, fittest, non_dominated
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.weights import checked_weights, spread_weights


@dataclass(kw_only=True, eq=False)
class Scalarised(Optimizer):
    """Minimise the sum under `weights`, or without them under `sweep_size` weightings in turn.

    Either way `front` holds the non-dominated solutions met on the way, the best sum among them.
    A subclass writes `_step`, and `_restart` if it keeps more than the population.
    """

    weights: ArrayLike | None = None
    sweep_size: int = whole(8)
    archive_size: int = whole(200)

    def _default_population(self) -> int:
        return PAPER_POPULATION

    def _restart(self) -> None:
        """Begin on new weights, from a population that is sorted best first."""

    def _step(self) -> Generation:
        raise NotImplementedError

    def _setup(self, problem: Problem, **options: Any) -> None:
        super()._setup(problem, **options)
        if self.weights is None:
            # Drawn in from the corners, where one objective would be ignored altogether.
            corners_first = spread_weights(self.sweep_size, problem.n_obj)
            self._schedule = corners_first + 1 / (2 * self.sweep_size)
        else:
            self._schedule = checked_weights(self.weights, problem.n_obj)[None]
        self._stage = -1
        self._weights = self._schedule[0]

    def _generation(self) -> Generation:
        stage = min(int(self.termination.perc * len(self._schedule)), len(self._schedule) - 1)
        if stage > self._stage:
            self._enter(stage)
        yield from self._step()

    def _enter(self, stage: int) -> None:
        self._stage = stage
        self._weights = self._schedule[stage]
        if self.weights is None:
            self._weights = self._weights / extents(self.front.F)
        # Later stages build on the front, but take half from the start so as to stay varied.
        veterans = self._best(self.front, (self.size + 1) // 2 if stage else 0)
        self.population = self._best(veterans + self.start, self.size)
        self._restart()

    def _absorb(self, batch: Solutions) -> None:
        front = non_dominated(self.front + batch)
        if len(front) > self.archive_size:
            front = non_dominated(self._best(front, 1) + fittest(front, self.archive_size - 1))
        self.front = front

    def _order(self, solutions: Solutions) -> np.ndarray:
        return np.lexsort((solutions.F @ self._weights, solutions.violation))

    def _best(self, solutions: Solutions, count: int) -> Solutions:
        return solutions[self._order(solutions)[:count]]

    def _keep_improvements(self, trials: Solutions) -> None:
        """Each trial replaces the individual in the same row if it is better."""
        improved = beats(trials, self.population, self._weights)
        self.population = self.population.replaced(improved, trials[improved])

    def _keep_best(self, children: Solutions) -> None:
        """The best of parents and children survive."""
        self.population = self._best(self.population + children, self.size)
