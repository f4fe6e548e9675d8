"""Plain quantisation, in which every coefficient takes its nearest level."""

from typing import NamedTuple

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks
from jpegopt.codec.dct import FIXED_POINT
from jpegopt.codec.huffman import code_lengths
from jpegopt.codec.layout import component_of, slots_of
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.tokens import END_OF_BLOCK, SIXTEEN_ZEROS
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, scratch, widened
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
    where,
)

_TILE = 64  # Blocks that stay in the first-level cache while every candidate visits them.
_TILE_VALUES = _TILE * 64
_LANES = 16
_DC_ROW, _END_ROW = 0, 64
"""Rows of a tally. Row n counts AC levels n places after the last, by their top bit's place."""


class _Tile(NamedTuple):
    magnitudes: np.ndarray
    hopefuls: np.ndarray
    """For each 16 positions, a bit for each block where any candidate's steps leave a level."""
    masks: np.ndarray
    dc: np.ndarray
    """The DC coefficients, after that of the block before the tile."""
    responses: np.ndarray


def round_levels(coefficients: np.ndarray, tables: np.ndarray) -> np.ndarray:
    """Levels for each component's table, (components, 64), row by row."""
    levels = np.empty_like(coefficients)
    _round(coefficients, _scales(tables), levels)
    return levels


def tally(blocks: Blocks, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For many sets of tables (n, components, 64): coded bits, Huffman table bytes, and error.

    Nothing is written or decoded. `blocks` must have one term.
    """
    tallies, errors = np.zeros((len(tables), 2, _END_ROW + 1, 16), np.int32), np.zeros(len(tables))
    _tally(blocks, _scales(tables), tallies, errors)

    counts = np.zeros((len(tables), 2, 2, 256), np.int64)
    counts[:, :, 0, :16] = tallies[:, :, _DC_ROW]
    counts[:, :, 1, END_OF_BLOCK] = tallies[:, :, _END_ROW, 0]
    tallies[:, :, _END_ROW] = 0
    by_escapes = tallies[:, :, 1:].reshape(-1, 2, 4, 256)
    counts[:, :, 1, 1:] = by_escapes.sum(axis=2)[..., :-1]
    counts[:, :, 1, SIXTEEN_ZEROS] = by_escapes.sum(axis=3) @ np.arange(4)
    bits = (counts * (code_lengths(counts) + np.arange(256) % 16)).sum(axis=(1, 2, 3))
    table_bytes = 17 * counts.any(axis=3).sum(axis=(1, 2)) + np.count_nonzero(counts, (1, 2, 3))
    return bits, table_bytes, errors / FIXED_POINT**2


def _scales(tables: np.ndarray) -> np.ndarray:
    """Steps and their reciprocals, (..., 2, 64), for coefficients as they are stored."""
    # A hair more than the step, so that a tie rounds down however the arithmetic is done.
    steps = tables[..., ZIGZAG] * FIXED_POINT * (1 + 2**-20)
    return np.ascontiguousarray(np.stack([steps, 1 / steps], axis=-2), np.float32)


@kernel
def _round(coefficients: np.ndarray, scales: np.ndarray, levels: np.ndarray) -> None:
    for mcu in range(len(levels)):
        for slot in range(levels.shape[1]):
            component = component_of(slot, levels.shape[1])
            reciprocals = load(scales[component], 64, 64)
            nearest = rounded(load(coefficients[mcu, slot], 0, 64) * reciprocals)
            store(levels[mcu, slot], 0, minimum(maximum(nearest, -LARGEST_LEVEL), LARGEST_LEVEL))


@inline
def _tally_dc(tile: _Tile, scales: np.ndarray, counts: np.ndarray) -> float:
    """Count a tile's DC symbols, and return their error."""
    differences = scratch(_TILE, np.int32)
    levels = rounded(load(tile.dc, 1, _TILE) * scales[1, 0])
    store(differences, 0, abs(levels - rounded(load(tile.dc, 0, _TILE) * scales[1, 0])))
    for block in range(len(tile.masks)):
        counts[_DC_ROW, bit_length(differences[block])] += 1
    error = multiply_add(levels, -scales[0, 0], load(tile.dc, 1, _TILE))
    return total(error * error * load(tile.masks, 0, _TILE)) * tile.responses[0, 0]


@inline
def _tally_ac(tile: _Tile, scales: np.ndarray, counts: np.ndarray) -> float:
    """Count a tile's AC symbols, and return the error that their levels remove."""
    masks, busy = scratch(_TILE, np.int64), scratch(_TILE, np.int64)
    tops, removed = scratch(_TILE_VALUES, np.int32), 0.0
    for block in range(_TILE):
        masks[block] = 0
    for first in range(0, 64, _LANES):
        half_steps, reciprocals = load(scales, first, _LANES) * 0.5, load(scales[1], first, _LANES)
        gains, hopefuls = filled(0, _LANES), tile.hopefuls[first // _LANES]
        while hopefuls:
            block = np.uint64(lowest_bit(hopefuls))
            hopefuls &= hopefuls - 1
            at = 64 * widened(block) + first
            magnitudes = load(tile.magnitudes, at, _LANES)
            levels = rounded(magnitudes * reciprocals)
            masks[block] |= (levels > 0) << first
            store(tops, at, exponent(levels))
            halves = levels * half_steps
            gains = multiply_add(halves * tile.masks[block], magnitudes - halves, gains)
        removed += 4 * total(gains * load(tile.responses, first, _LANES))
    # Listing the blocks with any level first spares a badly predicted branch for each empty one.
    count = 0
    for block in range(len(tile.masks)):
        busy[count] = block
        count += masks[block] != 0
    ends = len(tile.masks)
    for block in busy[:count]:
        nonzero, previous, top = masks[block], np.uint64(0), tops[64 * block :]
        ends -= nonzero < 0
        while nonzero:
            position = np.uint64(lowest_bit(nonzero))
            counts[position - previous, np.uint32(top[position])] += 1
            nonzero, previous = nonzero & nonzero - 1, position
    counts[_END_ROW, 0] += ends
    return removed


@kernel
def _tally(blocks: Blocks, scales: np.ndarray, tallies: np.ndarray, errors: np.ndarray) -> None:
    mcus, slots, _ = blocks.coefficients.shape
    magnitudes, masks = scratch(_TILE_VALUES, np.float32), scratch(_TILE, np.float32)
    dc, hopefuls = scratch(_TILE_VALUES, np.float32), scratch(4, np.int64)
    for component in range(min(slots, 3)):
        first, stop = slots_of(component, slots)
        length = mcus * (stop - first)
        dc[_TILE] = 0
        finest = load(scales[0, component], 0, 64)
        for candidate in range(len(scales)):
            finest = minimum(finest, load(scales[candidate, component], 0, 64))
        for start in range(0, length, _TILE):
            count = min(_TILE, length - start)
            energy = filled(0, 64)
            dc[0] = dc[_TILE]
            store(masks, 0, filled(0, _TILE))
            store(dc, 1, filled(0, _TILE))
            for quarter in range(4):
                hopefuls[quarter] = 0
            for block in range(count):
                mcu, slot = divmod(start + block, stop - first)
                coefficients = blocks.coefficients[mcu, first + slot]
                masks[block], dc[1 + block] = blocks.masks[mcu, first + slot, 0], coefficients[0]
                values = where(1, 0, abs(load(coefficients, 0, 64)))
                store(magnitudes, 64 * block, values)
                possible = values + values > finest
                for quarter in range(4):
                    own = possible >> _LANES * quarter & 0xFFFF
                    hopefuls[quarter] |= widened(own != 0) << block
                energy = multiply_add(values * masks[block], values, energy)
            tile = _Tile(magnitudes, hopefuls, masks[:count], dc, blocks.responses[component])
            uncoded = total(energy * load(tile.responses, 0, 64))
            for candidate in range(len(scales)):
                counts = tallies[candidate, min(component, 1)]  # Cb and Cr share Huffman codes.
                scale = scales[candidate, component]
                errors[candidate] += (
                    uncoded - _tally_ac(tile, scale, counts) + _tally_dc(tile, scale, counts)
                )
