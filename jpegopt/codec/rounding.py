"""Plain quantisation, in which every coefficient takes its nearest level."""

from typing import Any

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks
from jpegopt.codec.colour import TO_RGB
from jpegopt.codec.dct import FIXED_POINT, ZIGZAG
from jpegopt.codec.huffman import code_lengths
from jpegopt.codec.layout import component_of
from jpegopt.codec.tokens import END_OF_BLOCK, SIXTEEN_ZEROS
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, scratch
from jpegopt.jit.vectors import (
    exponent,
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    rounded,
    store,
    total,
)

_CROSS = (2 * TO_RGB.T @ TO_RGB / 3).astype(np.float32)
_DC_ROW, _END_ROW = 64, 65  # Rows of a tally after those for AC runs of 0 to 63 zeros.
_BLOCKS_PER_TILE = 192  # Stay in the first-level cache while every candidate visits them.


def round_levels(coefficients: np.ndarray, tables: np.ndarray) -> np.ndarray:
    """Levels for tables (2, 64), row by row."""
    levels = np.empty_like(coefficients)
    _round(coefficients, _reciprocals(tables), levels)
    return levels


def tally(blocks: Blocks, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of many pairs of tables (n, 2, 64): coded bits, Huffman table bytes, and error.

    Nothing is written or decoded. `blocks` must have one term, with the weights of RGB error.
    """
    tallies, errors = np.zeros((len(tables), 2, _END_ROW + 1, 16), np.int32), np.zeros(len(tables))
    steps = np.ascontiguousarray(tables[..., ZIGZAG] * FIXED_POINT, np.float32)
    _tally(blocks, steps, _reciprocals(tables), tallies, errors)

    counts = np.zeros((len(tables), 2, 2, 256), np.int64)
    by_escapes = tallies[:, :, :64].reshape(-1, 2, 4, 256)
    counts[:, :, 0, :16], counts[:, :, 1] = tallies[:, :, _DC_ROW], by_escapes.sum(axis=2)
    counts[:, :, 1, SIXTEEN_ZEROS] = by_escapes.sum(axis=3) @ np.arange(4)
    counts[:, :, 1, END_OF_BLOCK] = tallies[:, :, _END_ROW, 1]
    bits = (counts * (code_lengths(counts) + np.arange(256) % 16)).sum(axis=(1, 2, 3))
    table_bytes = 17 * counts.any(axis=3).sum(axis=(1, 2)) + np.count_nonzero(counts, (1, 2, 3))
    return bits, table_bytes, errors / FIXED_POINT**2


def _reciprocals(tables: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(1 / (tables[..., ZIGZAG] * FIXED_POINT), np.float32)


@inline
def _nearest(coefficients: Any, reciprocals: np.ndarray) -> Any:
    return rounded(coefficients * load(reciprocals, 0, 64))


@kernel
def _round(coefficients: np.ndarray, reciprocals: np.ndarray, levels: np.ndarray) -> None:
    for mcu in range(len(levels)):
        for slot in range(levels.shape[1]):
            table = min(component_of(slot, levels.shape[1]), 1)
            nearest = _nearest(load(coefficients[mcu, slot], 0, 64), reciprocals[table])
            store(levels[mcu, slot], 0, minimum(maximum(nearest, -LARGEST_LEVEL), LARGEST_LEVEL))


@inline
def _tally_block(
    block: np.ndarray,
    steps: np.ndarray,
    reciprocals: np.ndarray,
    prediction: int,
    counts: np.ndarray,
) -> tuple[Any, int]:
    """Count one block's symbols. Return its errors, in fixed point, and its DC level."""
    coefficients = load(block, 0, 64)
    levels = _nearest(coefficients, reciprocals)
    dc = int(np.rint(np.float32(block[0]) * reciprocals[0]))
    counts[_DC_ROW, bit_length(abs(dc - prediction))] += 1
    nonzero = (abs(levels) > 0) >> 1 & ~(-1 << 63)
    counts[_END_ROW, 1 - (nonzero >> 62)] += 1
    if nonzero:
        sizes = scratch(64, np.int32)
        store(sizes, 0, exponent(abs(levels + levels)))
        following = np.uint64(0)
        while nonzero:
            position = np.uint64(lowest_bit(nonzero))
            nonzero &= nonzero - 1
            after = position + np.uint64(1)
            counts[position - following, np.uint32(sizes[after])] += 1
            following = after
    return multiply_add(levels, load(steps, 0, 64), -coefficients), dc


@kernel
def _tally(
    blocks: Blocks,
    steps: np.ndarray,
    reciprocals: np.ndarray,
    tallies: np.ndarray,
    errors: np.ndarray,
) -> None:
    mcus, slots, _ = blocks.coefficients.shape
    predictions, differences = scratch(3, np.int64), scratch(192, np.float32)
    for start in range(0, mcus, _BLOCKS_PER_TILE // slots):
        for candidate in range(len(steps)):
            for slot in range(slots):
                component = component_of(slot, slots)
                before = np.float32(blocks.coefficients[start - 1, slot, 0] if start else 0)
                predictions[component] = np.rint(
                    before * reciprocals[candidate, min(component, 1), 0]
                )
            error = filled(0, 64)
            for mcu in range(start, min(start + _BLOCKS_PER_TILE // slots, mcus)):
                for slot in range(slots):
                    component = component_of(slot, slots)
                    table = min(component, 1)
                    difference, predictions[component] = _tally_block(
                        blocks.coefficients[mcu, slot],
                        steps[candidate, table],
                        reciprocals[candidate, table],
                        predictions[component],
                        tallies[candidate, table],
                    )
                    weighted = difference * load(blocks.responses[component], 0, 64)
                    # Without subsampling, the errors of one MCU's blocks meet in the same pixels.
                    if slots == 3:
                        store(differences, 64 * slot, difference)
                        for earlier in range(slot):
                            other = load(differences, 64 * earlier, 64)
                            weighted = multiply_add(other, _CROSS[slot, earlier], weighted)
                    error = multiply_add(weighted, difference * blocks.masks[mcu, slot, 0], error)
            errors[candidate] += total(error)
