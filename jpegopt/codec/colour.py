"""RGB to the YCbCr of JFIF, and chrominance at half resolution.

Planes are float32 and centred on 0. They are never rounded: the decoder's rounding is noise enough.
"""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.vectors import (
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    permutation,
    store,
    total,
)

TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])

MARGIN = 8
"""Pixels that `halve` needs on each side of a plane. The result has a margin of one sample."""

# Decoders stretch chrominance with the triangle filter [1 3 3 1] / 4. Its least-squares inverse
# has taps 2/3, -2/9, 2/27, … on every second pixel; the last one here stands for the whole tail.
_NEAR, _MIDDLE, _FAR = 2 / 3, -2 / 9, 1 / 18

_reds, _greens, _blues = (permutation(range(channel, 48, 3)) for channel in range(3))
_evens = permutation(range(0, 32, 2))
_nearer, _farther = permutation([1, 1, 2, 2, 3, 3, 4, 4]), permutation([0, 2, 1, 3, 2, 4, 3, 5])


@kernel
def convert(rgb: np.ndarray, planes: np.ndarray) -> None:
    """Fill planes (3, rows, columns) from uint8 (rows, columns, 3), with 16 | rows × columns."""
    area = planes.shape[1] * planes.shape[2]
    for at in range(0, area, 16):
        pixels = load(rgb, 3 * at, 48)
        red, green, blue = _reds(pixels), _greens(pixels), _blues(pixels)
        luminance = multiply_add(red - green, 0.299, multiply_add(blue - green, 0.114, green))
        store(planes, at, luminance - 128)
        store(planes, area + at, (blue - luminance) * (1 / 1.772))
        store(planes, 2 * area + at, (red - luminance) * (1 / 1.402))


@inline
def _between(plane: np.ndarray, at: int, step: int) -> Any:
    """The inverse filter, halfway between positions `at` and `at + step`, for 32 positions."""
    value = (load(plane, at, 32) + load(plane, at + step, 32)) * _NEAR
    middle = load(plane, at - 2 * step, 32) + load(plane, at + 3 * step, 32)
    far = load(plane, at - 4 * step, 32) + load(plane, at + 5 * step, 32)
    return multiply_add(far, _FAR, multiply_add(middle, _MIDDLE, value))


@kernel
def halve(plane: np.ndarray, halved: np.ndarray, line: np.ndarray) -> None:
    """The half-size plane that a decoder stretches most nearly to `plane`.

    `line` is working space for one row. It and the rows of `halved` have 32 elements to spare.
    """
    columns = plane.shape[1]
    for row in range(len(halved)):
        for column in range(0, columns, 32):
            store(line, column, _between(plane, (MARGIN + 2 * row - 2) * columns + column, columns))
        for column in range(0, columns // 2 - MARGIN + 2, 16):
            samples = _evens(_between(line, MARGIN + 2 * column - 2, 1))
            store(halved[row], column, minimum(maximum(samples, -128), 127))


@inline
def _stretched(halved: np.ndarray, row: int, column: int) -> Any:
    """Eight pixels of a row as the decoder makes them, from image position (row, column)."""
    near = load(halved[row // 2 + 1], column // 2, 8)
    far = load(halved[row // 2 + 2 * (row % 2)], column // 2, 8)
    samples = multiply_add(near, 3, far)
    return multiply_add(_nearer(samples), 3, _farther(samples)) * (1 / 16)


@kernel
def absorb_loss(
    planes: np.ndarray, halved: np.ndarray, coupling: np.ndarray, lost: np.ndarray
) -> None:
    """Measure what halving loses, and move into the luminance plane the part that it can mend.

    `coupling` and `lost` are (MCUs, 4, 2): for each luminance block, how much of an error in Cb and
    in Cr shows as brightness, and the squared error that halving leaves in each.
    """
    columns = (planes.shape[2] - 2 * MARGIN) // 16
    for mcu in range(len(lost)):
        for slot in range(4):
            top, left = mcu // columns * 16 + slot // 2 * 8, mcu % columns * 16 + slot % 2 * 8
            for chroma in range(2):
                squares = filled(0, 8)
                for row in range(top, top + 8):
                    at = (MARGIN + row) * planes.shape[2] + MARGIN + left
                    loss = load(planes[1 + chroma], at, 8) - _stretched(halved[chroma], row, left)
                    store(
                        planes,
                        at,
                        multiply_add(loss, coupling[mcu, slot, chroma], load(planes, at, 8)),
                    )
                    squares = multiply_add(loss, loss, squares)
                lost[mcu, slot, chroma] = total(squares)
