"""Peak signal-to-noise ratio, from one mean squared error over all of R, G and B."""

import math
from typing import Any

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.jit.kernels import kernel, read_only
from jpegopt.jit.scalars import scratch, widened
from jpegopt.jit.vectors import filled, load, multiply_add, permutation, store
from jpegopt.threads import parallel_map, spans

HIGHEST = 100.0
"""Stands for identical images too, so that scores stay finite."""
_PIXELS_PER_PIECE = 1 << 20
_LANES = 48
_EXACT_RUN = 256  # So many squares of 255 still add up exactly in float32.

_without_padding = permutation([lane for lane in range(64) if lane % 4 < 3])


def psnr(source: np.ndarray, decoded: np.ndarray) -> float:
    """In decibels, for uint8 images of one size. Grey counts as equal red, green and blue.

    `decoded` may have a fourth channel, which is ignored.
    """
    if source.ndim != decoded.ndim:
        source, decoded = np.broadcast_arrays(
            np.atleast_3d(source), np.atleast_3d(decoded)[..., :3]
        )
    area = source.shape[0] * source.shape[1]
    first, second = (read_only(image).reshape(area, -1) for image in (source, decoded))
    sums = parallel_map(
        lambda span: sum_squared_error(first[slice(*span)], second[slice(*span)]),
        spans(area, _PIXELS_PER_PIECE),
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
    """For arrays of (pixels, channels)."""
    channels, is_padded = first.shape[1], second.shape[1] == 4
    error, groups, sums = 0, first.size // _LANES, scratch(_LANES, np.int32)
    for start in range(0, groups, _EXACT_RUN):
        squares = filled(0, _LANES)
        for group in range(start, min(start + _EXACT_RUN, groups)):
            difference = load(first, _LANES * group, _LANES) - (
                _without_padding(load(second, 64 * group, 64))
                if is_padded
                else load(second, _LANES * group, _LANES)
            )
            squares = multiply_add(difference, difference, squares)
        store(sums, 0, squares)
        for lane in range(_LANES):
            error += sums[lane]
    for pixel in range(groups * _LANES // channels, len(first)):
        for channel in range(channels):
            error += (widened(first[pixel, channel]) - widened(second[pixel, channel])) ** 2
    return error
