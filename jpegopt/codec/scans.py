"""A file's scans: their symbols, their codes and their size."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jpegopt.codec import huffman, tokens
from jpegopt.codec.layout import Layout
from jpegopt.threads import parallel_map, spans

_BLOCKS_PER_PIECE = 32767  # The longest run of empty blocks, so a cut here costs next to nothing.


class Band(NamedTuple):
    """A progressive scan of one component's AC levels at zigzag positions `first` to `last`.

    It holds the bits from `shift` up or, if it `refines`, that bit alone.
    """

    component: int
    first: int
    last: int
    shift: int = 0
    refines: bool = False


@dataclass(frozen=True)
class Scan:
    pieces: list[np.ndarray]
    """Tokens, in order."""
    counts: np.ndarray
    """How often each symbol occurs, (tables, 256)."""
    extra_bits: int

    @cached_property
    def lengths(self) -> np.ndarray:
        return huffman.code_lengths(self.counts)

    @property
    def bits(self) -> int:
        return int((self.counts * self.lengths).sum()) + self.extra_bits

    @property
    def table_bytes(self) -> int:
        return 17 * int(self.counts.any(axis=1).sum()) + int(np.count_nonzero(self.counts))

    def packed(self) -> bytes:
        """The entropy-coded data: padded with ones, and with a 0 after each 0xFF (F.1.2.3)."""
        codes = np.zeros((tokens.TABLES + 1, 256), np.int64)
        for table, lengths in enumerate(self.lengths):
            codes[table] = huffman.canonical_codes(lengths, self.counts[table])[1] << 5 | lengths
        words, state = np.empty(self.bits // 32 + 1, np.uint32), np.zeros(3, np.int64)
        for piece in self.pieces:
            tokens.pack(piece, codes.ravel(), state, words)
        full, waiting, length = map(int, state)
        words[full] = (waiting << 32 - length | 0xFFFFFFFF >> length) & 0xFFFFFFFF
        data = words.astype(">u4").tobytes()[: -(-self.bits // 8)]
        return data.replace(b"\xff", b"\xff\x00")


def interleaved_scan(levels: np.ndarray, layout: Layout, *, with_ac: bool = True) -> Scan:
    """All components together: a baseline file's only scan, or a progressive file's first."""

    def tokenise(start: int, stop: int, space: np.ndarray) -> int:
        return tokens.interleaved(levels, start, stop, with_ac, space)

    return _gather(tokenise, layout.strips(), layout.slots * tokens.MOST_PER_BLOCK)


def band_scan(levels: np.ndarray, order: np.ndarray, band: Band) -> Scan:
    """One AC scan. `order` is the raster order of the band's component."""

    def tokenise(start: int, stop: int, space: np.ndarray) -> int:
        return tokens.ac_band(levels.reshape(-1, 64), order[start:stop], band[1:], space)

    return _gather(tokenise, spans(len(order), _BLOCKS_PER_PIECE), tokens.MOST_PER_BLOCK)


def _gather(
    tokenise: Callable[[int, int, np.ndarray], int], ranges: list[tuple[int, int]], room: int
) -> Scan:
    def make_piece(bounds: tuple[int, int]) -> tuple[np.ndarray, np.ndarray, int]:
        space = np.empty((bounds[1] - bounds[0]) * room, np.uint32)
        piece = space[: tokenise(*bounds, space)].copy()
        counts = np.zeros((tokens.TABLES + 1, 256), np.int64)
        return piece, counts[: tokens.TABLES], tokens.count(piece, counts.ravel())

    pieces, counts, extra_bits = zip(*parallel_map(make_piece, ranges), strict=True)
    return Scan(list(pieces), np.sum(counts, axis=0), sum(extra_bits))
