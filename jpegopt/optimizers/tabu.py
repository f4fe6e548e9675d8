"""Tabu search on a lattice, with several searches in step so that they share their batches."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.ranking import dominates
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.variables import Box

# A neighbour differs in one variable, by up to this many lattice steps.
_LONGEST_MOVE = 10
# The share of the total change that settles ties between equal worst changes.
_TIE_BREAK = 1e-3


@dataclass(frozen=True, eq=False)
class TabuSearch:
    box: Box
    steps: np.ndarray  # lattice spacing of each variable
    neighbours: int
    iterations: int
    list_size: int
    patience: int  # moves in a row that may fail to improve on the best

    def improve(
        self, starts: Solutions, scales: np.ndarray, allowance: float, random: np.random.Generator
    ) -> Generator[np.ndarray, Solutions, Solutions]:
        """The best solution met on a walk from each start, within `allowance` evaluations.

        `scales` are the objectives' ranges.
        """
        best = starts
        positions = starts.X.copy()
        tabu = np.repeat(positions[:, None], self.list_size, axis=1)
        failures = np.zeros(len(starts), dtype=int)
        for iteration in range(self.iterations):
            walkers = np.flatnonzero(failures < self.patience)
            allowance -= len(walkers) * self.neighbours
            if not len(walkers) or allowance < 0:
                break
            neighbours = yield self._neighbours_of(positions[walkers], random)
            moves = self._best_allowed(neighbours, best.F[walkers], tabu[walkers], scales)
            positions[walkers] = tabu[walkers, iteration % self.list_size] = moves.X
            improved = dominates(moves, best[walkers])
            best = best.replaced(walkers[improved], moves[improved])
            failures[walkers] = np.where(improved, 0, failures[walkers] + 1)
        return best

    def _neighbours_of(self, positions: np.ndarray, random: np.random.Generator) -> np.ndarray:
        moved = np.repeat(positions, self.neighbours, axis=0)
        count = len(moved)
        variables = random.integers(moved.shape[1], size=count)
        lengths = random.integers(1, _LONGEST_MOVE + 1, size=count) * random.choice([-1, 1], count)
        moved[np.arange(count), variables] += lengths * self.steps[variables]
        return moved

    def _best_allowed(
        self, neighbours: Solutions, best: np.ndarray, tabu: np.ndarray, scales: np.ndarray
    ) -> Solutions:
        """For each walker, the neighbour off its list whose worst objective loses the least."""
        shape = len(best), self.neighbours
        offsets = np.abs(neighbours.X.reshape(*shape, 1, -1) - tabu[:, None])
        listed = (offsets <= self.steps / 2).all(axis=3).any(axis=2)
        changes = (neighbours.F.reshape(*shape, -1) - best[:, None]) / scales
        losses = changes.max(axis=2) + _TIE_BREAK * changes.sum(axis=2)
        choices = np.lexsort((losses, neighbours.violation.reshape(shape), listed))[:, 0]
        return neighbours[np.arange(len(best)) * self.neighbours + choices]
