"""Shift the quantiser's targets down the gradient of a loss on the decoded image.

Weights treat each coefficient alone. They cannot see that errors in neighbouring blocks add up or
cancel, and the gradient can. A coefficient with error e, weight w and gradient g would ideally move
by −g / 2w, so its target lies e − g / 2w from its true value. All move at once, so each pass goes
only a part of the way.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jpegopt.codec.blocks import Blocks, weights_of
from jpegopt.codec.dct import FORWARD, load_block, separable, store_block, to_zigzag
from jpegopt.codec.layout import Layout, slots_of
from jpegopt.codec.transform import TILE_HEIGHT, corner_of
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.vectors import load, maximum, minimum, multiply_add, permutation, store
from jpegopt.system.threads import parallel_map, spans

_SPARE_COLUMNS = 64
_evens = permutation(range(0, 32, 2))


class Move(NamedTuple):
    errors: np.ndarray
    """Those of the file whose gradient it is, from `quantise`."""
    covered: np.ndarray
    """The share of each weight that the loss stands for, float32 (components, 64)."""
    limits: np.ndarray
    """The largest shifts, in the same shape."""
    rate: float
    """The share of the way to go."""


def shifted(
    blocks: Blocks, layout: Layout, move: Move, gradient: Callable[[int, np.ndarray], None]
) -> np.ndarray:
    """New `Blocks.shifts`. `gradient(top, planes)` fills planes of Y, Cb and Cr with g / 2."""
    shifts = blocks.shifts.copy() if blocks.shifts.size else np.zeros_like(blocks.coefficients)
    side = 8 * layout.span
    width = layout.columns * side

    def shift_rows(rows: tuple[int, int]) -> None:
        mcus = slice(rows[0] * layout.columns, rows[1] * layout.columns)
        # One row above and one below, which the decoder's filter reaches.
        planes = np.zeros((3, (rows[1] - rows[0]) * side + 2, width + _SPARE_COLUMNS), np.float32)
        gradient(rows[0] * side - 1, planes)
        part = blocks._replace(shifts=shifts).part(mcus)
        own_move = move._replace(errors=move.errors[mcus])
        for component in range(layout.components):
            plane = planes[component]
            plane = by_halved_samples(plane) if component and layout.span == 2 else plane[1:]
            _shift_plane(plane, component, layout.columns, part, own_move)

    parallel_map(shift_rows, spans(layout.rows, TILE_HEIGHT // side))
    return shifts


def by_halved_samples(plane: np.ndarray) -> np.ndarray:
    """A gradient by 4:2:0 samples, from one by pixels: the transpose of the decoder's filter.

    `plane` has an extra row above and below, and ends in columns of 0.
    """
    halved = np.zeros((len(plane) // 2 - 1, plane.shape[1] // 2 + 16), np.float32)
    _halve(plane, np.zeros(plane.shape[1] + 64, np.float32), halved)
    return halved


@inline
def _triangle(values: np.ndarray, at: int, step: int) -> Any:
    near = load(values, at + step, 32) + load(values, at + 2 * step, 32)
    return multiply_add(near, 3, load(values, at, 32) + load(values, at + 3 * step, 32)) * 0.25


@kernel
def _halve(plane: np.ndarray, line: np.ndarray, halved: np.ndarray) -> None:
    width = plane.shape[1]
    for row in range(len(halved)):
        for column in range(0, width - 32, 32):
            store(line, 1 + column, _triangle(plane, 2 * row * width + column, width))
        for column in range(0, width - 32, 32):
            store(halved[row], column // 2, _evens(_triangle(line, column, 1)))


@kernel
def _shift_plane(
    plane: np.ndarray, component: int, columns: int, blocks: Blocks, move: Move
) -> None:
    first, stop = slots_of(component, blocks.shifts.shape[1])
    covered = load(move.covered[component], 0, 64)
    limits = load(move.limits[component], 0, 64)
    for mcu in range(len(blocks.shifts)):
        for slot in range(first, stop):
            corner = corner_of(plane, 0, columns, mcu, slot - first, stop - first)
            slope = to_zigzag(separable(FORWARD, FORWARD, plane, corner, plane.shape[1]))
            weights = weights_of(blocks.masks[mcu, slot], blocks.responses[component])
            if not weights > 0:
                continue  # It only pads the last MCU.
            ideal = load_block(move.errors[mcu, slot]) * covered - slope / weights
            ideal = minimum(maximum(ideal, -limits), limits)
            shift = load_block(blocks.shifts[mcu, slot])
            store_block(blocks.shifts[mcu, slot], multiply_add(ideal - shift, move.rate, shift))
