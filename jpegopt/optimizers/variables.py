"""The box that variables live in, and the genetic operators that respect it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from jpegopt.errors import OptionError
from jpegopt.system.forking import cached_property

# With this many values or fewer, rounding undoes most of polynomial mutation's steps.
_FEW_VALUES = 10
_KINDS = {"b": bool, "i": int, "u": int}


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds and types of a problem's variables. Searches hold every type as floats."""

    lower: np.ndarray
    upper: np.ndarray
    kinds: tuple[type, ...]  # float, int or bool, for each variable

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The problem's `vtype` is one type, or a list with one for each variable."""
        kinds = _kinds_of(problem)
        bounds = problem.bounds()
        if set(kinds) == {bool} and not problem.has_bounds():
            bounds = np.zeros(problem.n_var), np.ones(problem.n_var)
        lower, upper = (np.asarray(bound, dtype=float) for bound in bounds)
        whole = [kind is not float for kind in kinds]
        lower = np.where(whole, np.ceil(lower), lower)
        upper = np.where(whole, np.floor(upper), upper)
        if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
            raise OptionError(f"{problem.name()} needs finite bounds xl and xu")
        if (lower > upper).any() or (lower == upper).all():
            raise OptionError(f"the bounds of {problem.name()} leave nothing to search")
        return cls(lower, upper, kinds)

    @cached_property
    def kind(self) -> type:
        """The narrowest type that holds every variable."""
        return next(kind for kind in (float, int, bool) if kind in self.kinds)

    @cached_property
    def whole(self) -> np.ndarray:
        """A mask of the variables that take only whole values."""
        return np.array([kind is not float for kind in self.kinds])

    @property
    def span(self) -> np.ndarray:
        return self.upper - self.lower

    def steps(self, share: float) -> np.ndarray:
        """That share of each variable's range, but enough to survive rounding."""
        return np.maximum(share * self.span, np.where(self.whole, 1, 0))

    def clip(self, X: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(X, self.lower), self.upper)

    def snap(self, X: np.ndarray) -> np.ndarray:
        """The nearest values that the problem accepts, in its own type."""
        inside = self.clip(X)
        return np.where(self.whole, np.rint(inside), inside).astype(self.kind)

    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        # Without the margin, rounding would give each bound only half its share.
        margin = np.where(self.whole, 0.5, 0)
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
        """Polynomial mutation. A bit flips, and an integer with few values takes any other.

        `probability` is per gene; None means 1 / n.
        """
        if probability is None:
            probability = 1 / X.shape[1]
        if self.kind is bool:
            return np.where(random.random(X.shape) < probability, 1 - X, X)
        etas, probabilities = np.full(len(X), eta), np.full(len(X), probability)
        mutants = mut_pm(
            self.clip(X),
            self.lower,
            self.upper,
            etas,
            probabilities,
            at_least_once=False,
            random_state=random,
        )
        few = self.whole & (self.span > 0) & (self.span < _FEW_VALUES)
        if few.any():
            values, lower, span = np.rint(self.clip(X))[:, few], self.lower[few], self.span[few]
            shifts = random.integers(1, span + 1, values.shape)
            others = lower + (values - lower + shifts) % (span + 1)
            mutants[:, few] = np.where(random.random(values.shape) < probability, others, values)
        return mutants


def _kinds_of(problem: Problem) -> tuple[type, ...]:
    if hasattr(problem, "vars"):
        raise OptionError(
            f"{problem.name()} has mixed variables in `vars`, which is not supported: "
            "give xl, xu and a list of types as vtype"
        )
    types = problem.vtype
    if not isinstance(types, list | tuple | np.ndarray):
        types = [types] * problem.n_var
    if len(types) != problem.n_var:
        raise OptionError(
            f"{problem.name()} has {problem.n_var} variables, but vtype lists {len(types)} types"
        )
    return tuple(_KINDS.get(np.dtype(each).kind, float) for each in types)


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
