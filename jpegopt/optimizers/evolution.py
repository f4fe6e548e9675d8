"""The JPEG paper's three evolutionary optimizers of a weighted sum."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, real
from jpegopt.optimizers.genetic import Genetic
from jpegopt.optimizers.scalarised import Scalarised
from jpegopt.optimizers.variables import binomial_crossover

_LEAST_WHOLE_DEVIATION = 0.25


@dataclass(kw_only=True, eq=False)
class EnMOGA(Scalarised, Genetic):
    """An elitist genetic algorithm."""

    def _step(self) -> Generation:
        self._keep_best((yield self._offspring()))


@dataclass(kw_only=True, eq=False)
class EnMODE(Scalarised):
    """Differential evolution, rand/1/bin, with the scale factor dithered every generation."""

    crossover_rate: float = real(0.2, most=1)

    def _step(self) -> Generation:
        targets = self.population.X
        random = self.random_state
        # Three distinct steps round the population lead to three distinct other individuals.
        steps = 1 + np.argsort(random.random((self.size - 1, self.size)), axis=0)[:3]
        base, first, second = targets[(np.arange(self.size) + steps) % self.size]
        mutants = base + random.uniform(0.5, 1.0) * (first - second)
        trials = yield binomial_crossover(targets, mutants, self.crossover_rate, random)
        self._keep_improvements(trials)


@dataclass(kw_only=True, eq=False)
class EnMOES(Scalarised):
    """A (mu + lambda) evolution strategy. `sigma` is a share of each variable's range."""

    sigma: float = real(0.1)

    def _step(self) -> Generation:
        random = self.random_state
        parents = random.choice(self.population.X, self.size)
        # Any less, and rounding would undo nearly every step.
        least = np.where(self.box.whole, _LEAST_WHOLE_DEVIATION, 0)
        deviations = np.maximum(self.sigma * self.box.span, least)
        self._keep_best((yield random.normal(parents, deviations)))
