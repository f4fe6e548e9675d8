"""Multi-objective animal migration optimization."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, Optimizer
from jpegopt.optimizers.ranking import fittest, non_dominated
from jpegopt.optimizers.settings import real, whole
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.space import tournament

# An animal's neighbourhood is itself and this many on either side of it in the ring.
_REACH = 2
_CHANCE_POWER = 5


@dataclass(kw_only=True, eq=False)
class MOAMO(Optimizer):
    """Animals migrate towards ring neighbours, mutate, and are replaced according to rank.

    `pop_size` defaults to 100 for two objectives and 150 for more, and `archive_size` to
    `pop_size`. A higher `mutation_rate` makes mutation fade more slowly.
    """

    archive_size: int | None = whole(None)
    mutation_rate: float = real(0.1, least=0.001)

    def _default_population(self) -> int:
        return 100 if self.problem.n_obj <= 2 else 150

    def _begin(self) -> None:
        self._survive(self.start)

    def _generation(self) -> Generation:
        self._survive((yield self._migrants()))
        yield from self._mutate()
        self._survive((yield self._newcomers()))

    def _absorb(self, batch: Solutions) -> None:
        self.front = fittest(non_dominated(self.front + batch), self.archive_size or self.size)

    def _survive(self, batch: Solutions) -> None:
        # The population stays sorted, so neighbours in the ring are of similar quality.
        self.population = fittest(self.population + batch, self.size)

    def _migrants(self) -> np.ndarray:
        herd, random = self.population.X, self.random_state
        offsets = random.integers(-_REACH, _REACH + 1, size=herd.shape)
        neighbours = self._genes_of(np.arange(self.size)[:, None] + offsets)
        return herd + random.normal(size=(self.size, 1)) * (neighbours - herd)

    def _mutate(self) -> Generation:
        random = self.random_state
        strength = max(1 - self.termination.perc, 0) ** (1 / self.mutation_rate)
        # The paper slows the decay of MOPSO's mutation range, but not that of its chance.
        animals = np.flatnonzero(random.random(self.size) < strength**_CHANCE_POWER)
        if not len(animals):
            return
        mutants = self.population.X[animals]
        reach = strength * self.space.span
        values = random.uniform(self.space.clip(mutants - reach), self.space.clip(mutants + reach))
        genes = np.arange(len(animals)), random.integers(mutants.shape[1], size=len(animals))
        mutants[genes] = values[genes]
        self.population = fittest(self.population.replaced(animals, (yield mutants)), self.size)

    def _newcomers(self) -> np.ndarray:
        herd, random = self.population.X, self.random_state
        places = np.arange(self.size)[:, None]
        leaders = self.front.X[tournament(len(self.front), self.size, random)]

        # Two other animals for each gene, as distinct steps round the ring.
        first = random.integers(1, self.size, size=herd.shape)
        second = random.integers(1, self.size - 1, size=herd.shape)
        second += second >= first
        fresh = (
            self._genes_of(places + first)
            + random.random(herd.shape) * (leaders - herd)
            + random.random(herd.shape) * (self._genes_of(places + second) - herd)
        )
        return np.where(random.random(herd.shape) < places / self.size, fresh, herd)

    def _genes_of(self, places: np.ndarray) -> np.ndarray:
        """Gene j of the animal at ring position `places[i, j]`."""
        return np.take_along_axis(self.population.X, places % self.size, axis=0)
