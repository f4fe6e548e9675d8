"""Multi-objective animal migration optimization."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, Optimizer, real, whole
from jpegopt.optimizers.ranking import dominates, fittest, non_dominated
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.variables import tournament

# An animal's neighbours in the ring, itself included. The thesis has +2 as well; its code does not.
_NEIGHBOURS = -2, -1, 0, 1


@dataclass(kw_only=True, eq=False)
class MOAMO(Optimizer):
    """Animals migrate towards ring neighbours, mutate, and are replaced according to rank.

    `pop_size` defaults to 100 for two objectives and 150 for more, and `archive_size` to
    `pop_size`. Mutation fades to nothing over `mutation_horizon` times the length of the run,
    and more slowly at first for a higher `mutation_rate`.
    """

    archive_size: int | None = whole(None)
    mutation_rate: float = real(0.1, least=0.001)
    mutation_horizon: float = real(10, least=1)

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
        herd = self.population.X
        random = self.random_state
        offsets = random.choice(_NEIGHBOURS, size=herd.shape)
        neighbours = self._genes_of(np.arange(self.size)[:, None] + offsets)
        return herd + random.normal(size=(self.size, 1)) * (neighbours - herd)

    def _mutate(self) -> Generation:
        random = self.random_state
        left = max(1 - self.termination.perc / self.mutation_horizon, 0)
        strength = left ** (1 / self.mutation_rate)
        animals = np.flatnonzero(random.random(self.size) < strength)
        if not len(animals):
            return
        mutants = self.population.X[animals]
        reach = self.box.steps(strength)
        values = random.uniform(self.box.clip(mutants - reach), self.box.clip(mutants + reach))
        genes = np.arange(len(animals)), random.integers(mutants.shape[1], size=len(animals))
        mutants[genes] = values[genes]
        originals = self.population[animals]
        changed = yield mutants
        lucky = ~dominates(originals, changed) & (random.random(len(animals)) < 0.5)
        kept = dominates(changed, originals) | lucky
        self.population = fittest(self.population.replaced(animals[kept], changed[kept]), self.size)

    def _newcomers(self) -> np.ndarray:
        herd = self.population.X
        random = self.random_state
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
