"""An image's XYB planes at full size and at each halving, a strip at a time."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from jpegopt.jit.kernels import aligned_floats
from jpegopt.quality import blur, rgb
from jpegopt.quality.xyb import MARGIN, Outputs, from_light, from_pixels, padded
from jpegopt.system.memory import HUGE_AREA
from jpegopt.system.threads import parallel_map

Outcome = TypeVar("Outcome")

HALO = blur.REACH
"""Rows of context above and below a strip, by default. Outside the image they are 0."""
_LEAST_STRIP_HEIGHT = 128
_STRIP_AREA = 200_000  # With fewer pixels, too much of a strip's time would go to Python.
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
    outputs = Outputs(width, channels, planes, first - top + halo, smaller, top - first)
    rows = _rows(level, first, stop)
    if rows.dtype == np.float32:
        from_light(rows, 0, outputs)
    else:
        from_pixels(rows, aligned_floats(2, 3, padded(width)), outputs)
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
    outputs = Outputs(width, np.empty(0, np.int64), _NOWHERE, 0, halved, 0)
    from_pixels(pixels, aligned_floats(2, 3, padded(width)), outputs)
    return halved
