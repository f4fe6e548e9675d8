"""Rate tables: each symbol's bits times lambda, which puts them in units of weighted error."""

import math
from typing import NamedTuple

import numpy as np

from jpegopt.codec import huffman
from jpegopt.codec.layout import Layout
from jpegopt.codec.scans import Band, band_scan
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.tokens import END_OF_BLOCK, SIXTEEN_ZEROS

_SIZES = np.arange(16, dtype=np.float32)
_ESCAPES = np.arange(4, dtype=np.float32).reshape(4, 1, 1)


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
    dc, ac = _with_unseen(lengths)
    end = float(ac[END_OF_BLOCK]) * lambda_
    steps = table[ZIGZAG].astype(np.float32)
    dc_costs = (dc[:16] + _SIZES) * np.float32(lambda_)
    return RateTable(
        steps, dc_costs, _ac_costs(ac, lambda_), end, end, float(lambda_), float(zeroing_penalty)
    )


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
    lengths = _with_unseen(scan.lengths[1])
    # One symbol ends a block and all the empty ones after it. Were blocks independent, each empty
    # one would add its information to that symbol's cost, and the rest would be the ending's.
    run_counts, run_lengths = scan.counts[1, :SIXTEEN_ZEROS:16], lengths[:SIXTEEN_ZEROS:16]
    empty_blocks = np.count_nonzero(
        ~levels.reshape(-1, 64)[order, band.first : band.last + 1].any(axis=1)
    )
    empty = math.log2((len(order) + 2) / (empty_blocks + 1))
    run_bits = float((run_counts * (run_lengths + _SIZES[:15])).sum())
    end = max(run_bits - empty * empty_blocks, 0) / (int(run_counts.sum()) + 1)
    return rates._replace(
        ac=_ac_costs(lengths, rates.lambda_),
        end_of_block=end * rates.lambda_,
        empty=empty * rates.lambda_,
        first=band.first,
        last=band.last,
    )


def _with_unseen(lengths: np.ndarray) -> np.ndarray:
    return np.where(lengths == 0, huffman.LONGEST, lengths).astype(np.float32)


def _ac_costs(lengths: np.ndarray, lambda_: float) -> np.ndarray:
    bits = lengths.reshape(16, 16) + _SIZES + lengths[SIXTEEN_ZEROS] * _ESCAPES
    return bits.reshape(64, 16) * np.float32(lambda_)
