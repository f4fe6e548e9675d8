"""SSIMULACRA2's error maps, summed over one strip of one channel."""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import aligned_zeros, inline, kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import (
    filled,
    load,
    maximum,
    multiply_add,
    store,
    total,
    where,
)
from jpegopt.quality.xyb import HALO, MARGIN, TAPS, Strip

LANES = 16
_SUMS = 6 * LANES
STABILISER = 0.0009
"""SSIM's second constant: the variance below which texture hides nothing."""


def compare(source: Strip, decoded: Strip) -> np.ndarray:
    """For each channel, the sums of structural dissimilarity, added edges and lost edges, and then
    those of their fourth powers: (channels, 6)."""
    lines = aligned_zeros(4, source.planes.shape[2])
    channels = zip(source.planes, decoded.planes, strict=True)
    return np.array([_compare(one, other, source.width, lines) for one, other in channels])


@inline
def _both(source: np.ndarray, decoded: np.ndarray, row: int, column: int) -> tuple[Any, Any]:
    at = row * source.shape[1] + column
    return load(source, at, LANES), load(decoded, at, LANES)


@inline
def _blur_down(source: np.ndarray, decoded: np.ndarray, row: int, lines: np.ndarray) -> None:
    """Blur into four lines the source, the error, the error's square and source × decoded."""
    for column in range(MARGIN, lines.shape[1] - MARGIN, LANES):
        old, new = _both(source, decoded, row, column)
        means, errors = old * TAPS[HALO], (new - old) * TAPS[HALO]
        squares, products = errors * (new - old), means * new
        for distance in range(1, HALO + 1):
            upper, new_upper = _both(source, decoded, row - distance, column)
            lower, new_lower = _both(source, decoded, row + distance, column)
            above, below = new_upper - upper, new_lower - lower
            tap = TAPS[HALO + distance]
            means = multiply_add(upper + lower, tap, means)
            errors = multiply_add(above + below, tap, errors)
            squares = multiply_add(multiply_add(above, above, below * below), tap, squares)
            pair = multiply_add(upper, new_upper, lower * new_lower)
            products = multiply_add(pair, tap, products)
        store(lines[0], column, means)
        store(lines[1], column, errors)
        store(lines[2], column, squares)
        store(lines[3], column, products)


@inline
def _blur_across(line: np.ndarray, column: int) -> Any:
    blurred = load(line, column, LANES) * TAPS[HALO]
    for distance in range(1, HALO + 1):
        pair = load(line, column - distance, LANES) + load(line, column + distance, LANES)
        blurred = multiply_add(pair, TAPS[HALO + distance], blurred)
    return blurred


@inline
def _add(line: np.ndarray, column: int, values: Any) -> None:
    store(line, column, load(line, column, LANES) + values)


@kernel
def _compare(
    source: np.ndarray, decoded: np.ndarray, width: int, lines: np.ndarray
) -> tuple[float, ...]:
    sums = scratch(_SUMS, np.float32)
    for term in range(6):
        store(sums, LANES * term, filled(0, LANES))
    for row in range(HALO, len(source) - HALO):
        _blur_down(source, decoded, row, lines)
        for column in range(MARGIN, MARGIN + width, LANES):
            mean, shift = _blur_across(lines[0], column), _blur_across(lines[1], column)
            new_mean = mean + shift
            variance = _blur_across(lines[2], column) - shift * shift
            covariance = _blur_across(lines[3], column) - mean * new_mean
            # SSIM in terms of the error's variance, which loses no digits when that is small.
            structure = variance / multiply_add(covariance, 2, variance + STABILISER)
            error = maximum(multiply_add(shift * shift, 1 - structure, structure), 0)

            source_edge = abs(load(source[row], column, LANES) - mean)
            decoded_edge = abs(load(decoded[row], column, LANES) - new_mean)
            change = (decoded_edge - source_edge) / (source_edge + 1)
            if column + LANES > MARGIN + width:
                inside = (1 << MARGIN + width - column) - 1
                error, change = where(inside, error, 0), where(inside, change, 0)
            more, less = maximum(change, 0), maximum(-change, 0)

            for term, value in enumerate((error, more, less)):
                power = (value * value) * (value * value)
                _add(sums, LANES * term, value)
                _add(sums, LANES * (3 + term), power)
    for term in range(6):
        sums[term] = total(load(sums, LANES * term, LANES))
    return sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
