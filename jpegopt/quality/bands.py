"""Kernels for one strip of one channel at one scale of the perceptual loss.

Two forms of error are measured at each pixel. Its *structure* is the local variance of the error,
masked by that of the source, as in SSIM. Its *detail* is the square of the error less its local
mean, which is a band of a Laplacian pyramid, as in Butteraugli and ColorVideoVDP.

Planes are those of a `pyramid.Strip`. A cell covers 2**shift of their pixels a side.
"""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.vectors import filled, load, maximum, multiply_add, square_root, store, where
from jpegopt.quality.blur import LANES, REACH, TAPS, blur_across, blur_values_down
from jpegopt.quality.xyb import MARGIN

HALO = 2 * REACH
"""The gradient blurs twice."""
MASKING_VARIANCE = 0.00045
LINES = 4


class Window(NamedTuple):
    """Where a strip lies in its scale of the image."""

    top: int
    height: int
    width: int
    shift: int


@inline
def _blur_down(plane: np.ndarray, row: int, lines: np.ndarray) -> None:
    """Blur a plane's values into one line, and their squares into the next."""
    for column in range(0, plane.shape[1], LANES):
        values = load(plane[row], column, LANES) * TAPS[REACH]
        squares = values * load(plane[row], column, LANES)
        for distance in range(1, REACH + 1):
            above = load(plane[row - distance], column, LANES)
            below = load(plane[row + distance], column, LANES)
            values = multiply_add(above + below, TAPS[REACH + distance], values)
            pair = multiply_add(above, above, below * below)
            squares = multiply_add(pair, TAPS[REACH + distance], squares)
        store(lines[0], column, values)
        store(lines[1], column, squares)


@inline
def _variance(lines: np.ndarray, column: int) -> Any:
    mean = blur_across(lines[0], column)
    return maximum(blur_across(lines[1], column) - mean * mean, 0)


@inline
def _add(line: np.ndarray, column: int, values: Any) -> None:
    store(line, column, load(line, column, LANES) + values)


@inline
def _flush(lines: np.ndarray, window: Window, row: int, cells: np.ndarray) -> None:
    """After a cell's last row, turn two lines of sums into means in `cells` (2, rows, columns)."""
    top, height, width, shift = window
    cell_row = top + row >> shift
    if top + row + 1 < min(cell_row + 1 << shift, height):
        return
    rows = top + row + 1 - (cell_row << shift)
    for form in range(2):
        line, means = lines[form, MARGIN:], cells[form, cell_row]
        for cell in range(len(means)):
            first, stop = cell << shift, min(cell + 1 << shift, width)
            value = np.float32(0)
            for column in range(first, stop):
                value += line[np.uint64(column)]
            means[cell] = value / np.float32(rows * (stop - first))
        for column in range(0, width, LANES):
            store(line, column, filled(0, LANES))


@kernel
def measure_texture(
    source: np.ndarray, window: Window, lines: np.ndarray, masks: np.ndarray, cells: np.ndarray
) -> None:
    """Fill a plane of `masks`, and take the means of these and of the source's local deviation."""
    rows = len(source) - 2 * HALO
    for row in range(-REACH, rows + REACH):
        _blur_down(source, HALO + row, lines)
        for column in range(MARGIN, MARGIN + window.width, LANES):
            variance = _variance(lines, column)
            mask = MASKING_VARIANCE / (variance + MASKING_VARIANCE)
            store(masks[HALO + row], column, mask)
            if 0 <= row < rows:
                _add(lines[2], column, mask)
                _add(lines[3], column, square_root(variance))
        if 0 <= row < rows:
            _flush(lines[2:], window, row, cells)


@kernel
def subtract(source: np.ndarray, decoded: np.ndarray, window: Window) -> None:
    """Turn a decoded plane into its error. Outside the image it stays 0."""
    for row in range(
        max(HALO - window.top, 0), min(window.height - window.top + HALO, len(source))
    ):
        for column in range(MARGIN, MARGIN + window.width, LANES):
            inside = (1 << min(MARGIN + window.width - column, LANES)) - 1
            error = load(decoded[row], column, LANES) - load(source[row], column, LANES)
            store(decoded[row], column, where(inside, error, 0))


@kernel
def measure_error(
    masks: np.ndarray, error: np.ndarray, window: Window, lines: np.ndarray, cells: np.ndarray
) -> None:
    """The means of the error's structure and detail."""
    for row in range(len(error) - 2 * HALO):
        _blur_down(error, HALO + row, lines)
        for column in range(MARGIN, MARGIN + window.width, LANES):
            structure = _variance(lines, column) * load(masks[HALO + row], column, LANES)
            detail = load(error[HALO + row], column, LANES) - blur_across(lines[0], column)
            _add(lines[2], column, structure)
            _add(lines[3], column, detail * detail)
        _flush(lines[2:], window, row, cells)


@inline
def _spread(gains: np.ndarray, window: Window, row: int, lines: np.ndarray) -> None:
    """Put each pixel's two gains in two lines, unless the row above left them there."""
    top, _, width, shift = window
    if row == -REACH or (top + row) % (1 << shift) == 0:
        for form in range(2):
            line, cells = lines[form, MARGIN:], gains[form, top + row >> shift]
            for column in range(width):
                line[np.uint64(column)] = cells[np.uint64(column >> shift)]


@kernel
def differentiate(
    masks: np.ndarray,
    error: np.ndarray,
    window: Window,
    gains: np.ndarray,
    lines: np.ndarray,
    work: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """Half the gradient of the sum of structure and detail, each times its cell's gain.

    With blur G, error e, masked gain a and weighted detail d, that is (G a) e + d − G (a G e + d).
    `work` holds three planes, zero outside the image. `gradient` has neither halo nor margins.
    """
    rows = len(error) - 2 * HALO
    masked_gains, details, spread_back = work[0], work[1], work[2]
    for row in range(max(-REACH, -window.top), min(rows + REACH, window.height - window.top)):
        at = HALO + row
        _spread(gains, window, row, lines[2:])
        blur_values_down(error, at, lines[0])
        for column in range(MARGIN, MARGIN + window.width, LANES):
            gain = load(lines[2], column, LANES) * load(masks[at], column, LANES)
            mean = blur_across(lines[0], column)
            detail = load(lines[3], column, LANES) * (load(error[at], column, LANES) - mean)
            store(masked_gains[at], column, gain)
            store(details[at], column, detail)
            store(spread_back[at], column, multiply_add(gain, mean, detail))
    for row in range(rows):
        at = HALO + row
        blur_values_down(masked_gains, at, lines[0])
        blur_values_down(spread_back, at, lines[1])
        for column in range(MARGIN, MARGIN + window.width, LANES):
            own = blur_across(lines[0], column) * load(error[at], column, LANES)
            slope = own + load(details[at], column, LANES) - blur_across(lines[1], column)
            store(gradient[row], column - MARGIN, slope)
