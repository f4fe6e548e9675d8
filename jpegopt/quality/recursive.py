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
from jpegopt.jit.vectors import filled, load, maximum, multiply_add, store, total
from jpegopt.quality.similarity import STABILISER

# Charalampidis (2016), for σ = 1.5: three resonators, fed from both ends of a window.
_GAINS = np.array([0.05529523640871048, -0.0588366873562336, 0.012955819256603718], np.float32)
_FEEDBACK = (2 * np.cos(np.pi * np.array([0.1, 0.3, 0.5]))).astype(np.float32)
_AHEAD, _WINDOW = 4, 10
_LANES = 16
_RING = 2 * _LANES
_MOMENTS = 5  # Source, decoded, their squares and their product.
_STATE = 6 * _LANES
_ALL_STATES, _ALL_MOMENTS = _MOMENTS * _STATE, _MOMENTS * _LANES


def dissimilarity(source: np.ndarray, decoded: np.ndarray) -> tuple[float, float]:
    """The sums of the map and of its fourth powers, for two float32 planes of one size."""
    width = source.shape[1]
    vectors = -(-width // _LANES)
    samples = np.zeros((_WINDOW + width + _AHEAD, 2, _LANES), np.float32)
    rows = np.zeros((_RING, _MOMENTS, vectors * _LANES), np.float32)
    states = np.zeros((vectors, _ALL_STATES), np.float32)
    return sum_dissimilarity(source, decoded, samples, rows, states)


@inline
def _resonate(ends: Any, states: np.ndarray, moment: int) -> Any:
    blurred = filled(0, _LANES)
    for resonator in range(3):
        at = _STATE * moment + 2 * _LANES * resonator
        last, before_last = load(states, at, _LANES), load(states, at + _LANES, _LANES)
        swing = multiply_add(last, _FEEDBACK[resonator], -before_last)
        swing = multiply_add(ends, _GAINS[resonator], swing)
        store(states, at, swing)
        store(states, at + _LANES, last)
        blurred += swing
    return blurred


@inline
def _moment(sample: np.ndarray, moment: int) -> Any:
    source, decoded = load(sample, 0, _LANES), load(sample, _LANES, _LANES)
    if moment < 2:
        return decoded if moment else source
    return (decoded if moment == 3 else source) * (source if moment == 2 else decoded)


@inline
def _blur_across(samples: np.ndarray, rows: np.ndarray) -> None:
    """The recursion runs along a row, so each lane takes a row of its own."""
    states, blurred = scratch(_ALL_STATES, np.float32), scratch(_LANES, np.float32)
    for moment in range(_MOMENTS):
        for at in range(_STATE * moment, _STATE * (moment + 1), _LANES):
            store(states, at, filled(0, _LANES))
        for column in range(len(samples) - _WINDOW):
            ends = _moment(samples[column], moment) + _moment(samples[column + _WINDOW], moment)
            store(blurred, 0, _resonate(ends, states, moment))
            for lane in range(_LANES):
                rows[lane, moment, np.uint64(max(column - _AHEAD, 0))] = blurred[lane]


@inline
def _dissimilarity(blurred: np.ndarray) -> Any:
    first, second = load(blurred, 0, _LANES), load(blurred, _LANES, _LANES)
    variances = load(blurred, 2 * _LANES, _LANES) - first * first
    variances += load(blurred, 3 * _LANES, _LANES) - second * second
    covariance = load(blurred, 4 * _LANES, _LANES) - first * second
    brightness = 1 - (first - second) * (first - second)
    return maximum(1 - brightness * (2 * covariance + STABILISER) / (variances + STABILISER), 0)


@kernel
def sum_dissimilarity(
    source: np.ndarray,
    decoded: np.ndarray,
    samples: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
) -> tuple[float, float]:
    """`samples` holds 16 padded rows side by side, and `rows` a ring of those blurred across.

    `states` carries each column's blur down.
    """
    height, width = source.shape
    blurred = scratch(_ALL_MOMENTS, np.float32)
    errors = powers = 0.0
    for row in range(height + _AHEAD):
        if row % _LANES == 0:
            for lane in range(_LANES):
                line, is_inside = min(row + lane, height - 1), np.float32(row + lane < height)
                for column in range(width):
                    samples[_WINDOW + column, 0, lane] = source[line, column] * is_inside
                    samples[_WINDOW + column, 1, lane] = decoded[line, column] * is_inside
            _blur_across(samples, rows[row % _RING :])
        newest, oldest = rows[row % _RING], rows[(row - _WINDOW) % _RING]
        row_errors = row_powers = filled(0, _LANES)
        for column in range(0, width, _LANES):
            for moment in range(_MOMENTS):
                ends = load(newest[moment], column, _LANES) + load(oldest[moment], column, _LANES)
                store(blurred, _LANES * moment, _resonate(ends, states[column // _LANES], moment))
            error = _dissimilarity(blurred)
            row_errors += error
            row_powers += (error * error) * (error * error)
        if row >= _AHEAD:
            errors += total(row_errors)
            powers += total(row_powers)
    return errors, powers
