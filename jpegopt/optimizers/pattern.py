"""The JPEG paper's pattern search."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, real, whole
from jpegopt.optimizers.ranking import beats
from jpegopt.optimizers.scalarised import Scalarised

_SMALLEST_STEP = 1e-9


@dataclass(kw_only=True, eq=False)
class EnMOPS(Scalarised):
    """Hooke and Jeeves' search from the best of `pop_size` starting points, by default one.

    `step` is the paper's rho, as a share of each variable's range. Each trial depends on the one
    before, so batches hold a single candidate.
    """

    pop_size: int | None = whole(None)
    step: float = real(0.5, least=_SMALLEST_STEP, most=1)

    def _default_population(self) -> int:
        return 1

    def _restart(self) -> None:
        self.population = self.population[:1]
        self._share = self.step
        self._signs = np.ones(self.problem.n_var)
        self._begin_pass()

    def _begin_pass(self) -> None:
        self._origin = self.population.X
        self._axes = list(self.random_state.permutation(np.flatnonzero(self.box.span)))

    def _step(self) -> Generation:
        if not self._axes:
            yield from self._end_pass()
        yield from self._explore(self._axes.pop())

    def _explore(self, axis: int) -> Generation:
        """Try a step along one axis, first in the direction that worked last time."""
        here = self.population.X
        # Far from 0, a tiny step would be lost in floating point.
        length = max(self.box.steps(self._share)[axis], np.spacing(abs(here[0, axis])))
        for sign in (self._signs[axis], -self._signs[axis]):
            moved = here.copy()
            moved[0, axis] += sign * length
            if (self.box.clip(moved) == here).all():
                continue  # the point is already at that bound
            trial = yield moved
            if beats(trial, self.population, self._weights)[0]:
                self.population = trial
                self._signs[axis] = sign
                return

    def _end_pass(self) -> Generation:
        """Repeat the whole pass's move if there was one, and otherwise halve the step."""
        move = self.population.X - self._origin
        if move.any():
            self._keep_improvements((yield self.population.X + move))
        else:
            self._share = self._share / 2 if self._share > _SMALLEST_STEP else self.step
        self._begin_pass()
