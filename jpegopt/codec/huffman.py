"""Optimal Huffman codes of at most 16 bits, none of them all ones (T.81 annex C)."""

from typing import NamedTuple

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import scratch, widened

LONGEST = 16
_ROW = 2 * 257
_PACKAGE_FLAGS = LONGEST * _ROW


def code_lengths(counts: np.ndarray) -> np.ndarray:
    """Bits for each symbol of each table, from int64 counts (..., 256); 0 for unused symbols."""
    lengths = np.empty(counts.shape, np.uint8)
    _fill_lengths(counts.reshape(-1, 256), lengths.reshape(-1, 256))
    return lengths


class Codes(NamedTuple):
    by_symbol: np.ndarray
    """int64 (tables, 256)."""
    definitions: np.ndarray
    """uint8 (tables, 16 + 256), as in a file: how many codes have each length, then the symbols."""

    def definition(self, table: int) -> bytes:
        """Empty for a table that is not used."""
        row = self.definitions[table].tobytes()
        symbols = sum(row[:LONGEST])
        return row[: LONGEST + symbols] if symbols else b""


def canonical_codes(lengths: np.ndarray, counts: np.ndarray) -> Codes:
    """For `code_lengths` and their counts, both (tables, 256)."""
    codes = Codes(
        np.zeros(counts.shape, np.int64), np.zeros((len(counts), LONGEST + 256), np.uint8)
    )
    _fill_codes(lengths, counts, codes)
    return codes


@inline
def _insert(key: int, keys: np.ndarray, count: int) -> None:
    """Among `count` keys in rising order, of which the first is lower."""
    while keys[count - 1] > key:
        keys[count] = keys[count - 1]
        count -= 1
    keys[count] = key


@kernel
def _fill_codes(lengths: np.ndarray, counts: np.ndarray, codes: Codes) -> None:
    keys = scratch(257, np.int64)
    for table in range(len(counts)):
        keys[0] = used = 0
        for symbol in range(256):
            length = widened(lengths[table, symbol])
            if length:
                # Frequent symbols come first and get fewer ones, so fewer bytes need stuffing.
                used += 1
                _insert((length + 1 << 56) - (counts[table, symbol] << 8) + symbol, keys, used)
        taken = 0
        for place in range(used):
            symbol = keys[place + 1] & 255
            length = widened(lengths[table, symbol])
            codes.by_symbol[table, symbol] = taken >> LONGEST - length
            taken += 1 << LONGEST - length
            codes.definitions[table, length - 1] += 1
            codes.definitions[table, LONGEST + place] = symbol


@kernel
def _fill_lengths(counts: np.ndarray, lengths: np.ndarray) -> None:
    """Package-merge (Larmore and Hirschberg, 1990), for each row of `counts`."""
    # A leaf is its count with the symbol in the low byte. Leaf 0 is a symbol that never occurs:
    # it takes the all-ones code.
    leaves = scratch(257, np.int64)
    previous, merged = scratch(_ROW, np.int64), scratch(_ROW, np.int64)
    is_package = scratch(_PACKAGE_FLAGS, np.uint8)
    for table in range(len(counts)):
        leaves[0], leaf_count = 0, 1
        for symbol in range(256):
            lengths[table, symbol] = 0
            if counts[table, symbol]:
                _insert(counts[table, symbol] << 8 | symbol, leaves, leaf_count)
                leaf_count += 1

        items = 0
        for depth in range(LONGEST):
            packages, package, leaf = items // 2, 0, 0
            items = leaf_count + packages
            for item in range(items):
                pair = previous[2 * package] + previous[2 * package + 1]
                packed = package < packages and (leaf == leaf_count or pair < leaves[leaf] >> 8)
                merged[item] = pair if packed else leaves[leaf] >> 8
                is_package[depth * _ROW + item] = packed
                package, leaf = package + packed, leaf + 1 - packed
            previous, merged = merged, previous

        taken = 2 * leaf_count - 2
        for depth in range(LONGEST - 1, -1, -1):
            packages = 0
            for item in range(taken):
                packages += is_package[depth * _ROW + item]
            for leaf in range(1, taken - packages):
                lengths[table, leaves[leaf] & 255] += 1
            taken = 2 * packages
