"""Follow a scan's Huffman codes, and keep its levels if asked to (ITU-T T.81, F.2.2 and G.2).

Positions are in bits. Each `_read` function returns the position after what it has read, or
`_INVALID`. Tables map the next 16 bits to a code's length times 256 plus its symbol, or to 0.
"""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import scratch

SOUND, CORRUPT, SHORT = 0, 1, 2
# A block is at most 64 codes and values of 16 bits each, and bounds are checked after each block.
OVERREAD_BYTES = 512

_INVALID = -1
_ZERO_RUN = 15
_MOST_COMPONENTS = 4
# How many arbitrary bytes may follow the last block. Cameras leave them at the end of a sequential
# file, where they can also be decoded to see whether they are blocks. Elsewhere they are seldom
# anything but damage.
_STRAY_AT_END, _STRAY_AT_PROGRESSIVE_END, _STRAY_AT_RESTART = 1024, 16, 2


class Scan(NamedTuple):
    data: np.ndarray
    """uint8: the restart intervals without stuffing or markers, then `OVERREAD_BYTES` more."""
    ends: np.ndarray
    """(intervals,): the offset in `data` after each interval."""
    tables: np.ndarray
    """(tables, 65536) uint16."""
    blocks: np.ndarray
    """(blocks in an MCU, 2): the rows of `tables` for each block's DC and AC codes."""
    nonzero: np.ndarray
    """(MCUs,) in a progressive AC scan: bit k is set once coefficient k is not zero. Updated."""
    levels: np.ndarray
    """(blocks, 64) int16, in zigzag order. Updated."""
    places: np.ndarray
    """(MCUs, blocks in an MCU): each block's row in `levels`. With no MCUs, nothing is kept."""
    mcus: int
    mcus_per_interval: int
    progressive: bool
    first: int
    last: int
    refines: bool
    shift: int
    ends_file: bool


@kernel
def verdict(scan: Scan) -> int:
    """SOUND, SHORT if the last interval ends too soon, or else CORRUPT."""
    start, predictions = 0, scratch(_MOST_COMPONENTS, np.int64)
    for interval, end in enumerate(scan.ends):
        for component in range(_MOST_COMPONENTS):
            predictions[component] = 0
        first_mcu = interval * scan.mcus_per_interval
        position, empty_blocks = 8 * start, 0
        for mcu in range(first_mcu, min(first_mcu + scan.mcus_per_interval, scan.mcus)):
            if not scan.progressive or scan.first == 0:
                position = _read_mcu(scan, position, 8 * end, mcu, predictions)
            elif scan.refines:
                position, empty_blocks = _read_refinement(scan, position, mcu, empty_blocks)
            elif empty_blocks:
                empty_blocks -= 1
            else:
                position, empty_blocks = _read_band(scan, position, mcu)
            if position == _INVALID:
                return CORRUPT
            if position > 8 * end:
                return SHORT if interval == len(scan.ends) - 1 else CORRUPT
        if not _is_harmless_surplus(scan, position, end, predictions):
            return CORRUPT
        start = end
    return SOUND


@inline
def _is_harmless_surplus(scan: Scan, position: int, end: int, predictions: np.ndarray) -> bool:
    """Whether what follows an interval's last block is stray bytes, and not more of the picture.

    Damage that reads as too many blocks also leaves bytes over, and libjpeg words both alike.
    """
    data, start = scan.data, (position + 7) // 8
    if start == end:
        return True
    is_filler = _is_constant(data, start, end)
    is_padded = _is_padded(data, position)
    if is_filler and data[start] == 0:
        if _is_constant(data, max(start - 4, 0), end):
            return False  # Zeros that begin earlier have overwritten blocks.
        return is_padded or not scan.progressive  # Some cameras pad with zero bits too.
    if not is_padded:
        return False
    if is_filler and end - start > _STRAY_AT_RESTART:
        return True
    is_at_end = scan.ends_file and end == scan.ends[-1]
    if scan.progressive:
        return is_at_end and end - start <= _STRAY_AT_PROGRESSIVE_END
    if end - start > (_STRAY_AT_END if is_at_end else _STRAY_AT_RESTART):
        return False
    while 0 <= position <= 8 * end:
        if (position + 7) // 8 == end and _is_padded(data, position):
            return False  # Whole MCUs, ended as an encoder ends them.
        position = _read_mcu(scan, position, 8 * end, scan.mcus, predictions)
    return True


@inline
def _is_padded(data: np.ndarray, position: int) -> bool:
    """Whether the rest of the byte is ones, as after an interval's last code (F.1.2.3)."""
    count = -position % 8
    return _peek(data, position, count) == (1 << count) - 1


@inline
def _is_constant(data: np.ndarray, start: int, end: int) -> bool:
    while start + 1 < end and data[start] == data[start + 1]:
        start += 1
    return start + 1 >= end


@inline
def _read_mcu(scan: Scan, position: int, limit: int, mcu: int, predictions: np.ndarray) -> int:
    """One MCU of a sequential scan, or of a progressive DC scan."""
    if scan.refines:
        for block in range(len(scan.blocks)):
            _add(scan, mcu, block, 0, _peek(scan.data, position + block, 1))
        return position + len(scan.blocks)
    for block in range(len(scan.blocks)):
        length, size = _code(scan, scan.blocks[block, 0], position)
        if length == 0 or size > 15:
            return _INVALID
        component = scan.blocks[block, 0] // 2
        predictions[component] += _value(scan.data, position + length, size)
        _add(scan, mcu, block, 0, predictions[component])
        position += length + size
        if not scan.progressive:
            position = _read_sequential_ac(scan, position, mcu, block)
        if not 0 <= position <= limit:
            break
    return position


@inline
def _read_sequential_ac(scan: Scan, position: int, mcu: int, block: int) -> int:
    index = 1
    while index < 64:
        length, symbol = _code(scan, scan.blocks[block, 1], position)
        run, size = symbol >> 4, symbol & 15
        if length == 0 or (size and index + run > 63):
            return _INVALID
        position += length + size
        if size:
            _add(scan, mcu, block, index + run, _value(scan.data, position - size, size))
        elif run != _ZERO_RUN:
            break
        index += run + 1
    return position


@inline
def _read_band(scan: Scan, position: int, block: int) -> tuple[int, int]:
    """One block of a first AC scan. Also returns how many empty blocks follow it."""
    index = scan.first
    while index <= scan.last:
        length, symbol = _code(scan, scan.blocks[0, 1], position)
        run, size = symbol >> 4, symbol & 15
        if length == 0 or (size and index + run > scan.last):
            return _INVALID, 0
        position += length + size
        if size:
            scan.nonzero[block] |= 1 << (index + run)
            _add(scan, block, 0, index + run, _value(scan.data, position - size, size))
        elif run != _ZERO_RUN:
            return position + run, (1 << run) + _peek(scan.data, position, run) - 1
        index += run + 1
    return position, 0


@inline
def _read_refinement(scan: Scan, position: int, block: int, empty_blocks: int) -> tuple[int, int]:
    """One block of a later AC scan, in which each coefficient that is not zero gets a bit."""
    index, nonzero = scan.first, scan.nonzero[block]
    while index <= scan.last and not empty_blocks:
        length, symbol = _code(scan, scan.blocks[0, 1], position)
        run, size = symbol >> 4, symbol & 15
        if length == 0 or size > 1:
            return _INVALID, 0
        position += length + size
        if size == 0 and run != _ZERO_RUN:
            empty_blocks = (1 << run) + _peek(scan.data, position, run)
            position += run
            break
        new = _value(scan.data, position - size, size)
        while index <= scan.last and (run or nonzero >> index & 1):
            is_nonzero = nonzero >> index & 1
            position = _correct(scan, position, block, index, is_nonzero)
            run -= 1 - is_nonzero
            index += 1
        if size:
            if index > scan.last:
                return _INVALID, 0
            scan.nonzero[block] |= 1 << index
            _add(scan, block, 0, index, new)
        index += 1
    for rest in range(index, scan.last + 1):
        position = _correct(scan, position, block, rest, nonzero >> rest & 1)
    return position, max(empty_blocks - 1, 0)


@inline
def _correct(scan: Scan, position: int, block: int, index: int, is_nonzero: int) -> int:
    """Read one more bit of a level that is not zero."""
    if is_nonzero and block < len(scan.places) and _peek(scan.data, position, 1):
        _add(scan, block, 0, index, 1 if scan.levels[scan.places[block, 0], index] > 0 else -1)
    return position + is_nonzero


@inline
def _add(scan: Scan, mcu: int, block: int, index: int, value: int) -> None:
    if mcu < len(scan.places):
        scan.levels[scan.places[mcu, block], index] += value << scan.shift


@inline
def _value(data: np.ndarray, position: int, size: int) -> int:
    """The bits after a code. Those that begin with 0 stand for a negative number (F.2.2.1)."""
    bits = _peek(data, position, size)
    return bits if bits >= (1 << size) >> 1 else bits - (1 << size) + 1


@inline
def _code(scan: Scan, table: int, position: int) -> tuple[Any, Any]:
    """The next code's length, which is 0 if there is no such code, and its symbol."""
    entry = np.int64(scan.tables[table, _peek(scan.data, position, 16)])
    return entry >> 8, entry & 255


@inline
def _peek(data: np.ndarray, position: int, count: int) -> int:
    """The next bits, 16 at most."""
    byte = position >> 3
    window = data[byte] * 0x10000 + data[byte + 1] * 0x100 + data[byte + 2]
    return window >> (24 - (position & 7) - count) & ((1 << count) - 1)
