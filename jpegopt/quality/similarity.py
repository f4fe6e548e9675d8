"""SSIMULACRA2's error maps for one strip of one channel, and how much the source hides them.

Maps come back in cells that cover 8×8 pixels of the full-size image, or one pixel of their own
scale where that is larger.
"""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import (
    filled,
    load,
    maximum,
    multiply_add,
    square_root,
    store,
    total,
    where,
)
from jpegopt.quality.xyb import HALO, MARGIN, Strip

LANES = 16
_SUMS = 6 * LANES
STABILISER = 0.0009
"""SSIM's second constant: the variance below which texture hides nothing."""
_FAINTEST_GRAIN = 0.003  # About one grey level.

# The metric blurs with Charalampidis's recursive Gaussian (2016) of σ = 1.5, which comes to this.
_HALF = [0.009414368, 0.036011115, 0.109335373, 0.212928592]
TAPS = np.array([*_HALF, 0.264621105, *reversed(_HALF)], np.float32)


def compare(source: Strip, decoded: Strip, *, mapped: bool) -> tuple[np.ndarray, np.ndarray]:
    """Structural dissimilarity, added edges and lost edges, for each channel.

    Returns their sums and those of their fourth powers, (channels, 6). If `mapped`, the fourth
    powers also come per cell, (channels, rows, columns, 3).
    """
    shift, lines, cells = _workspace(source, mapped=mapped)
    channels = zip(source.planes, decoded.planes, cells, strict=True)
    sums = [_compare(one, other, source.width, shift, lines, out) for one, other, out in channels]
    return np.array(sums), cells


def texture(source: Strip) -> np.ndarray:
    """Three measures of local variance, as means per cell: (channels, rows, columns, 3).

    They are the share of a small error that SSIM would count, the same for an eye that the
    faintest grain already distracts, and the deviation itself.
    """
    shift, lines, cells = _workspace(source, mapped=True)
    for plane, out in zip(source.planes, cells, strict=True):
        _texture(plane, source.width, shift, lines, out)
    sides = (source.planes.shape[1] - 2 * HALO, source.width)
    heights, widths = (np.bincount(np.arange(side) >> shift) for side in sides)
    return cells / np.outer(heights, widths)[..., np.newaxis]


def _workspace(strip: Strip, *, mapped: bool) -> tuple[int, np.ndarray, np.ndarray]:
    channels, rows, columns = strip.planes.shape
    shift = max(3 - strip.scale, 0)
    grid = (-(-(rows - 2 * HALO) >> shift), -(-strip.width >> shift)) if mapped else (0, 0)
    return shift, np.zeros((7, columns), np.float32), np.zeros((channels, *grid, 3), np.float32)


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
def _flush(
    lines: np.ndarray, width: int, shift: int, row: int, rows: int, cells: np.ndarray
) -> None:
    """If `row` is the last of a row of cells, move the three sums per column into those cells."""
    if (row + 1) >> shift == row >> shift and row + 1 < rows:
        return
    for term in range(3):
        line = lines[term, MARGIN:]
        for cell in range(cells.shape[1]):
            value = np.float32(0)
            for column in range(cell << shift, min(cell + 1 << shift, width)):
                value += line[np.uint64(column)]
            cells[row >> shift, cell, term] = value
        for column in range(width):
            line[column] = 0


@kernel
def _compare(
    source: np.ndarray,
    decoded: np.ndarray,
    width: int,
    shift: int,
    lines: np.ndarray,
    cells: np.ndarray,
) -> tuple[float, ...]:
    """Cells are 2**shift pixels a side. `lines` holds four blurs and three sums per column."""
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
                if cells.size:
                    _add(lines[4 + term], column, power)
        if cells.size:
            _flush(lines[4:], width, shift, row, rows, cells)
    for term in range(6):
        sums[term] = total(load(sums, LANES * term, LANES))
    return sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]


@kernel
def _texture(
    source: np.ndarray, width: int, shift: int, lines: np.ndarray, cells: np.ndarray
) -> None:
    rows = len(source) - 2 * HALO
    for row in range(rows):
        _blur_down(source, source, row, lines)
        for column in range(MARGIN, MARGIN + width, LANES):
            mean = _blur_across(lines[0], column) * 0.5
            variance = maximum(_blur_across(lines[2], column) * 0.25 - mean * mean, 0)
            deviation = square_root(variance)
            _add(lines[4], column, STABILISER / multiply_add(variance, 2, STABILISER))
            _add(lines[5], column, _FAINTEST_GRAIN / (deviation + _FAINTEST_GRAIN))
            _add(lines[6], column, deviation)
        _flush(lines[4:], width, shift, row, rows, cells)
