"""Quantised blocks to the symbols of a scan (T.81 F.1.2 and G.1.2).

A token is a uint32: Huffman table and symbol in the top 11 bits, then the number of extra bits
in 5, then their value in 16. Tables 0 to 3 are DC and AC for luminance, then for chrominance.
"""

import numpy as np

from jpegopt.codec.layout import component_of, slots_of
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, scratch, widened
from jpegopt.jit.vectors import load

TABLES = 4
RAW = TABLES
"""The table of a token that has extra bits but no symbol."""
END_OF_BLOCK, SIXTEEN_ZEROS = 0x00, 0xF0
MOST_PER_BLOCK = 68
_LONGEST_EMPTY_RUN = 32767


@inline
def _token(table: int, symbol: int, length: int, bits: int) -> int:
    return (table << 8 | symbol) << 21 | length << 16 | bits


@inline
def _value_token(table: int, run: int, value: int) -> int:
    size = bit_length(abs(value))
    return _token(table, run << 4 | size, size, (value - (value < 0)) & ((1 << size) - 1))


@inline
def _empty_run_token(table: int, blocks: int) -> int:
    size = bit_length(blocks) - 1
    return _token(table, size << 4, size, blocks - (1 << size))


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
            tokens[at] = _token(table, SIXTEEN_ZEROS, 0, 0)
            at, run = at + 1, run - 16
        magnitude = abs(level) >> shift
        tokens[at] = _value_token(table, run, -magnitude if level < 0 else magnitude)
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
            tokens[at] = _value_token(table, 0, block[0] - predictions[component])
            at += 1
            predictions[component] = block[0]
            if with_ac:
                nonzero = (abs(load(block, 0, 64)) > 0) & ~1
                at = _put_band(block, nonzero, 1, 0, table + 1, tokens, at)
                tokens[at] = _token(table + 1, END_OF_BLOCK, 0, 0)
                at += block[63] == 0
    return at


@inline
def _put_corrections(block: np.ndarray, known: int, shift: int, tokens: np.ndarray, at: int) -> int:
    while known:
        tokens[at] = _token(RAW, 0, 1, abs(widened(block[lowest_bit(known)])) >> shift & 1)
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
def count(tokens: np.ndarray, counts: np.ndarray) -> int:
    """Add to flat `counts` by table and symbol, and return the number of extra bits."""
    extra_bits = 0
    for token in tokens:
        counts[token >> 21] += 1
        extra_bits += token >> 16 & 31
    return extra_bits


@kernel
def pack(tokens: np.ndarray, codes: np.ndarray, start: int, words: np.ndarray) -> int:
    """Write uint32 `words` from bit `start`, given `code << 5 | length` by table and symbol.

    Bits before `start` are written as 0. The last word, which is not full, is returned instead.
    """
    spare = scratch(1, np.uint32)
    full, waiting, length = start >> 5, 0, start & 31
    for token in tokens:
        code, extra = codes[token >> 21], token >> 16 & 31
        waiting = (waiting << (code & 31) | code >> 5) << extra | token & 0xFFFF
        length += (code & 31) + extra
        # Choosing the address costs less than a branch that cannot be predicted.
        (words[full:] if length >> 5 else spare)[0] = waiting >> (length & 31)
        full, length = full + (length >> 5), length & 31
    return waiting << 32 - length & 0xFFFFFFFF
