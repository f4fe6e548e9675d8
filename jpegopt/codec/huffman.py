"""Optimal Huffman codes of at most 16 bits, none of them all ones (T.81 annex C)."""

import numpy as np

from jpegopt.jit.kernels import kernel
from jpegopt.jit.scalars import scratch

LONGEST = 16
_ROW = 2 * 257
_PACKAGE_FLAGS = LONGEST * _ROW


def code_lengths(counts: np.ndarray) -> np.ndarray:
    """Bits for each symbol of each table, from int64 counts (..., 256); 0 for unused symbols."""
    lengths = np.empty(counts.shape, np.uint8)
    _fill_lengths(counts.reshape(-1, 256), lengths.reshape(-1, 256))
    return lengths


def canonical_codes(lengths: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One table's used symbols in the order that a file lists them, and every symbol's code."""
    used = np.flatnonzero(lengths)
    # Frequent symbols come first and get fewer ones, so fewer bytes are 0xFF and need stuffing.
    symbols = used[np.lexsort((-counts[used], lengths[used]))]
    spare_bits = LONGEST - lengths[symbols].astype(np.int64)
    shares = 1 << spare_bits
    codes = np.zeros(256, np.int64)
    codes[symbols] = (np.cumsum(shares) - shares) >> spare_bits
    return symbols, codes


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
                leaf, place = counts[table, symbol] << 8 | symbol, leaf_count
                while leaves[place - 1] > leaf:
                    leaves[place] = leaves[place - 1]
                    place -= 1
                leaves[place] = leaf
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
