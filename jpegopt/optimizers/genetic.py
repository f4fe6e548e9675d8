"""The breeding that the JPEG paper's genetic algorithms share, with its Table 3 settings."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, Optimizer, real
from jpegopt.optimizers.variables import tournament

PAPER_POPULATION = 50


@dataclass(kw_only=True, eq=False)
class Genetic(Optimizer):
    """Tournament, SBX and polynomial mutation. `mutation_probability` is per gene."""

    crossover_probability: float = real(0.9, most=1)
    crossover_eta: float = real(20)
    mutation_probability: float = real(0.3, most=1)
    mutation_eta: float = real(20)

    def _default_population(self) -> int:
        return PAPER_POPULATION

    def _generation(self) -> Generation:
        yield self._offspring()

    def _offspring(self) -> np.ndarray:
        """A generation of children. The population must be sorted best first."""
        pairs = (self.size + 1) // 2
        parents = tournament(self.size, 2 * pairs, self.random_state).reshape(2, pairs)
        return self._mutated(np.concatenate(self._crossed(parents))[: self.size])

    def _crossed(self, parents: np.ndarray) -> np.ndarray:
        """Children (2, pairs, variables) of the population's rows `parents` (2, pairs)."""
        mothers, fathers = genes = self.population.X[parents]
        children = self.box.cross(mothers, fathers, self.random_state, eta=self.crossover_eta)
        mated = self.random_state.random((len(mothers), 1)) < self.crossover_probability
        return np.where(mated, children, genes)

    def _mutated(self, X: np.ndarray) -> np.ndarray:
        return self.box.mutate(
            X, self.random_state, eta=self.mutation_eta, probability=self.mutation_probability
        )
