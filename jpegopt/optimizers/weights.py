"""Weighted sums of objectives, as in Mousavirad and Alexandre (2023)."""

from math import comb

import numpy as np
from numpy.typing import ArrayLike
from pymoo.util.reference_direction import das_dennis

from jpegopt.errors import OptionError


def checked_weights(weights: ArrayLike, objective_count: int) -> np.ndarray:
    """Return the weights as an array, or say what is wrong with them."""
    values = np.asarray(weights, dtype=float)
    if values.shape != (objective_count,):
        raise OptionError(f"weights need one value for each of the {objective_count} objectives")
    if not np.isfinite(values).all() or values.min() < 0 or values.max() == 0:
        raise OptionError("weights must be finite, not negative and not all zero")
    return values


def weighted_sum(objectives: ArrayLike, weights: ArrayLike) -> np.ndarray:
    """The paper's scalar objective (its equation 25) for each row of `objectives`."""
    rows = np.asarray(objectives, dtype=float)
    return rows @ checked_weights(weights, rows.shape[-1])


def pick_by_weights(objectives: ArrayLike, weights: ArrayLike) -> int:
    """Index of the point of a front that the weights prefer (the paper's equation 29)."""
    return int(np.argmin(weighted_sum(objectives, weights)))


def spread_weights(count: int, objective_count: int) -> np.ndarray:
    """Exactly `count` weight vectors that sum to 1 and cover the simplex, corners first.

    They are taken from the smallest Das-Dennis lattice that has enough, each time the one
    farthest from those already taken.
    """
    divisions = 1
    while comb(divisions + objective_count - 1, divisions) < count and objective_count > 1:
        divisions += 1
    lattice = das_dennis(divisions, objective_count)

    taken = [0]
    gaps = np.full(len(lattice), np.inf)
    while len(taken) < count:
        gaps = np.minimum(gaps, np.linalg.norm(lattice - lattice[taken[-1]], axis=1))
        taken.append(int(gaps.argmax()))
    return lattice[taken]
