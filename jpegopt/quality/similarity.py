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
def _blur_down(source: np.ndarray, decoded: np.ndarray, row: int, lines: np.ndarray) -> None:
    """Blur into four lines the sum of both strips, their difference and the squares of these."""
    for column in range(MARGIN, lines.shape[1] - MARGIN, LANES):
        sums = differences = sum_squares = difference_squares = filled(0, LANES)
        for tap in range(len(TAPS)):
            first = load(source[row + tap], column, LANES)
            second = load(decoded[row + tap], column, LANES)
            both, apart = first + second, first - second
            both_share, apart_share = both * TAPS[tap], apart * TAPS[tap]
            sums, differences = sums + both_share, differences + apart_share
            sum_squares = multiply_add(both_share, both, sum_squares)
            difference_squares = multiply_add(apart_share, apart, difference_squares)
        store(lines[0], column, sums)
        store(lines[1], column, differences)
        store(lines[2], column, sum_squares)
        store(lines[3], column, difference_squares)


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
    rows = len(source) - 2 * HALO
    sums = scratch(_SUMS, np.float32)
    for term in range(6):
        store(sums, LANES * term, filled(0, LANES))
    for row in range(rows):
        _blur_down(source, decoded, row, lines)
        for column in range(MARGIN, MARGIN + width, LANES):
            inside = (1 << min(MARGIN + width - column, LANES)) - 1
            both, apart = _blur_across(lines[0], column), _blur_across(lines[1], column)
            both_variance = _blur_across(lines[2], column) - both * both
            apart_variance = _blur_across(lines[3], column) - apart * apart
            # SSIM in terms of sum and difference, which loses no digits when the images are close.
            structure = apart_variance / multiply_add(
                both_variance + apart_variance, 0.5, STABILISER
            )
            error = where(
                inside, maximum(multiply_add(apart * apart, 1 - structure, structure), 0), 0
            )

            source_edge = abs(load(source[row + HALO], column, LANES) - (both + apart) * 0.5)
            decoded_edge = abs(load(decoded[row + HALO], column, LANES) - (both - apart) * 0.5)
            change = where(inside, (decoded_edge - source_edge) / (source_edge + 1), 0)
            more, less = maximum(change, 0), maximum(-change, 0)

            for term, value in enumerate((error, more, less)):
                power = (value * value) * (value * value)
                _add(sums, LANES * term, value)
                _add(sums, LANES * (3 + term), power)
    for term in range(6):
        sums[term] = total(load(sums, LANES * term, LANES))
    return sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
