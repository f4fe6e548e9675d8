"""Structural dissimilarity, with the very blur of the reference SSIMULACRA2 program.

That blur is recursive and runs in float32, so rounding noise builds up along rows and columns.
Negative dissimilarity counts as 0, which turns the noise into a loss: a whole point on a picture
with a bright, flat sky. The exact filter in `similarity` serves every other term, but only the
same recursion reproduces the heavily weighted ones.
"""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import filled, load, multiply_add, permutation, store
from jpegopt.quality.similarity import STABILISER

# Charalampidis (2016), for σ = 1.5: three resonators, fed from both ends of a window.
_GAINS = np.array([0.05529523640871048, -0.0588366873562336, 0.012955819256603718], np.float32)
_FEEDBACK = (2 * np.cos(np.pi * np.array([0.1, 0.3, 0.5]))).astype(np.float32)
_AHEAD, _WINDOW = 4, 10
_RING = _WINDOW + 1
_LANES = 8  # Five are in use: source, decoded, their squares and their product.
_STATE = 6 * _LANES

_left_factors = permutation([0, 1, 0, 1, 0, 3, 3, 3])
_right_factors = permutation([2, 2, 0, 1, 1, 3, 3, 3])


def dissimilarity(source: np.ndarray, decoded: np.ndarray) -> tuple[float, float]:
    """The sums of the map and of its fourth powers, for two float32 planes of one size."""
    width = source.shape[1]
    samples = np.zeros((width + _WINDOW + _AHEAD, 4), np.float32)
    samples[_WINDOW : _WINDOW + width, 2] = 1
    rows, states = (
        np.zeros((_RING, width, _LANES), np.float32),
        np.zeros((width, _STATE), np.float32),
    )
    return sum_dissimilarity(source, decoded, samples, rows, states)


@inline
def _resonate(ends: Any, state: np.ndarray) -> Any:
    blurred = filled(0, _LANES)
    for resonator in range(3):
        at = 2 * _LANES * resonator
        last, before_last = load(state, at, _LANES), load(state, at + _LANES, _LANES)
        swing = multiply_add(last, _FEEDBACK[resonator], -before_last)
        swing = multiply_add(ends, _GAINS[resonator], swing)
        store(state, at, swing)
        store(state, at + _LANES, last)
        blurred += swing
    return blurred


@inline
def _moments(sample: np.ndarray) -> Any:
    factors = load(sample, 0, 4)
    return _left_factors(factors) * _right_factors(factors)


@kernel
def sum_dissimilarity(
    source: np.ndarray,
    decoded: np.ndarray,
    samples: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
) -> tuple[float, float]:
    """`samples` holds a padded row, and `rows` a ring of them blurred across.

    `states` carries each column's blur down.
    """
    height, width, errors, powers = len(source), len(states), 0.0, 0.0
    state, blurred = scratch(_STATE, np.float32), scratch(_LANES, np.float32)
    for row in range(height + _AHEAD):
        newest, oldest = rows[row % _RING], rows[(row + 1) % _RING]
        store(state, 0, filled(0, _STATE))
        for column in range(width if row < height else 0):
            sample = samples[_WINDOW + column]
            sample[0], sample[1] = source[row, column], decoded[row, column]
        for column in range(width + _AHEAD):
            across = filled(0, _LANES)
            if row < height:
                ends = _moments(samples[column]) + _moments(samples[column + _WINDOW])
                across = _resonate(ends, state)
            store(newest[max(column - _AHEAD, 0)], 0, across)
        for column in range(width):
            ends = load(newest[column], 0, _LANES) + load(oldest[column], 0, _LANES)
            store(blurred, 0, _resonate(ends, states[column]))
            first, second = blurred[0], blurred[1]
            covariance = blurred[4] - first * second
            variances = (blurred[2] - first * first) + (blurred[3] - second * second)
            structure = (2 * covariance + STABILISER) / (variances + STABILISER)
            if row >= _AHEAD:
                error = max(1 - (1 - (first - second) ** 2) * structure, 0)
                errors, powers = errors + error, powers + (error * error) ** 2
    return errors, powers
