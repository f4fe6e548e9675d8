"""The box that variables live in, and the genetic operators that respect it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from jpegopt.errors import OptionError


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds and type of a problem's variables. Searches hold every type as floats."""

    lower: np.ndarray
    upper: np.ndarray
    kind: type  # float, int or bool

    @classmethod
    def of(cls, problem: Problem) -> Self:
        if hasattr(problem, "vars"):
            raise OptionError(f"{problem.name()} has mixed variables, which are not supported")
        kind = {"b": bool, "i": int, "u": int}.get(np.dtype(problem.vtype).kind, float)
        bounds = problem.bounds()
        if kind is bool and not problem.has_bounds():
            bounds = np.zeros(problem.n_var), np.ones(problem.n_var)
        lower, upper = (np.asarray(bound, dtype=float) for bound in bounds)
        if kind is not float:
            lower, upper = np.ceil(lower), np.floor(upper)
        if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
            raise OptionError(f"{problem.name()} needs finite bounds xl and xu")
        if (lower > upper).any() or (lower == upper).all():
            raise OptionError(f"the bounds of {problem.name()} leave nothing to search")
        return cls(lower, upper, kind)

    @property
    def span(self) -> np.ndarray:
        return self.upper - self.lower

    def steps(self, share: float) -> np.ndarray:
        """That share of each variable's range, but enough to survive rounding."""
        return np.maximum(share * self.span, 0 if self.kind is float else 1)

    def clip(self, X: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(X, self.lower), self.upper)

    def snap(self, X: np.ndarray) -> np.ndarray:
        """The nearest values that the problem accepts, in its own type."""
        return self.clip(X) if self.kind is float else np.rint(self.clip(X)).astype(self.kind)

    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        # Without the margin, rounding would give each bound only half its share.
        margin = 0 if self.kind is float else 0.5
        return random.uniform(self.lower - margin, self.upper + margin, (count, len(self.lower)))

    def cross(
        self, mothers: np.ndarray, fathers: np.ndarray, random: np.random.Generator, *, eta: float
    ) -> np.ndarray:
        """Two children of each pair, shape (2, pairs, variables): SBX, or uniform for bits."""
        if self.kind is bool:
            return uniform_crossover(mothers, fathers, random)
        column = np.ones((len(mothers), 1))
        parents = np.stack([mothers, fathers])
        return cross_sbx(
            parents, self.lower, self.upper, eta * column, 0.5, 0.5 * column, random_state=random
        )

    def mutate(
        self, X: np.ndarray, random: np.random.Generator, *, eta: float, probability: float | None
    ) -> np.ndarray:
        """Polynomial mutation, or flips for bits. `probability` is per gene; None means 1 / n."""
        if probability is None:
            probability = 1 / X.shape[1]
        if self.kind is bool:
            return np.where(random.random(X.shape) < probability, 1 - X, X)
        etas, probabilities = np.full(len(X), eta), np.full(len(X), probability)
        return mut_pm(
            self.clip(X),
            self.lower,
            self.upper,
            etas,
            probabilities,
            at_least_once=False,
            random_state=random,
        )


def uniform_crossover(
    mothers: np.ndarray, fathers: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Two children of each pair, who share out the parents' genes at random."""
    swapped = random.random(mothers.shape) < 0.5
    return np.where(swapped, (fathers, mothers), (mothers, fathers))


def binomial_crossover(
    targets: np.ndarray, mutants: np.ndarray, rate: float, random: np.random.Generator
) -> np.ndarray:
    """Differential evolution's crossover: at least one gene comes from the mutant."""
    taken = random.random(targets.shape) < rate
    taken[np.arange(len(targets)), random.integers(targets.shape[1], size=len(targets))] = True
    return np.where(taken, mutants, targets)


def tournament(size: int, count: int, random: np.random.Generator) -> np.ndarray:
    """Winners of `count` binary tournaments in a population that is sorted best first."""
    return random.integers(size, size=(2, count)).min(axis=0)
