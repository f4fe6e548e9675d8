"""Peak signal-to-noise ratio, from one mean squared error over all of R, G and B."""

import math
from typing import Any

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.jit.kernels import kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import filled, multiply_add, store, where
from jpegopt.quality.rgb import LANES, load_rgb, with_channels
from jpegopt.system.threads import parallel_map, spans

HIGHEST = 100.0
"""Stands for identical images too, so that scores stay finite."""
_PIXELS_PER_PIECE = 1 << 20
_EXACT_RUN = 64 * LANES  # Over so many pixels, squares of 255 still add up exactly in float32.


def psnr(source: np.ndarray, decoded: np.ndarray) -> float:
    """In decibels, for uint8 images of one size. Grey counts as equal red, green and blue.

    `decoded` may have a fourth channel, which is ignored.
    """
    first, second = with_channels(source), with_channels(decoded)
    height, width = source.shape[:2]
    sums = parallel_map(
        lambda rows: sum_squared_error(first[slice(*rows)], second[slice(*rows)]),
        spans(height, max(_PIXELS_PER_PIECE // width, 1)),
    )
    return decibels(sum(sums) / (3 * height * width))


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
def sum_squared_error(first: np.ndarray, second: np.ndarray) -> float:
    """Over R, G and B, for two images from `with_channels`."""
    error, width = 0.0, first.shape[1]
    sums = scratch(LANES, np.float32)
    for row in range(len(first)):
        for start in range(0, width, _EXACT_RUN):
            squares = filled(0, LANES)
            for column in range(start, min(start + _EXACT_RUN, width), LANES):
                red, green, blue = load_rgb(first[row], column)
                new_red, new_green, new_blue = load_rgb(second[row], column)
                red, green, blue = new_red - red, new_green - green, new_blue - blue
                own = multiply_add(red, red, multiply_add(green, green, blue * blue))
                if column + LANES > width:
                    own = where((1 << width - column) - 1, own, 0)
                squares += own
            store(sums, 0, squares)
            for lane in range(LANES):
                error += sums[lane]
    return error
