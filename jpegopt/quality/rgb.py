"""Read 8-bit pixels into a kernel's vectors, whether they are grey, RGB or padded RGB."""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import inline, read_only
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import load, permutation

LANES = 16

_reds, _greens, _blues = (permutation(range(channel, 48, 3)) for channel in range(3))
_without_padding = permutation([lane for lane in range(64) if lane % 4 < 3])


def with_channels(pixels: np.ndarray) -> np.ndarray:
    """A view of shape (rows, columns, 1, 3 or 4), which is the same type to every kernel."""
    return read_only(pixels.reshape(*pixels.shape[:2], -1))


@inline
def load_rgb(row: np.ndarray, column: int) -> tuple[Any, Any, Any]:
    """16 pixels from a row of `with_channels`. Beyond its end, the last pixel repeats."""
    width, channels = row.shape
    if column + LANES > width:
        spare = scratch(48, np.float32)
        for lane in range(48):
            spare[lane] = row[min(column + lane // 3, width - 1), min(lane % 3, channels - 1)]
        pixels = load(spare, 0, 48)
    elif channels == 3:
        pixels = load(row, 3 * column, 48)
    elif channels == 4:
        pixels = _without_padding(load(row, 4 * column, 64))
    else:
        grey = load(row, column, LANES)
        return grey, grey, grey
    return _reds(pixels), _greens(pixels), _blues(pixels)


@inline
def to_ycbcr(red: Any, green: Any, blue: Any) -> tuple[Any, Any, Any]:
    """JFIF's components without their offsets, so it also converts errors."""
    luminance = green + (red - green) * 0.299 + (blue - green) * 0.114
    return luminance, (blue - luminance) * (1 / 1.772), (red - luminance) * (1 / 1.402)
