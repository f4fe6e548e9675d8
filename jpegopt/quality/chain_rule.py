"""Carry a gradient back from XYB at every scale to JPEG's components: `xyb.py` in reverse.

Scales are averaged in linear light. So an error beside an edge reaches the coarse scales even if
its 8-bit values cancel, and only a gradient that follows the same path can see that.
"""

from typing import Any

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.vectors import load, multiply_add, permutation, square_root, store, where
from jpegopt.quality.bands import HALO
from jpegopt.quality.rgb import LANES, load_rgb
from jpegopt.quality.xyb import (
    B_OFFSET,
    CONES,
    MARGIN,
    X_GAIN,
    X_OFFSET,
    Y_OFFSET,
    absorbed,
    rough_reciprocal_cube_root,
)

_TO_RGB = TO_RGB.astype(np.float32)
_doubled = permutation([lane // 2 for lane in range(LANES)])
_by_block = permutation([lane // 8 for lane in range(LANES)])


@inline
def _from_coarser(coarser: np.ndarray, channel: int, row: int, column: int) -> Any:
    """Each pixel is a quarter of one at the next scale."""
    return _doubled(load(coarser[channel, row // 2], column // 2, 8)) * 0.25


@kernel
def to_light(
    source: np.ndarray, error: np.ndarray, top: int, coarser: np.ndarray, gradient: np.ndarray
) -> None:
    """For one strip, turn a gradient by X, Y and B into one by the light that each cone absorbs.

    `gradient` and `coarser` are whole scales, (3, rows, padded columns). The latter is added in.
    """
    for line in range(source.shape[1] - 2 * HALO):
        row = top + line
        for column in range(0, source.shape[2] - 2 * MARGIN, LANES):
            at = MARGIN + column
            x = load(source[0, HALO + line], at, LANES) + load(error[0, HALO + line], at, LANES)
            y = load(source[1, HALO + line], at, LANES) + load(error[1, HALO + line], at, LANES)
            b = load(source[2, HALO + line], at, LANES) + load(error[2, HALO + line], at, LANES)
            mean = y - Y_OFFSET
            spread = (x - X_OFFSET) * (0.5 / X_GAIN)
            roots = mean + spread, mean - spread, mean + b - B_OFFSET

            by_spread = load(gradient[0, row], column, LANES) * X_GAIN
            by_short = load(gradient[2, row], column, LANES)
            by_mean = (load(gradient[1, row], column, LANES) - by_short) * 0.5
            slopes = by_mean + by_spread, by_mean - by_spread, by_short
            for channel in range(3):
                slope = slopes[channel] / (roots[channel] * roots[channel] * 3)
                slope += _from_coarser(coarser, channel, row, column)
                store(gradient[channel, row], column, slope)


@inline
def _linear_and_slope(level: Any) -> tuple[Any, Any]:
    """sRGB's linear light and its derivative by the level, within 0.5%."""
    base = multiply_add(level, 1 / (255 * 1.055), 0.055 / 1.055)
    root = square_root(base)
    power = base * multiply_add(multiply_add(root, -0.14573, 1.06808), root, 0.07604)  # base ** 1.4
    is_dark = level < 10.5
    linear = where(is_dark, level * (1 / (255 * 12.92)), power * base)
    return linear, where(is_dark, 1 / (255 * 12.92), power * (2.4 / (255 * 1.055)))


@inline
def _reciprocal_cube_root(value: Any) -> Any:
    """Within 0.3%, after one round of Newton's method."""
    root = rough_reciprocal_cube_root(value)
    return root * multiply_add(root * root, root * (value * (-1 / 3)), 4 / 3)


@inline
def _by_primary(primary: int, by_light: tuple[Any, Any, Any], slope: Any, level: Any) -> Any:
    long, medium, short = by_light
    value = long * CONES[0, primary] + medium * CONES[1, primary] + short * CONES[2, primary]
    # The decoder clips, so nothing is gained by pushing a pixel further out of range.
    is_clipped = (level > 254.5) & (value < 0) | (level < 0.5) & (value > 0)
    return where(is_clipped, 0, value * slope)


@kernel
def to_components(
    decoded: np.ndarray,
    finest: np.ndarray,
    coarser: np.ndarray,
    coupling: np.ndarray,
    top: int,
    planes: np.ndarray,
) -> None:
    """Fill `planes` (3, rows, padded columns) with the gradient by Y, Cb and Cr, from row `top`.

    `finest` is the gradient by XYB's Y at full size, and `coarser` is from `to_light`. Cb and Cr
    move at constant brightness, as `coupling` (2, block rows, padded blocks) says that they do.
    """
    for line in range(max(-top, 0), min(planes.shape[1], len(decoded) - top)):
        row = top + line
        for column in range(0, decoded.shape[1], LANES):
            red, green, blue = load_rgb(decoded[row], column)
            linear_red, red_slope = _linear_and_slope(red)
            linear_green, green_slope = _linear_and_slope(green)
            linear_blue, blue_slope = _linear_and_slope(blue)
            long = _reciprocal_cube_root(absorbed(0, linear_red, linear_green, linear_blue))
            medium = _reciprocal_cube_root(absorbed(1, linear_red, linear_green, linear_blue))
            # Y is half of each cube root, whose slope is a third of its reciprocal's square.
            by_root = load(finest[row], column, LANES) * (1 / 6)
            by_light = (
                by_root * long * long + _from_coarser(coarser, 0, row, column),
                by_root * medium * medium + _from_coarser(coarser, 1, row, column),
                _from_coarser(coarser, 2, row, column),
            )
            by_red = _by_primary(0, by_light, red_slope, red)
            by_green = _by_primary(1, by_light, green_slope, green)
            by_blue = _by_primary(2, by_light, blue_slope, blue)

            inside = (1 << min(decoded.shape[1] - column, LANES)) - 1
            by_luminance = by_red + by_green + by_blue
            store(planes[0, line], column, where(inside, by_luminance, 0))
            for chroma in range(1, 3):
                slope = by_red * _TO_RGB[0, chroma] + by_green * _TO_RGB[1, chroma]
                slope = multiply_add(by_blue, _TO_RGB[2, chroma], slope)
                shares = _by_block(load(coupling[chroma - 1, row // 8], column // 8, 2))
                store(planes[chroma, line], column, where(inside, slope - by_luminance * shares, 0))
