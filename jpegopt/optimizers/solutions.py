"""Evaluated candidates, held in arrays: pymoo's `Individual` costs as much as an evaluation."""

from dataclasses import dataclass
from typing import Self

import numpy as np

# pymoo's own slack for equality constraints.
_EQUALITY_TOLERANCE = 1e-4
# Stands in for NaN and infinity: worse than any real objective, yet safe to subtract and square.
_UNDEFINED = 1e100


@dataclass(frozen=True, slots=True, eq=False)
class Solutions:
    """A row for each candidate. The capitals are pymoo's names."""

    X: np.ndarray  # variables
    F: np.ndarray  # objectives, all minimised
    G: np.ndarray  # inequality constraints, met when at most 0
    H: np.ndarray  # equality constraints, met when 0
    violation: np.ndarray  # 0 when feasible

    @classmethod
    def scored(cls, X: np.ndarray, F: np.ndarray, G: np.ndarray, H: np.ndarray) -> Self:
        """Total the violations. A candidate with an undefined value is infinitely infeasible."""
        violation = np.zeros(len(X))
        if G.size or H.size:
            excess = np.hstack([G, np.abs(H) - _EQUALITY_TOLERANCE])
            violation = np.where(np.isnan(excess), np.inf, excess).clip(min=0).sum(axis=1)
        defined = np.isfinite(F)
        if not defined.all():
            violation[~defined.all(axis=1)] = np.inf
        return cls(X.astype(float), np.where(defined, F, _UNDEFINED), G, H, violation)

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: np.ndarray | slice | list[int] | tuple[slice, None]) -> Self:
        return type(self)(
            self.X[rows], self.F[rows], self.G[rows], self.H[rows], self.violation[rows]
        )

    def __add__(self, other: Self) -> Self:
        return type(self)(
            np.concatenate([self.X, other.X]),
            np.concatenate([self.F, other.F]),
            np.concatenate([self.G, other.G]),
            np.concatenate([self.H, other.H]),
            np.concatenate([self.violation, other.violation]),
        )

    def replaced(self, rows: np.ndarray, others: Self) -> Self:
        """A copy in which `others` take the places that `rows` (indices or a mask) names."""
        sources = np.arange(len(self))
        sources[rows] = len(self) + np.arange(len(others))
        return (self + others)[sources]

    def distinct(self) -> Self:
        """The first of each group of candidates that have the same objectives and violation."""
        scores = np.column_stack([self.F, self.violation])
        firsts = np.unique(scores, axis=0, return_index=True)[1]
        return self[np.sort(firsts)]
