"""SSIMULACRA2's error maps, summed over one strip of one channel."""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import aligned_floats, aligned_zeros, inline, kernel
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
from jpegopt.quality.blur import LANES, blur_across, blur_at, blur_values_down
from jpegopt.quality.pyramid import HALO, Strip
from jpegopt.quality.xyb import MARGIN

_SUMS = 6 * LANES
_ROWS = 8
"""So many are blurred down together, and share the work on those around them."""
_MOMENTS = 3 * (_ROWS + 2 * HALO) * LANES
BRIEF_TERMS = 3, 5
"""The only ones that count at the finest scales."""
STABILISER = 0.0009
"""SSIM's second constant: the variance below which texture hides nothing."""


def local_means(source: Strip) -> np.ndarray:
    """What `compare` needs of the source alone: its planes blurred, without halo."""
    channels, rows, columns = source.planes.shape
    means = aligned_floats(channels, rows - 2 * HALO, columns)
    _blur_planes(source.planes, aligned_zeros(columns), means)
    return means


def compare(source: Strip, means: np.ndarray, decoded: Strip, *, is_brief: bool) -> np.ndarray:
    """For each channel, the sums of structural dissimilarity, added edges and lost edges, and then
    those of their fourth powers: (channels, 6). If it `is_brief`, all but `BRIEF_TERMS` are 0."""
    lines = aligned_floats(_ROWS, 3, source.planes.shape[2])
    sums = np.empty((len(means), 6))
    _compare(source.planes, means, decoded.planes, source.width, is_brief, lines, sums)
    return sums


@kernel
def _blur_planes(planes: np.ndarray, line: np.ndarray, means: np.ndarray) -> None:
    for channel in range(len(means)):
        for row in range(means.shape[1]):
            blur_values_down(planes[channel], HALO + row, line)
            for column in range(MARGIN, len(line) - MARGIN, LANES):
                store(means[channel, row], column, blur_across(line, column))


@inline
def _blur_down(source: np.ndarray, decoded: np.ndarray, top: int, lines: np.ndarray) -> None:
    """For a few rows, blur the error, the error's square and source × decoded."""
    moments = scratch(_MOMENTS, np.float32)
    for column in range(MARGIN, lines.shape[2] - MARGIN, LANES):
        for row in range(_ROWS + 2 * HALO):
            at = min(top + row, len(source) - 1) * source.shape[1] + column
            old, new = load(source, at, LANES), load(decoded, at, LANES)
            for moment, values in enumerate((new - old, (new - old) * (new - old), old * new)):
                store(moments, LANES * (3 * row + moment), values)
        for moment in range(3):
            for row in range(_ROWS):
                centre = LANES * (3 * (HALO + row) + moment)
                store(lines[row, moment], column, blur_at(moments, centre, 3 * LANES))


@inline
def _add_power(sums: np.ndarray, term: int, value: Any) -> None:
    square = value * value
    store(sums, LANES * term, multiply_add(square, square, load(sums, LANES * term, LANES)))


@inline
def _add_maps(
    source: np.ndarray,
    means: np.ndarray,
    decoded: np.ndarray,
    width: int,
    is_brief: bool,
    lines: np.ndarray,
    sums: np.ndarray,
) -> None:
    """For one row."""
    for column in range(MARGIN, MARGIN + width, LANES):
        mean, shift = load(means, column, LANES), blur_across(lines[0], column)
        new_mean = mean + shift
        variance = multiply_add(-shift, shift, blur_across(lines[1], column))
        covariance = multiply_add(-mean, new_mean, blur_across(lines[2], column))
        # SSIM in terms of the error's variance, which loses no digits when that is small.
        structure = variance / multiply_add(covariance, 2, variance + STABILISER)
        error = maximum(multiply_add(shift * shift, 1 - structure, structure), 0)

        source_edge = abs(load(source, column, LANES) - mean)
        decoded_edge = abs(load(decoded, column, LANES) - new_mean)
        change = (decoded_edge - source_edge) / (source_edge + 1)
        if column + LANES > MARGIN + width:
            inside = (1 << MARGIN + width - column) - 1
            error, change = where(inside, error, 0), where(inside, change, 0)
        more = maximum(change, 0)

        _add_power(sums, 3, error)
        _add_power(sums, 5, more - change)
        if not is_brief:
            _add_power(sums, 4, more)
            for term, value in enumerate((error, more, more - change)):
                store(sums, LANES * term, load(sums, LANES * term, LANES) + value)


@kernel
def _compare(
    source: np.ndarray,
    means: np.ndarray,
    decoded: np.ndarray,
    width: int,
    is_brief: bool,
    lines: np.ndarray,
    totals: np.ndarray,
) -> None:
    sums = scratch(_SUMS, np.float32)
    for start in range(0, lines.size, lines.shape[2]):
        store(lines, start, filled(0, MARGIN))
        store(lines, start + lines.shape[2] - MARGIN, filled(0, MARGIN))
    for channel in range(len(means)):
        old, new = source[channel], decoded[channel]
        for term in range(6):
            store(sums, LANES * term, filled(0, LANES))
        for row in range(means.shape[1]):
            if row % _ROWS == 0:
                _blur_down(old, new, row, lines)
            _add_maps(
                old[HALO + row],
                means[channel, row],
                new[HALO + row],
                width,
                is_brief,
                lines[row % _ROWS],
                sums,
            )
        for term in range(6):
            totals[channel, term] = total(load(sums, LANES * term, LANES))
