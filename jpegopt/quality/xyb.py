"""Kernels from sRGB to the XYB colours of SSIMULACRA2, and to linear light at half the size."""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.vectors import (
    bit_pattern,
    filled,
    from_bit_pattern,
    load,
    multiply_add,
    pair_sums,
    store,
    where,
)
from jpegopt.quality import rgb

LANES = 32
_PAIRS = 2 * LANES
MARGIN = 16
"""Columns of 0 to the left of a strip, and at least as many to its right."""

# Minimax polynomials, highest power first. This is sRGB's curve above its straight foot, within a
# thousandth of a level. Unlike a table, it can be read a vector at a time.
_CURVE = (
    0.10179612,
    -0.41264256,
    0.72546239,
    -0.7846418,
    0.84721737,
    0.48670809,
    0.03525562,
    0.00085501,
)
# And this is (1 + x) ** (-2 / 3) within 3e-7, for x as in `_cone`.
_CORRECTION = 0.45255931, -0.49940101, 0.5555787, -0.66665199, 1.0
CONES = np.array(
    [[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.24342269, 0.20476744, 0.55180987]], np.float32
)
"""The responses of long, medium and short cones to linear red, green and blue."""
CONE_BIAS = 0.0037930732552754493
X_GAIN, X_OFFSET, Y_OFFSET, B_OFFSET = 7.0, 0.42, 0.01 - CONE_BIAS ** (1 / 3), 0.55


class Outputs(NamedTuple):
    """Where rows of an image go: into XYB `planes`, and in pairs into the `smaller` scale."""

    width: int
    channels: np.ndarray
    planes: np.ndarray
    first_row: int
    """Of the planes."""
    smaller: np.ndarray
    skipped: int
    """The rows of halo that come before those for `smaller`. Their number is even."""


def to_linear(planes: np.ndarray) -> np.ndarray:
    """From X, Y and B back to linear red, green and blue."""
    x, y, b = planes
    mean = y - np.float32(Y_OFFSET)
    spread = (x - X_OFFSET) / (2 * X_GAIN)
    roots = mean + spread, mean - spread, mean + b - B_OFFSET
    light = [root * root * root - CONE_BIAS for root in roots]
    inverse = np.linalg.inv(CONES.astype(np.float64)).round(6).tolist()
    return np.maximum([sum(map(np.multiply, row, light)) for row in inverse], 0)


def padded(width: int) -> int:
    return -(-width // LANES) * LANES


@inline
def _polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    value = multiply_add(x, coefficients[0], coefficients[1])
    for coefficient in coefficients[2:]:
        value = multiply_add(value, x, coefficient)
    return value


@inline
def _linear(level: Any) -> Any:
    encoded = level * (1 / 255)
    return where(encoded > 0.04045, _polynomial(_CURVE, encoded), encoded * (1 / 12.92))


@inline
def absorbed(kind: int, red: Any, green: Any, blue: Any) -> Any:
    """The light that a kind of cone absorbs. Its response is the cube root."""
    light = multiply_add(blue, CONES[kind, 2], CONE_BIAS)
    return multiply_add(red, CONES[kind, 0], multiply_add(green, CONES[kind, 1], light))


@inline
def rough_reciprocal_cube_root(value: Any) -> Any:
    """Within 3.5%."""
    return from_bit_pattern(multiply_add(bit_pattern(value), -1 / 3, 1419916000))


@inline
def _cone(kind: int, red: Any, green: Any, blue: Any) -> Any:
    light = absorbed(kind, red, green, blue)
    reciprocal = rough_reciprocal_cube_root(light)
    root = light * (reciprocal * reciprocal)
    return root * _polynomial(_CORRECTION, multiply_add(root, reciprocal, -1))


@inline
def _to_xyb(linear: np.ndarray, row: int, outputs: Outputs) -> None:
    """One row of linear light, (3, padded columns), into a row of the planes."""
    planes, width = outputs.planes, outputs.width
    for column in range(0, width, LANES):
        red, green = load(linear[0], column, LANES), load(linear[1], column, LANES)
        blue = load(linear[2], column, LANES)
        long, medium = _cone(0, red, green, blue), _cone(1, red, green, blue)
        brightness = (long + medium) * 0.5
        for plane, channel in enumerate(outputs.channels):
            if channel == 0:
                value = (long - medium) * X_GAIN + X_OFFSET
            elif channel == 1:
                value = brightness + Y_OFFSET
            else:
                value = _cone(2, red, green, blue) - brightness + B_OFFSET
            store(planes[plane, row], MARGIN + column, value)
    for plane in range(len(planes)):
        line = planes[plane, row]
        store(line, 0, filled(0, MARGIN))
        for column in range(MARGIN + width, len(line)):
            line[column] = 0


@inline
def _shrink(upper: np.ndarray, lower: np.ndarray, width: int, halved: np.ndarray) -> None:
    """Average 2×2 pixels of two lines. A last odd column counts twice."""
    whole = width // _PAIRS * LANES
    for column in range(0, whole, LANES):
        both = load(upper, 2 * column, _PAIRS) + load(lower, 2 * column, _PAIRS)
        store(halved, column, pair_sums(both) * 0.25)
    for column in range(whole, (width + 1) // 2):
        left, right = 2 * column, min(2 * column + 1, width - 1)
        halved[column] = ((upper[left] + lower[left]) + (upper[right] + lower[right])) * 0.25


@kernel
def from_light(linear: np.ndarray, start: int, outputs: Outputs) -> None:
    """`linear` holds the rows from an even `start`. A last odd one is paired with itself."""
    for row in range(len(linear)):
        if len(outputs.channels):
            _to_xyb(linear[row], outputs.first_row + start + row, outputs)
        pair = (start + row - outputs.skipped) // 2
        if row % 2 == 0 and 0 <= pair < len(outputs.smaller):
            upper, lower = linear[row], linear[min(row + 1, len(linear) - 1)]
            for channel in range(3):
                halved = outputs.smaller[pair, channel]
                _shrink(upper[channel], lower[channel], outputs.width, halved)


@kernel
def from_pixels(pixels: np.ndarray, linear: np.ndarray, outputs: Outputs) -> None:
    """Two rows at a time go through `linear`, and so never leave the first-level cache."""
    for start in range(0, len(pixels), 2):
        count = min(len(pixels) - start, 2)
        for row in range(count):
            for column in range(0, linear.shape[2], rgb.LANES):
                red, green, blue = rgb.load_rgb(pixels[start + row], column)
                store(linear[row, 0], column, _linear(red))
                store(linear[row, 1], column, _linear(green))
                store(linear[row, 2], column, _linear(blue))
        from_light(linear[:count], start, outputs)
