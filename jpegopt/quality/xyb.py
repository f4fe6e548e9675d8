"""sRGB pixels to the XYB planes of SSIMULACRA2, at full size and at each halving."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from jpegopt.jit.kernels import aligned_floats, inline, kernel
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
from jpegopt.memory import HUGE_AREA
from jpegopt.quality import blur, rgb
from jpegopt.threads import parallel_map

Outcome = TypeVar("Outcome")

LANES = 32
_PAIRS = 2 * LANES
HALO = blur.REACH
"""Rows of context above and below a strip, by default. Outside the image they are 0."""
MARGIN = 16
"""Columns of 0 to the left of a strip, and at least as many to its right."""
_LEAST_STRIP_HEIGHT = 128
_STRIP_AREA = 200_000  # With fewer pixels, too much of a strip's time would go to Python.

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

_NOWHERE = np.empty((0, 0, 0), np.float32)


class Strip(NamedTuple):
    scale: int
    number: int
    width: int
    planes: np.ndarray
    """float32 (channels, rows, columns), with the halo and the margins."""

    halo: int

    @property
    def top(self) -> int:
        return self.number * _strip_height(self.width)

    @property
    def inner(self) -> np.ndarray:
        return self.planes[:, self.halo : -self.halo, MARGIN : MARGIN + self.width]


def each_strip(
    pixels: np.ndarray,
    channels: list[tuple[int, ...]],
    visit: Callable[[Strip], Outcome],
    halo: int = HALO,
) -> list[list[Outcome]]:
    """Visit every strip of every scale, and list the outcomes.

    `channels` lists, for each scale, which of X, Y and B (0 to 2) to make. Only the next scale is
    ever held whole, and that only from `first_held_scale`.
    """
    image, outcomes = rgb.with_channels(pixels), []
    for scale, listed in enumerate(channels):
        height, width = _size_at(pixels, scale)
        smaller = None
        if scale + 1 >= first_held_scale(pixels):
            smaller = _empty_light(*_size_at(pixels, scale + 1))
        level = _Level(scale, image, height, width, listed, smaller, halo)
        strips = range(-(-height // _strip_height(width)))
        outcomes.append(parallel_map(partial(_visit_strip, level, visit), strips))
        image = image if smaller is None else smaller
    return outcomes


def one_strip(pixels: np.ndarray, scale: int, channels: tuple[int, ...], number: int) -> Strip:
    """One of the strips that `each_strip` visits, made straight from the pixels."""
    level = _Level(scale, rgb.with_channels(pixels), *_size_at(pixels, scale), channels)
    return _visit_strip(level, lambda strip: strip, number)


def first_held_scale(pixels: np.ndarray) -> int:
    """For a huge image, finer scales are made again when they are needed, to save memory."""
    return 2 if pixels.shape[0] * pixels.shape[1] > HUGE_AREA else 0


class _Level(NamedTuple):
    scale: int
    image: np.ndarray
    """The full-size pixels, or this scale in linear light: (rows, 3, padded columns)."""
    height: int
    width: int
    channels: tuple[int, ...]
    smaller: np.ndarray | None = None
    halo: int = HALO


class _Outputs(NamedTuple):
    """Where rows of an image go: into XYB `planes`, and in pairs into the `smaller` scale."""

    width: int
    channels: np.ndarray
    planes: np.ndarray
    first_row: int
    """Of the planes."""
    smaller: np.ndarray
    skipped: int
    """The rows of halo that come before those for `smaller`. Their number is even."""


def _size_at(pixels: np.ndarray, scale: int) -> tuple[int, int]:
    return -(-pixels.shape[0] >> scale), -(-pixels.shape[1] >> scale)


def _strip_height(width: int) -> int:
    return _LEAST_STRIP_HEIGHT * max(_STRIP_AREA // (_LEAST_STRIP_HEIGHT * width), 1)


def _empty_light(height: int, width: int) -> np.ndarray:
    light = aligned_floats(height, 3, padded(width))
    light[..., width:] = 0
    return light


def _visit_strip(level: _Level, visit: Callable[[Strip], Outcome], number: int) -> Outcome:
    width, halo = level.width, level.halo
    top = number * _strip_height(width)
    bottom = min(top + _strip_height(width), level.height)
    first, stop = max(top - halo, 0), min(bottom + halo, level.height)
    shape = (len(level.channels), bottom - top + 2 * halo, padded(width) + 2 * MARGIN)
    planes = aligned_floats(*shape)
    planes[:, : first - top + halo] = planes[:, stop - top + halo :] = 0
    smaller = _NOWHERE if level.smaller is None else level.smaller[top // 2 : (bottom + 1) // 2]
    channels = np.array(level.channels, np.int64)
    outputs = _Outputs(width, channels, planes, first - top + halo, smaller, top - first)
    rows = _rows(level, first, stop)
    if rows.dtype == np.float32:
        _from_light(rows, 0, outputs)
    else:
        _from_pixels(rows, aligned_floats(2, 3, padded(width)), outputs)
    return visit(Strip(level.scale, number, width, planes, halo))


def _rows(level: _Level, first: int, stop: int) -> np.ndarray:
    """In either form of `_Level.image`, but at the level's own scale."""
    if level.image.dtype == np.float32:
        return level.image[first:stop]
    pixels = level.image[first << level.scale : stop << level.scale]
    if level.scale == 0:
        return pixels
    assert level.scale == 1
    width = pixels.shape[1]
    halved = _empty_light(stop - first, level.width)
    outputs = _Outputs(width, np.empty(0, np.int64), _NOWHERE, 0, halved, 0)
    _from_pixels(pixels, aligned_floats(2, 3, padded(width)), outputs)
    return halved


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
def _to_xyb(linear: np.ndarray, row: int, outputs: _Outputs) -> None:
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
def _from_light(linear: np.ndarray, start: int, outputs: _Outputs) -> None:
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
def _from_pixels(pixels: np.ndarray, linear: np.ndarray, outputs: _Outputs) -> None:
    """Two rows at a time go through `linear`, and so never leave the first-level cache."""
    for start in range(0, len(pixels), 2):
        count = min(len(pixels) - start, 2)
        for row in range(count):
            for column in range(0, linear.shape[2], rgb.LANES):
                red, green, blue = rgb.load_rgb(pixels[start + row], column)
                store(linear[row, 0], column, _linear(red))
                store(linear[row, 1], column, _linear(green))
                store(linear[row, 2], column, _linear(blue))
        _from_light(linear[:count], start, outputs)
