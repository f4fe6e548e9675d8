"""SSIMULACRA2's error maps for one strip of one channel, and how much the source hides them.

Strips come from `xyb.each_strip`. Results are summed over square cells of pixels.
"""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.vectors import filled, load, maximum, multiply_add, store, total, where
from jpegopt.quality.xyb import HALO, MARGIN

LANES = 16
STABILISER = 0.0009
"""SSIM's second constant: the variance below which texture hides nothing."""

# The metric blurs with Charalampidis's recursive Gaussian (2016) of σ = 1.5, which comes to this.
TAPS = np.array([TAPS_HERE], np.float32)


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


@inline
def _flush(lines: np.ndarray, width: int, shift: int, cells: np.ndarray) -> None:
    """Move sums per column into a row of cells, (columns, len(lines)), 2**shift pixels wide."""
    for column in range(width):
        for term in range(len(lines)):
            cells[column >> shift, term] += lines[term, MARGIN + column]
            lines[term, MARGIN + column] = 0


@kernel
def compare(
    source: np.ndarray, decoded: np.ndarray, width: int, shift: int, lines: np.ndarray, cells: np.ndarray
) -> tuple[float, float, float]:
    """Sum three maps: structural dissimilarity, added edges and lost edges.

    Their fourth powers are added to `cells`, (rows, columns, 3), of 2**shift pixels a side.
    `lines` is 7 zeroed rows of working space.
    """
    rows = len(source) - 2 * HALO
    dissimilar = added = lost = filled(0, LANES)
    for row in range(rows):
        _blur_down(source, decoded, row, lines)
        for column in range(MARGIN, MARGIN + width, LANES):
            inside = (1 << min(MARGIN + width - column, LANES)) - 1
            both, apart = _blur_across(lines[0], column), _blur_across(lines[1], column)
            both_variance = _blur_across(lines[2], column) - both * both
            apart_variance = _blur_across(lines[3], column) - apart * apart
            # SSIM in terms of sum and difference, which loses no digits when the images are close.
            structure = apart_variance / multiply_add(both_variance + apart_variance, 0.5, STABILISER)
            error = where(inside, maximum(multiply_add(apart * apart, 1 - structure, structure), 0), 0)

            source_edge = abs(load(source[row + HALO], column, LANES) - (both + apart) * 0.5)
            decoded_edge = abs(load(decoded[row + HALO], column, LANES) - (both - apart) * 0.5)
            change = where(inside, (decoded_edge - source_edge) / (source_edge + 1), 0)
            more, less = maximum(change, 0), maximum(-change, 0)

            dissimilar, added, lost = dissimilar + error, added + more, lost + less
            for term, value in enumerate((error, more, less)):
                _add(lines[4 + term], column, (value * value) * (value * value))
        if (row + 1) >> shift != row >> shift or row + 1 == rows:
            _flush(lines[4:], width, shift, cells[row >> shift])
    return total(dissimilar), total(added), total(lost)


@kernel
def exposure(source: np.ndarray, width: int, shift: int, lines: np.ndarray, cells: np.ndarray) -> None:
    """Sum, per cell, how much of a small error's variance would count: 1 where the source is flat.

    Arguments are as for `compare`, with one value a cell.
    """
    rows = len(source) - 2 * HALO
    for row in range(rows):
        _blur_down(source, source, row, lines)
        for column in range(MARGIN, MARGIN + width, LANES):
            both = _blur_across(lines[0], column)
            variance = maximum(_blur_across(lines[2], column) - both * both, 0)
            _add(lines[4], column, STABILISER / multiply_add(variance, 0.5, STABILISER))
        if (row + 1) >> shift != row >> shift or row + 1 == rows:
            _flush(lines[4:5], width, shift, cells[row >> shift])
