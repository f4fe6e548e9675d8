"""Plain quantisation, in which every coefficient takes its nearest level."""

from typing import Any

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks
from jpegopt.codec.dct import FIXED_POINT
from jpegopt.codec.huffman import code_lengths
from jpegopt.codec.layout import component_of, slots_of
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.tokens import END_OF_BLOCK, SIXTEEN_ZEROS
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import lowest_bit, scratch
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

_LANES = 16
"""A tally takes so many candidates through the image together, one in each lane."""
_RUN = 64  # Blocks whose errors are summed in float32.
_DC_ROW, _END_ROW, _ROWS = 64, 65, 66
"""Rows of a tally. Row n counts AC levels n places after the last by their size, and 0 is waste."""
_TALLY = _ROWS * 16
_FIRST_BINS = np.arange(_LANES, dtype=np.float32) * _TALLY


def round_levels(coefficients: np.ndarray, tables: np.ndarray) -> np.ndarray:
    """Levels for each component's table, (components, 64), row by row."""
    levels = np.empty_like(coefficients)
    _round(coefficients, _scales(tables), levels)
    return levels


def tally(blocks: Blocks, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For many sets of tables (n, components, 64): coded bits, Huffman table bytes, and error.

    Nothing is written or decoded. `blocks` must have one term.
    """
    tallies = np.empty((len(tables), 2, _ROWS, 16), np.int32)
    errors = np.empty(len(tables))
    # A group skips only what all of its candidates drop, so similar ones go together.
    order = np.argsort((1 / tables).sum(axis=(1, 2)))
    for group in np.split(order, range(_LANES, len(order), _LANES)):
        tallies[group], errors[group] = _tally_group(blocks, tables[group])

    counts = np.zeros((len(tables), 2, 2, 256), np.int64)
    counts[:, :, 0, :16] = tallies[:, :, _DC_ROW]
    tallies[:, :, _DC_ROW] = 0
    by_escapes = tallies[:, :, 1 : _DC_ROW + 1].reshape(-1, 2, 4, 256)
    counts[:, :, 1] = by_escapes.sum(axis=2)
    counts[:, :, 1, END_OF_BLOCK] = tallies[:, :, _END_ROW, 0]
    counts[:, :, 1, SIXTEEN_ZEROS] = by_escapes.sum(axis=3) @ np.arange(4)
    bits = (counts * (code_lengths(counts) + np.arange(256) % 16)).sum(axis=(1, 2, 3))
    table_bytes = 17 * counts.any(axis=3).sum(axis=(1, 2)) + np.count_nonzero(counts, (1, 2, 3))
    return bits, table_bytes, errors / FIXED_POINT**2


def _tally_group(blocks: Blocks, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tallies, errors = np.zeros((2, _LANES, _ROWS, 16), np.int32), np.zeros(len(tables))
    by_lane = np.moveaxis(_scales(tables)[np.arange(_LANES) % len(tables)], 0, -1).copy()
    for component, scales in enumerate(by_lane[: blocks.coefficients.shape[1]]):
        counts = tallies[min(component, 1)].ravel()  # Cb and Cr share Huffman codes.
        _tally(blocks, component, scales, scales[0].min(axis=1), counts, errors)
    return tallies.swapaxes(0, 1)[: len(tables)], errors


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
def _count(rows: Any, magnitudes: Any, counts: np.ndarray, candidates: int) -> None:
    """Count one symbol for each candidate."""
    bins = scratch(_LANES, np.int32)
    sizes = exponent(multiply_add(magnitudes, 2, 1))
    store(bins, 0, multiply_add(rows, 16, sizes + load(_FIRST_BINS, 0, _LANES)))
    if candidates == _LANES:  # A constant length lets the compiler unroll the loop.
        for lane in range(_LANES):
            counts[np.uint32(bins[lane])] += 1
    else:
        for lane in range(candidates):
            counts[np.uint32(bins[lane])] += 1


@inline
def _tally_ac(
    block: np.ndarray,
    positions: int,
    responses: np.ndarray,
    scales: np.ndarray,
    counts: np.ndarray,
    candidates: int,
) -> tuple[Any, Any]:
    """Count the levels at `positions`. Returns the error that they remove, and the last's place."""
    removed = last = filled(0, _LANES)
    while positions:
        position = np.uint64(lowest_bit(positions))
        positions &= positions - 1
        magnitude = abs(np.float32(block[position]))
        levels = rounded(load(scales[1, position], 0, _LANES) * magnitude)
        decoded = levels * load(scales[0, position], 0, _LANES)
        removed = multiply_add(
            decoded * responses[position], (magnitude + magnitude) - decoded, removed
        )
        # A zero moves nothing on, and so lands in row 0.
        distances = (np.float32(position) - last) * minimum(levels, 1)
        last += distances
        _count(distances, levels, counts, candidates)
    return removed, last


@kernel
def _tally(
    blocks: Blocks,
    component: int,
    scales: np.ndarray,
    finest: np.ndarray,
    counts: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Add one component to the candidates' tallies and errors. `scales` is (2, 64, lanes)."""
    first, stop = slots_of(component, blocks.coefficients.shape[1])
    length, candidates = len(blocks.coefficients) * (stop - first), len(errors)
    responses, lanes = blocks.responses[component, 0], scratch(_LANES, np.float32)
    predicted = ends = filled(0, _LANES)
    for start in range(0, length, _RUN):
        error = filled(0, _LANES)
        for index in range(start, min(start + _RUN, length)):
            mcu, slot = divmod(index, stop - first)
            block, mask = blocks.coefficients[mcu, first + slot], blocks.masks[mcu, first + slot, 0]
            dc = rounded(load(scales[1, 0], 0, _LANES) * block[0])
            _count(filled(_DC_ROW, _LANES), abs(dc - predicted), counts, candidates)
            predicted = dc
            dc_error = multiply_add(dc, load(scales[0, 0], 0, _LANES), -np.float32(block[0]))

            values = where(1, 0, abs(load(block, 0, 64)))
            positions = values + values > load(finest, 0, 64)
            removed, last = _tally_ac(block, positions, responses, scales, counts, candidates)
            ends += minimum(63 - last, 1)
            energy = total(values * values * load(responses, 0, 64))
            error += multiply_add(dc_error * dc_error, responses[0], energy - removed) * mask
        store(lanes, 0, error)
        for lane in range(candidates):
            errors[lane] += lanes[lane]
    store(lanes, 0, ends)
    for lane in range(candidates):
        counts[_TALLY * lane + 16 * _END_ROW] += np.int32(lanes[lane])
