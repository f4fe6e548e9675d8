"""The JPEG paper's adaptive particle swarm."""

from dataclasses import dataclass

import numpy as np
from pymoo.algorithms.soo.nonconvex import pso

from jpegopt.optimizers.base import Generation, real
from jpegopt.optimizers.scalarised import Scalarised

# Each evolutionary state's fuzzy membership, and how it moves the personal and social pulls.
_STATES = (
    (pso.S1_exploration, (1.0, -1.0)),
    (pso.S2_exploitation, (0.5, -0.5)),
    (pso.S3_convergence, (0.5, 0.5)),
    (pso.S4_jumping_out, (-1.0, 1.0)),
)
_PULL_CHANGE = 0.05, 0.1
_PULL_LIMITS = 1.5, 2.5
_MOST_TOTAL_PULL = 4.0


@dataclass(kw_only=True, eq=False)
class EnMOPSO(Scalarised):
    """Inertia and pulls follow the swarm's state. `population` holds the personal bests.

    `speed_limit` is a share of each variable's range.
    """

    speed_limit: float = real(0.2)

    def _restart(self) -> None:
        self._positions = self.population.X
        self._limits = self.box.steps(self.speed_limit)
        self._velocities = self.random_state.uniform(-1, 1, self._positions.shape) * self._limits
        self._pulls = np.full(2, _MOST_TOTAL_PULL / 2)

    def _step(self) -> Generation:
        leader = self._order(self.population)[0]
        factor = evolutionary_factor(self._positions / self.box.steps(1).clip(min=1e-12), leader)
        self._adapt_pulls(factor)
        inertia = 1 / (1 + 1.5 * np.exp(-2.6 * factor))
        positions, self._velocities = pso.pso_equation(
            self._positions,
            self.population.X,
            self.population.X[leader],
            self._velocities,
            self._limits,
            inertia,
            *self._pulls,
            random_state=self.random_state,
        )
        self._positions = self.box.clip(positions)
        self._keep_improvements((yield self._positions))

    def _adapt_pulls(self, factor: float) -> None:
        _, direction = max(_STATES, key=lambda state: state[0](factor))
        change = self.random_state.uniform(*_PULL_CHANGE) * np.array(direction)
        pulls = np.clip(self._pulls + change, *_PULL_LIMITS)
        self._pulls = pulls * min(1, _MOST_TOTAL_PULL / pulls.sum())


def evolutionary_factor(positions: np.ndarray, leader: int) -> float:
    """0 when the leader is the most central particle, 1 when it is the most remote."""
    # One matrix product: with 128 variables it is far cheaper than subtracting every pair.
    centred = positions - positions.mean(axis=0)
    products = centred @ centred.T
    squares = products.diagonal()
    remoteness = np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0)).sum(axis=1)
    spread = np.ptp(remoteness)
    return float((remoteness[leader] - remoteness.min()) / spread) if spread else 0.0
