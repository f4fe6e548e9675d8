"""Read 8-bit pixels into a kernel's vectors, whether they are grey, RGB or padded RGB."""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import inline, read_only
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import load, picking

LANES = 16

# Bytes are much quicker to put in order than floats.
_reds, _greens, _blues = (picking(range(channel, 48, 3), 48) for channel in range(3))
_padded_reds, _padded_greens, _padded_blues = (
    picking(range(channel, 64, 4), 64) for channel in range(3)
)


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
            pixel = row[min(column + lane % LANES, width - 1)]
            spare[lane] = pixel[min(lane // LANES, channels - 1)]
        return load(spare, 0, LANES), load(spare, LANES, LANES), load(spare, 2 * LANES, LANES)
    start = channels * column
    if channels == 3:
        return _reds(row, start), _greens(row, start), _blues(row, start)
    if channels == 4:
        return _padded_reds(row, start), _padded_greens(row, start), _padded_blues(row, start)
    grey = load(row, start, LANES)
    return grey, grey, grey


@inline
def to_ycbcr(red: Any, green: Any, blue: Any) -> tuple[Any, Any, Any]:
    """JFIF's components without their offsets, so it also converts errors."""
    luminance = green + (red - green) * 0.299 + (blue - green) * 0.114
    return luminance, (blue - luminance) * (1 / 1.772), (red - luminance) * (1 / 1.402)
