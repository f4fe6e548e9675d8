"""A file's scans: their symbols, their codes and their size."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from jpegopt.codec import huffman, tokens
from jpegopt.codec.layout import Layout
from jpegopt.codec.syntax import RST0
from jpegopt.system.forking import cached_property
from jpegopt.system.threads import parallel_map, spans

_BLOCKS_PER_PIECE = 32767  # The longest run of empty blocks, so a cut here costs next to nothing.
_NO_CODES = np.zeros((1, 256), np.uint8)


class Band(NamedTuple):
    """A progressive scan of one component's AC levels at zigzag positions `first` to `last`.

    It holds the bits from `shift` up or, if it `refines`, that bit alone.
    """

    component: int
    first: int
    last: int
    shift: int = 0
    refines: bool = False


class _Piece(NamedTuple):
    tokens: np.ndarray
    counts: np.ndarray
    """By table, the raw one included, and symbol."""


@dataclass(frozen=True)
class CodedScan:
    pieces: list[_Piece]
    restart_interval: int = 0
    """If not 0, each piece has so many MCUs, and a restart marker comes between each two."""

    @cached_property
    def counts(self) -> np.ndarray:
        """How often each symbol occurs, (tables, 256)."""
        return reduce(np.add, (piece.counts[: tokens.TABLES] for piece in self.pieces))

    @cached_property
    def lengths(self) -> np.ndarray:
        return huffman.code_lengths(self.counts)

    @cached_property
    def codes(self) -> huffman.Codes:
        return huffman.canonical_codes(self.lengths, self.counts)

    @property
    def bits(self) -> int:
        return sum(map(self._bits_of, self.pieces))

    @property
    def table_bytes(self) -> int:
        return 17 * int(self.counts.any(axis=1).sum()) + int(np.count_nonzero(self.counts))

    def packed(self) -> bytes:
        """The entropy-coded data."""
        codes = self._token_bits.copy()
        codes[: tokens.TABLES] |= self.codes.by_symbol << tokens.EXTRA_BITS + 6
        if not self.restart_interval:
            return self._joined(self.pieces, codes)
        first, *later = parallel_map(lambda piece: self._joined([piece], codes), self.pieces)
        restarted = (bytes([0xFF, RST0 + number % 8]) + data for number, data in enumerate(later))
        return b"".join([first, *restarted])

    def _joined(self, pieces: list[_Piece], codes: np.ndarray) -> bytes:
        """Padded with ones, and with a 0 after each 0xFF (F.1.2.3)."""
        ends = list(accumulate(map(self._bits_of, pieces), initial=0))
        words = np.zeros(ends[-1] // 32 + 1, np.uint32)

        def pack(number: int) -> int:
            return tokens.pack(pieces[number].tokens, codes, ends[number], words)

        # Neighbours share a word, so each piece leaves its last bits to be added here.
        for end, rest in zip(ends[1:], parallel_map(pack, range(len(pieces))), strict=True):
            words[end // 32] |= rest
        words[-1] |= 0xFFFFFFFF >> ends[-1] % 32
        data = words.astype(">u4").view(np.uint8)[: -(-ends[-1] // 8)].tobytes()
        return data.replace(b"\xff", b"\xff\x00")

    def _bits_of(self, piece: _Piece) -> int:
        return int(np.vdot(piece.counts, self._token_bits))

    @cached_property
    def _token_bits(self) -> np.ndarray:
        """For each table and symbol: its code's and its extra bits."""
        return np.concatenate([self.lengths, _NO_CODES]) + tokens.EXTRA_BITS


def interleaved_scan(levels: np.ndarray, layout: Layout, *, with_ac: bool = True) -> CodedScan:
    """All components together: a baseline file's only scan, or a progressive file's first."""
    interval = layout.restart_interval if with_ac else 0

    def tokenise(start: int, stop: int, space: np.ndarray) -> int:
        # After a restart, DC is predicted as at the top of the image.
        first = start if interval else 0
        return tokens.interleaved(levels[first:], start - first, stop - first, with_ac, space)

    ranges = spans(layout.mcus, interval) if interval else layout.chunks()
    return CodedScan(_pieces(tokenise, ranges, layout.slots * tokens.MOST_PER_BLOCK), interval)


def whole_scan(levels: np.ndarray) -> CodedScan:
    """A baseline scan for any number of luminance blocks in an MCU, as other encoders choose."""

    def tokenise(start: int, stop: int, space: np.ndarray) -> int:
        return tokens.interleaved(levels, start, stop, True, space)

    mcus, slots, _ = levels.shape
    ranges = spans(mcus, _BLOCKS_PER_PIECE // slots)
    return CodedScan(_pieces(tokenise, ranges, slots * tokens.MOST_PER_BLOCK))


def band_scan(levels: np.ndarray, order: np.ndarray, band: Band) -> CodedScan:
    """One AC scan. `order` is the raster order of the band's component."""

    def tokenise(start: int, stop: int, space: np.ndarray) -> int:
        return tokens.ac_band(levels.reshape(-1, 64), order[start:stop], band[1:], space)

    return CodedScan(_pieces(tokenise, spans(len(order), _BLOCKS_PER_PIECE), tokens.MOST_PER_BLOCK))


def _pieces(
    tokenise: Callable[[int, int, np.ndarray], int], ranges: list[tuple[int, int]], room: int
) -> list[_Piece]:
    def make_piece(bounds: tuple[int, int]) -> _Piece:
        space = np.empty((bounds[1] - bounds[0]) * room, np.uint32)
        piece = space[: tokenise(*bounds, space)].copy()
        counts = np.zeros((tokens.TABLES + 1, 256), np.int64)
        tokens.count(piece, counts)
        return _Piece(piece, counts)

    return parallel_map(make_piece, ranges)
