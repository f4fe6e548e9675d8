"""Read each Huffman-coded scan of a JPEG, and check it against what its headers promise."""

import io
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from PIL import Image

from jpegopt.codec.syntax import DHT, DRI, RST0, SOS
from jpegopt.source.entropy.codes import OVERREAD_BYTES, SHORT, SOUND, Scan, verdict
from jpegopt.source.failures import CORRUPT_SCAN, SHORT_SCAN, UnusableError
from jpegopt.source.markers import Frame, JpegFile

_AC_CLASS = 0x10
# The markers that `JpegFile` leaves inside a scan: TEM, the restart markers and SOI.
_INNER_MARKER = re.compile(rb"\xff([\x01\xd0-\xd8])")
_UNSEEN = -1
_NOWHERE = np.zeros((0, 1), np.int64)


class _Header(NamedTuple):
    """What a scan header says (T.81, B.2.3)."""

    components: list[int]
    """Places in the frame's list."""
    selectors: bytes
    """For each component, its DC table times 16 plus its AC table."""
    first: int
    last: int
    high_bit: int
    low_bit: int


def check_scans(file: JpegFile) -> None:
    """Raise UnusableError unless the scans hold exactly the blocks that the headers promise."""
    _read_scans(file, np.zeros((0, 64), np.int16))


def read_levels(file: JpegFile) -> np.ndarray:
    """The same, and return int16 (MCUs, slots, 64), as one scan of all components orders them."""
    mcus, blocks_each = _geometry(file.frame, list(range(len(file.frame.components))))
    levels = np.zeros((mcus, sum(blocks_each), 64), np.int16)
    _read_scans(file, levels.reshape(-1, 64))
    return levels


def _read_scans(file: JpegFile, levels: np.ndarray) -> None:
    for scan in _scans(file, levels):
        found = verdict(scan)
        if found != SOUND:
            raise UnusableError(SHORT_SCAN if found == SHORT else CORRUPT_SCAN)


def _scans(file: JpegFile, levels: np.ndarray) -> Iterator[Scan]:
    frame, tables, restart_interval = file.frame, dict(_standard_tables()), 0
    # For each coefficient of each component, the lowest bit that has been sent.
    progression = np.full((len(frame.components), 64), _UNSEEN)
    nonzero: dict[int, np.ndarray] = {}
    for (marker, payload), (start, stop) in zip(file.coding, file.image_spans, strict=True):
        if marker == DHT:
            tables.update(_huffman_tables(payload))
        elif marker == DRI:
            restart_interval = int.from_bytes(payload[:2])
        elif marker == SOS:
            header = _header(payload, frame)
            _advance(progression, header)
            mcus, blocks_each = _geometry(frame, header.components)
            history = np.zeros(0, np.int64)
            if header.first:
                history = nonzero.setdefault(header.components[0], np.zeros(mcus, np.int64))
            mcus_per_interval = restart_interval or mcus
            coded = file.data[start + 4 + len(payload) : stop]
            intervals = _intervals(coded, _ceiling(mcus, mcus_per_interval))
            names = [(both >> 4, _AC_CLASS | both & 15) for both in header.selectors]
            rows = np.arange(2 * len(names), dtype=np.int64).reshape(-1, 2)
            yield Scan(
                data=np.frombuffer(b"".join([*intervals, bytes(OVERREAD_BYTES)]), np.uint8),
                ends=np.cumsum([len(each) for each in intervals], dtype=np.int64),
                tables=np.stack([_lookup(tables.get(each, b"")) for two in names for each in two]),
                blocks=np.repeat(rows, blocks_each, axis=0),
                nonzero=history,
                levels=levels,
                places=_places(frame, header.components) if len(levels) else _NOWHERE,
                mcus=mcus,
                mcus_per_interval=mcus_per_interval,
                progressive=frame.progressive,
                first=header.first,
                last=header.last,
                refines=header.high_bit > 0,
                shift=header.low_bit,
                ends_file=file.has_end_marker and stop == file.image_spans[-1][1],
            )
    # An encoder may choose to leave detail out, but then it ends the file properly.
    lacks_detail = not file.has_end_marker and progression.any()
    if lacks_detail or (progression[:, 0] == _UNSEEN).any():
        raise UnusableError(SHORT_SCAN)


def _header(payload: bytes, frame: Frame) -> _Header:
    if not 6 <= len(payload) <= 12 or len(payload) != 4 + 2 * payload[0]:
        raise UnusableError(CORRUPT_SCAN)
    # Some writers give every component the same identifier, so each is matched only once.
    unmatched: list[int | None] = [component.identifier for component in frame.components]
    components = []
    for identifier in payload[1:-3:2]:
        if identifier not in unmatched:
            raise UnusableError(CORRUPT_SCAN)
        components.append(unmatched.index(identifier))
        unmatched[components[-1]] = None
    # Some phones leave these fields zero in a sequential scan, where they mean nothing.
    first, last, bits = payload[-3:] if frame.progressive else (0, 63, 0)
    if not first <= last <= 63 or (first and len(components) > 1):
        raise UnusableError(CORRUPT_SCAN)
    return _Header(components, payload[2:-3:2], first, last, bits >> 4, bits & 15)


def _advance(progression: np.ndarray, header: _Header) -> None:
    """Record a scan, which must take up where the earlier ones left off (G.1.1.1)."""
    for component in header.components:
        band = progression[component, header.first : header.last + 1]
        lacks_dc = header.first and progression[component, 0] == _UNSEEN
        if lacks_dc or (band.clip(min=0) != header.high_bit).any():
            raise UnusableError(CORRUPT_SCAN)
        band[:] = header.low_bit


def _geometry(frame: Frame, components: list[int]) -> tuple[int, list[int]]:
    """A scan's number of MCUs, and how many blocks of each component one holds (A.2)."""
    mcu_width, mcu_height = _mcu_size(frame)
    own = [frame.components[place] for place in components]
    if len(own) > 1:
        mcus = _ceiling(frame.width, mcu_width) * _ceiling(frame.height, mcu_height)
        return mcus, [component.across * component.down for component in own]
    across = _ceiling(frame.width * own[0].across, mcu_width)
    down = _ceiling(frame.height * own[0].down, mcu_height)
    return across * down, [1]


def _places(frame: Frame, components: list[int]) -> np.ndarray:
    """(MCUs, blocks in one) for a scan: each block's number in a scan of all the components."""
    mcus, blocks_each = _geometry(frame, list(range(len(frame.components))))
    numbers = np.arange(mcus * sum(blocks_each), dtype=np.int64).reshape(mcus, -1)
    by_component = np.split(numbers, np.cumsum(blocks_each)[:-1], axis=1)
    if len(components) > 1 or len(blocks_each) == 1:
        return np.hstack([by_component[place] for place in components])
    # A scan of one component goes row by row, and leaves out the blocks that only pad an MCU.
    own = frame.components[components[0]]
    mcu_width, mcu_height = _mcu_size(frame)
    grid = by_component[components[0]].reshape(
        -1, _ceiling(frame.width, mcu_width), own.down, own.across
    )
    rows = grid.swapaxes(1, 2).reshape(len(grid) * own.down, -1)
    down = _ceiling(frame.height * own.down, mcu_height)
    across = _ceiling(frame.width * own.across, mcu_width)
    return rows[:down, :across].flatten()[:, np.newaxis]


def _mcu_size(frame: Frame) -> tuple[int, int]:
    parts = frame.components
    return 8 * max(each.across for each in parts), 8 * max(each.down for each in parts)


def _intervals(coded: bytes, count: int) -> list[bytes]:
    """A scan's restart intervals, without fill bytes or stuffed zeros."""
    parts = _INNER_MARKER.split(coded)
    intervals = [part.rstrip(b"\xff").replace(b"\xff\0", b"\xff") for part in parts[::2]]
    markers = b"".join(parts[1::2])[: count - 1]
    in_order = markers == bytes(RST0 + index % 8 for index in range(len(markers)))
    # Some cameras put a restart marker after the last interval too.
    if not in_order or any(surplus.strip(b"\0") for surplus in intervals[count:]):
        raise UnusableError(CORRUPT_SCAN)
    if len(intervals) < count:
        raise UnusableError(SHORT_SCAN)
    return intervals[:count]


def _huffman_tables(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """Each table's class and number, with its 16 counts and its symbols (B.2.4.2)."""
    while len(payload) > 16:
        end = 17 + sum(payload[1:17])
        yield payload[0], payload[1:end]
        payload = payload[end:]


@cache
def _standard_tables() -> dict[int, bytes]:
    """Those of annex K, which Motion JPEG frames leave out and libjpeg writes by default."""
    sample = io.BytesIO()
    Image.new("RGB", (1, 1)).save(sample, "JPEG")
    coding = JpegFile.parse(sample.getvalue()).coding
    return dict(_huffman_tables(b"".join(each.payload for each in coding if each.marker == DHT)))


def _lookup(table: bytes) -> np.ndarray:
    """A table in the form that `codes` reads. Codes count upwards, shortest first (annex C)."""
    counts, symbols = np.frombuffer(table[:16], np.uint8), np.frombuffer(table[16:], np.uint8)
    lengths = np.repeat(np.arange(1, len(counts) + 1), counts)[: len(symbols)]
    entries = (lengths << 8 | symbols).astype(np.uint16)
    lookup = np.zeros(1 << 16, np.uint16)
    filled = np.repeat(entries, 1 << (16 - lengths))[: len(lookup)]
    lookup[: len(filled)] = filled
    return lookup


def _ceiling(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)
