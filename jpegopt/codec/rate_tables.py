"""Rate tables: each symbol's bits times lambda, which puts them in units of weighted error."""

import math
from typing import NamedTuple

import numpy as np

from jpegopt.codec import huffman
from jpegopt.codec.layout import Layout
from jpegopt.codec.scans import Band, band_scan
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.tokens import END_OF_BLOCK, EXTRA_BITS, SIXTEEN_ZEROS
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import widened


class RateTable(NamedTuple):
    steps: np.ndarray
    """float32 (64,), in zigzag order."""
    dc: np.ndarray
    """float32 (16,): the cost of a DC difference, by its size in bits."""
    ac: np.ndarray
    """float32 (64, 16): the cost of an AC level, by the zeros before it and its size."""
    end_of_block: float
    empty: float
    """The cost of a band with no levels at all."""
    lambda_: float
    """The cost of one bit."""
    zeroing_penalty: float
    """The extra share of its energy that a coefficient costs if it is dropped altogether."""
    first: int = 1
    last: int = 63
    """The band of zigzag positions that the AC costs are for."""


def make_rate_table(
    table: np.ndarray, lengths: np.ndarray, lambda_: float, zeroing_penalty: float = 0
) -> RateTable:
    """For a baseline file, from a table, row by row, and its DC and AC code lengths (2, 256)."""
    dc, ac, end = _costs(lengths, lambda_)
    steps = table[ZIGZAG].astype(np.float32)
    return RateTable(steps, dc, ac, end, end, float(lambda_), float(zeroing_penalty))


def band_rate_tables(
    levels: np.ndarray, layout: Layout, bands: tuple[Band, ...], rate_tables: list[RateTable]
) -> list[list[RateTable]]:
    """Each component's rate tables in a progressive file whose levels will be much like these."""
    by_component = []
    for component, rates in enumerate(rate_tables):
        order = layout.raster_order(component)
        own = sorted(band for band in bands if band.component == component)
        if any(band.refines for band in own):
            by_component.append([_bit_plane_rate_table(levels, order, own, rates)])
        else:
            by_component.append([_band_rate_table(levels, order, band, rates) for band in own])
    return by_component


def _bit_plane_rate_table(
    levels: np.ndarray, order: np.ndarray, bands: list[Band], rates: RateTable
) -> RateTable:
    """For a component that is sent bit by bit (T.81 G.1.2.3), as if it were sent in one scan.

    Levels of 1 are most of the trellis's choices, and they appear only in the last scan. So they
    get that scan's costs, and larger levels keep those of a baseline file.
    """
    last = next((band for band in bands if band.refines and band.shift == 0), None)
    ac = rates.ac.copy()
    if last:
        ac[:, 1] = _band_rate_table(levels, order, last, rates).ac[:, 1]
    return rates._replace(ac=ac)


def _band_rate_table(
    levels: np.ndarray, order: np.ndarray, band: Band, rates: RateTable
) -> RateTable:
    scan = band_scan(levels, order, band)
    # One symbol ends a block and all the empty ones after it. Were blocks independent, each empty
    # one would add its information to that symbol's cost, and the rest would be the ending's.
    run_counts = scan.counts[1, :SIXTEEN_ZEROS:16]
    run_lengths = (scan.lengths[1] + EXTRA_BITS)[:SIXTEEN_ZEROS:16]
    empty_blocks = np.count_nonzero(
        ~levels.reshape(-1, 64)[order, band.first : band.last + 1].any(axis=1)
    )
    empty = math.log2((len(order) + 2) / (empty_blocks + 1))
    run_bits = float((run_counts * run_lengths).sum())
    end = max(run_bits - empty * empty_blocks, 0) / (int(run_counts.sum()) + 1)
    return rates._replace(
        ac=_costs(scan.lengths[:2], rates.lambda_)[1],
        end_of_block=end * rates.lambda_,
        empty=empty * rates.lambda_,
        first=band.first,
        last=band.last,
    )


def _costs(lengths: np.ndarray, lambda_: float) -> tuple[np.ndarray, np.ndarray, float]:
    """A rate table's `dc`, `ac` and `end_of_block`."""
    dc, ac = np.empty(16, np.float32), np.empty((64, 16), np.float32)
    return dc, ac, _fill_costs(lengths, float(lambda_), dc, ac)


@inline
def _code_bits(length: int) -> int:
    """A symbol that was never seen would get the longest code."""
    return widened(length) if length else huffman.LONGEST


@kernel
def _fill_costs(lengths: np.ndarray, lambda_: float, dc: np.ndarray, ac: np.ndarray) -> float:
    for size in range(16):
        dc[size] = (_code_bits(lengths[0, size]) + size) * lambda_
    for run in range(64):
        escapes = run // 16 * _code_bits(lengths[1, SIXTEEN_ZEROS])
        for size in range(16):
            code = _code_bits(lengths[1, run % 16 * 16 + size])
            ac[run, size] = (escapes + code + size) * lambda_
    return _code_bits(lengths[1, END_OF_BLOCK]) * lambda_
