"""Quantised blocks to the symbols of a scan (T.81 F.1.2 and G.1.2).

A token is a uint32: Huffman table and symbol in the upper half, and the extra bits that follow
the symbol's code in the lower. Tables 0 to 3 are DC and AC for luminance, then for chrominance.
"""

import numpy as np

from jpegopt.codec.layout import component_of, slots_of
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, nonzero_bits, scratch, widened
from jpegopt.jit.vectors import load

TABLES = 4
RAW = TABLES
"""The table of a token that has extra bits but no code."""
END_OF_BLOCK, SIXTEEN_ZEROS = 0x00, 0xF0
MOST_PER_BLOCK = 68
_LONGEST_EMPTY_RUN = 32767
EXTRA_BITS = np.arange(256) % 16
"""How many follow each symbol: a level's size, or that of a run of empty blocks."""
EXTRA_BITS[:SIXTEEN_ZEROS:16] = range(15)

_LARGEST_VALUE = 2047  # That of a DC difference.
_VALUES = np.arange(-_LARGEST_VALUE, _LARGEST_VALUE + 1)
_SIZES = np.frexp(_VALUES)[1].astype(np.int64)
_VALUE_TOKENS = (_SIZES << 16 | (_VALUES - (_VALUES < 0)) % (1 << _SIZES)).astype(np.uint32)


@inline
def _token(table: int, symbol: int, bits: int) -> int:
    return (table << 8 | symbol) << 16 | bits


@inline
def _value_token(table: int, run: int, value: int) -> int:
    return _token(table, run << 4, 0) + _VALUE_TOKENS.flat[value + _LARGEST_VALUE]


@inline
def _empty_run_token(table: int, blocks: int) -> int:
    size = bit_length(blocks) - 1
    return _token(table, size << 4, blocks - (1 << size))


@inline
def _put_band(
    block: np.ndarray, nonzero: int, first: int, shift: int, table: int, tokens: np.ndarray, at: int
) -> int:
    """Append the levels at the set bits of `nonzero`, and return the new end of `tokens`."""
    while nonzero:
        position = lowest_bit(nonzero)
        nonzero &= nonzero - 1
        run = position - first
        first = position + 1
        level = widened(block[position])
        while run > 15:
            tokens[at] = _token(table, SIXTEEN_ZEROS, 0)
            at, run = at + 1, run - 16
        if shift:
            level = -(-level >> shift) if level < 0 else level >> shift
        tokens.flat[at] = _value_token(table, run, level)
        at += 1
    return at


@kernel
def interleaved(
    levels: np.ndarray, start: int, stop: int, with_ac: bool, tokens: np.ndarray
) -> int:
    """Tokens for a range of MCUs: a baseline scan, or without AC a progressive DC scan."""
    slots, at = levels.shape[1], 0
    predictions = scratch(3, np.int64)
    for component in range(min(slots, 3)):
        last_slot = slots_of(component, slots)[1] - 1
        predictions[component] = levels[start - 1, last_slot, 0] if start else 0
    for mcu in range(start, stop):
        for slot in range(slots):
            block, component = levels[mcu, slot], component_of(slot, slots)
            table = 2 * min(component, 1)
            tokens[at] = _value_token(table, 0, widened(block[0]) - predictions[component])
            at += 1
            predictions[component] = block[0]
            if with_ac:
                nonzero = nonzero_bits(block) & ~1
                at = _put_band(block, nonzero, 1, 0, table + 1, tokens, at)
                tokens[at] = _token(table + 1, END_OF_BLOCK, 0)
                at += block[63] == 0
    return at


@inline
def _put_corrections(block: np.ndarray, known: int, shift: int, tokens: np.ndarray, at: int) -> int:
    while known:
        tokens[at] = _token(RAW, 1, abs(widened(block[lowest_bit(known)])) >> shift & 1)
        at, known = at + 1, known & known - 1
    return at


@inline
def _put_refinement(
    block: np.ndarray, new: int, known: int, band: tuple[int, int], tokens: np.ndarray, at: int
) -> int:
    """Append levels that become ±1 at this bit, each followed by a bit for every known level."""
    first, shift = band
    run = passed = 0
    for position in range(first, bit_length(new)):
        bit = 1 << position
        if known & bit:
            passed |= bit
        elif new & bit or run == 15:
            sign = -1 if block[position] < 0 else 1
            tokens[at] = _value_token(1, run, sign if new & bit else 0)
            at = _put_corrections(block, passed, shift, tokens, at + 1)
            run = passed = 0
        else:
            run += 1
    return at


@kernel
def ac_band(
    blocks: np.ndarray, order: np.ndarray, scan: tuple[int, int, int, bool], tokens: np.ndarray
) -> int:
    """Tokens, all in table 1, for a progressive scan (first, last, shift, refines) of AC levels."""
    first, last, shift, refines = scan
    band = (-1 << first) & ~(-2 << last)
    at = empty_run = run_token = 0
    for number in order:
        block = blocks[number]
        magnitudes = abs(load(block, 0, 64))
        known = (magnitudes > (2 << shift) - 1) & band if refines else 0
        new = (magnitudes > (1 << shift) - 1) & band & ~known
        if refines:
            at = _put_refinement(block, new, known, (first, shift), tokens, at)
        else:
            at = _put_band(block, new, first, shift, 1, tokens, at)
        if new or empty_run == _LONGEST_EMPTY_RUN:
            empty_run = 0
        if bit_length(new) <= last:
            # One token ends this block and the empty ones after it: rewrite it as they come.
            if empty_run == 0:
                run_token, at = at, at + 1
            empty_run += 1
            tokens[run_token] = _empty_run_token(1, empty_run)
            at = _put_corrections(block, known & (-1 << bit_length(new)), shift, tokens, at)
    return at


@kernel
def count(tokens: np.ndarray, counts: np.ndarray) -> None:
    """Add to `counts`, by table and symbol."""
    for token in tokens:
        counts.flat[token >> 16] += 1


@kernel
def pack(tokens: np.ndarray, codes: np.ndarray, start: int, words: np.ndarray) -> int:
    """Write uint32 `words` from bit `start`, given `code << 6 | length` by table and symbol.

    A code and its length leave room for the extra bits. Bits before `start` are written as 0. The
    last word, which is not full, is returned instead.
    """
    waiting, end = 0, start
    for token in tokens:
        code = codes.flat[token >> 16]
        waiting = waiting << (code & 63) | (code >> 6 | token & 0xFFFF)
        end += code & 63
        # Writing the last full word again costs less than a branch that cannot be predicted.
        if end > start | 31:
            words.flat[(end >> 5) - 1] = waiting >> (end & 31)
    return waiting << 32 - (end & 31) & 0xFFFFFFFF
