"""Peak signal-to-noise ratio, from one mean squared error over all of R, G and B."""

import math
from typing import Any

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.jit.kernels import kernel, read_only
from jpegopt.jit.scalars import widened
from jpegopt.jit.vectors import filled, load, multiply_add, total
from jpegopt.threads import parallel_map, spans

HIGHEST = 100.0
"""Stands for identical images too, so that scores stay finite."""
_SAMPLES_PER_PIECE = 1 << 22
_EXACT_RUN = 256  # So many squares of 255 still add up exactly in float32.


def psnr(source: np.ndarray, decoded: np.ndarray) -> float:
    """In decibels, for uint8 images of one size. Grey counts as equal red, green and blue."""
    if source.ndim != decoded.ndim:
        source, decoded = np.broadcast_arrays(np.atleast_3d(source), np.atleast_3d(decoded))
    first, second = read_only(source).ravel(), read_only(decoded).ravel()
    sums = parallel_map(
        lambda span: sum_squared_error(first[slice(*span)], second[slice(*span)]),
        spans(first.size, _SAMPLES_PER_PIECE),
    )
    return decibels(sum(sums) / first.size)


def decibels(mean_squared_error: float) -> float:
    return 10 * math.log10(255**2 / max(mean_squared_error, squared_error_at(HIGHEST)))


def squared_error_at(psnr: float) -> float:
    return 255**2 / 10 ** (psnr / 10)


def with_rounding(error: Any, *, grey: bool) -> Any:
    """The mean squared error once a decoder has rounded Y, Cb and Cr, and then R, G and B."""
    variance = error if grey else error + (TO_RGB**2).sum() / 3 / 12
    # Rounding adds 1/12, except that it removes errors too small to reach the next whole number.
    removed = (4 * variance + 1 / np.pi**2) * np.exp(-2 * np.pi**2 * variance)
    return np.maximum(variance + 1 / 12 - removed, 0)


@kernel
def sum_squared_error(first: np.ndarray, second: np.ndarray) -> int:
    error, whole = 0, len(first) // _EXACT_RUN * _EXACT_RUN
    for start in range(0, whole, _EXACT_RUN):
        squares = filled(0, 16)
        for at in range(start, start + _EXACT_RUN, 16):
            difference = load(first, at, 16) - load(second, at, 16)
            squares = multiply_add(difference, difference, squares)
        error += int(total(squares))
    for at in range(whole, len(first)):
        error += (widened(first[at]) - widened(second[at])) ** 2
    return error
