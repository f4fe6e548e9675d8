"""sRGB pixels to the XYB planes of SSIMULACRA2, at full size and at each halving."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from jpegopt.jit.kernels import aligned_floats, aligned_zeros, inline, kernel
from jpegopt.jit.vectors import (
    bit_pattern,
    filled,
    from_bit_pattern,
    load,
    multiply_add,
    permutation,
    store,
)
from jpegopt.memory import HUGE_AREA
from jpegopt.quality.rgb import with_channels
from jpegopt.threads import parallel_map

Outcome = TypeVar("Outcome")
Wait = Callable[[int], object]
"""For pixels that are still being made: returns once so many rows are there."""

LANES = 32
_PAIRS = 2 * LANES
HALO = 4
"""Rows of context above and below a strip, by default. Outside the image they are 0."""
MARGIN = 16
"""Columns of 0 to the left of a strip, and at least as many to its right."""
_STRIP_HEIGHT = 128

# The metric blurs with Charalampidis's recursive Gaussian (2016) of σ = 1.5, which comes to this.
_HALF = [0.009414368, 0.036011115, 0.109335373, 0.212928592]
TAPS = np.array([*_HALF, 0.264621105, *reversed(_HALF)], np.float32)

_ENCODED = np.arange(256) / 255
LINEAR = np.where(_ENCODED <= 0.04045, _ENCODED / 12.92, ((_ENCODED + 0.055) / 1.055) ** 2.4)
LINEAR = LINEAR.astype(np.float32)
CONES = np.array(
    [[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.24342269, 0.20476744, 0.55180987]], np.float32
)
"""The responses of long, medium and short cones to linear red, green and blue."""
CONE_BIAS = 0.0037930732552754493
X_GAIN, X_OFFSET, Y_OFFSET, B_OFFSET = 7.0, 0.42, 0.01 - CONE_BIAS ** (1 / 3), 0.55

_evens, _odds = (permutation(range(start, _PAIRS, 2)) for start in range(2))


class Strip(NamedTuple):
    scale: int
    number: int
    width: int
    planes: np.ndarray
    """float32 (channels, rows, columns), with the halo and the margins."""

    halo: int

    @property
    def top(self) -> int:
        return self.number * _STRIP_HEIGHT

    @property
    def inner(self) -> np.ndarray:
        return self.planes[:, self.halo : -self.halo, MARGIN : MARGIN + self.width]


def each_strip(
    pixels: np.ndarray,
    channels: list[tuple[int, ...]],
    visit: Callable[[Strip], Outcome],
    wait: Wait | None = None,
    halo: int = HALO,
) -> list[list[Outcome]]:
    """Visit every strip of every scale, and list the outcomes.

    `channels` lists, for each scale, which of X, Y and B (0 to 2) to make. Only the next scale is
    ever held whole, and that only from `first_held_scale`.
    """
    image, outcomes = with_channels(pixels), []
    for scale, listed in enumerate(channels):
        height, width = _size_at(pixels, scale)
        smaller = None
        if scale + 1 >= first_held_scale(pixels):
            smaller = aligned_zeros((height + 1) // 2, 3, padded((width + 1) // 2))
        level = _Level(scale, image, height, width, listed, smaller, wait, halo)
        strips = range(-(-height // _STRIP_HEIGHT))
        outcomes.append(parallel_map(partial(_visit_strip, level, visit), strips))
        image = image if smaller is None else smaller
    return outcomes


def one_strip(pixels: np.ndarray, scale: int, channels: tuple[int, ...], number: int) -> Strip:
    """One of the strips that `each_strip` visits, made straight from the pixels."""
    level = _Level(scale, with_channels(pixels), *_size_at(pixels, scale), channels)
    return _visit_strip(level, lambda strip: strip, number)


def first_held_scale(pixels: np.ndarray) -> int:
    """For a huge image, finer scales are made again when they are needed, to save memory."""
    return 2 if pixels.shape[0] * pixels.shape[1] > HUGE_AREA else 0


class _Level(NamedTuple):
    scale: int
    image: np.ndarray
    """The full-size pixels, or this scale in linear light as from `_linearise`."""
    height: int
    width: int
    channels: tuple[int, ...]
    smaller: np.ndarray | None = None
    wait: Wait | None = None
    halo: int = HALO


def _size_at(pixels: np.ndarray, scale: int) -> tuple[int, int]:
    return -(-pixels.shape[0] >> scale), -(-pixels.shape[1] >> scale)


def _visit_strip(level: _Level, visit: Callable[[Strip], Outcome], number: int) -> Outcome:
    top, width, halo = number * _STRIP_HEIGHT, level.width, level.halo
    bottom = min(top + _STRIP_HEIGHT, level.height)
    first, stop = max(top - halo, 0), min(bottom + halo, level.height)
    linear = _linear_rows(level, first, stop)
    shape = (len(level.channels), bottom - top + 2 * halo, padded(width) + 2 * MARGIN)
    planes = aligned_floats(*shape)
    planes[:, : first - top + halo] = planes[:, stop - top + halo :] = 0
    _to_xyb(linear, width, np.array(level.channels, np.int64), first - top + halo, planes)
    if level.smaller is not None:
        _shrink(linear[top - first : bottom - first], width, level.smaller[top // 2 :])
    return visit(Strip(level.scale, number, width, planes, halo))


def _linear_rows(level: _Level, first: int, stop: int) -> np.ndarray:
    if level.image.dtype == np.float32:
        return level.image[first:stop]
    if level.wait:
        level.wait(stop << level.scale)
    pixels = level.image[first << level.scale : stop << level.scale]
    linear = aligned_floats(len(pixels), 3, padded(pixels.shape[1]))
    _linearise(pixels, linear)
    for scale in range(level.scale):
        height, width = _size_at(pixels, scale + 1)
        finer, linear = linear, aligned_zeros(height, 3, padded(width))
        _shrink(finer, _size_at(pixels, scale)[1], linear)
    return linear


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


@kernel
def _linearise(pixels: np.ndarray, linear: np.ndarray) -> None:
    """From uint8 (rows, columns, 1, 3 or 4) to linear light, (rows, 3, padded columns)."""
    width, step = pixels.shape[1], np.uint64(pixels.shape[2] // 3)
    for row in range(len(pixels)):
        for channel in range(3):
            store(linear[row, channel], linear.shape[2] - LANES, filled(0, LANES))
        red, green, blue = linear[row, 0], linear[row, 1], linear[row, 2]
        samples = pixels[row]
        for column in range(width):
            red[column] = LINEAR[samples[column, 0]]
            green[column] = LINEAR[samples[column, step]]
            blue[column] = LINEAR[samples[column, step + step]]


@inline
def absorbed(kind: int, red: Any, green: Any, blue: Any) -> Any:
    """The light that a kind of cone absorbs. Its response is the cube root."""
    light = multiply_add(blue, CONES[kind, 2], CONE_BIAS)
    return multiply_add(red, CONES[kind, 0], multiply_add(green, CONES[kind, 1], light))


@inline
def reciprocal_cube_root(value: Any, rounds: int) -> Any:
    """By Newton's method, which needs no division. One round is within 0.3%, and three exact."""
    root = from_bit_pattern(multiply_add(bit_pattern(value), -1 / 3, 1419916000))
    third = value * (-1 / 3)
    for _ in range(rounds):
        root *= multiply_add(root * root, root * third, 4 / 3)
    return root


@inline
def _cone(kind: int, red: Any, green: Any, blue: Any) -> Any:
    light = absorbed(kind, red, green, blue)
    reciprocal = reciprocal_cube_root(light, 3)
    return light * reciprocal * reciprocal


@kernel
def _to_xyb(
    linear: np.ndarray, width: int, channels: np.ndarray, first_row: int, planes: np.ndarray
) -> None:
    for row in range(len(linear)):
        for column in range(0, width, LANES):
            red, green = load(linear[row, 0], column, LANES), load(linear[row, 1], column, LANES)
            blue = load(linear[row, 2], column, LANES)
            long, medium = _cone(0, red, green, blue), _cone(1, red, green, blue)
            brightness = (long + medium) * 0.5
            for plane, channel in enumerate(channels):
                if channel == 0:
                    value = (long - medium) * X_GAIN + X_OFFSET
                elif channel == 1:
                    value = brightness + Y_OFFSET
                else:
                    value = _cone(2, red, green, blue) - brightness + B_OFFSET
                store(planes[plane, first_row + row], MARGIN + column, value)
        for plane in range(len(channels)):
            line = planes[plane, first_row + row]
            store(line, 0, filled(0, MARGIN))
            for column in range(MARGIN + width, len(line)):
                line[column] = 0


@kernel
def _shrink(linear: np.ndarray, width: int, smaller: np.ndarray) -> None:
    """Average 2×2 pixels. A last odd row or column counts twice."""
    whole = width // _PAIRS * LANES
    for row in range((len(linear) + 1) // 2):
        for channel in range(3):
            upper, lower = (
                linear[2 * row, channel],
                linear[min(2 * row + 1, len(linear) - 1), channel],
            )
            for column in range(0, whole, LANES):
                both = load(upper, 2 * column, _PAIRS) + load(lower, 2 * column, _PAIRS)
                store(smaller[row, channel], column, (_evens(both) + _odds(both)) * 0.25)
            for column in range(whole, (width + 1) // 2):
                left, right = 2 * column, min(2 * column + 1, width - 1)
                four = (upper[left] + lower[left]) + (upper[right] + lower[right])
                smaller[row, channel, column] = four * 0.25
