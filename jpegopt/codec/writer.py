"""Quantised blocks to the bytes of a JFIF file (T.81 annex B)."""

import struct
from functools import lru_cache
from typing import Any

import numpy as np

from jpegopt.codec.layout import Layout
from jpegopt.codec.scans import Band, CodedScan, band_scan, interleaved_scan
from jpegopt.codec.syntax import APP0, DHT, DQT, DRI, END, SOF0, SOF2, SOS, START, ZIGZAG, Segment


def write_baseline(
    scan: CodedScan, layout: Layout, tables: np.ndarray, segments: bytes = b""
) -> bytes:
    """`tables` are each row by row. `segments` are whole marker segments, such as metadata."""
    header = _header(SOF0, layout, tables, segments)
    if scan.restart_interval:
        header += _segment(DRI, scan.restart_interval.to_bytes(2))
    return b"".join([header, *scan_parts(scan, _selection(layout, 63)), END])


def write_progressive(
    levels: np.ndarray,
    layout: Layout,
    tables: np.ndarray,
    bands: tuple[Band, ...],
    segments: bytes = b"",
) -> bytes:
    """DC comes first, whole and interleaved, since some decoders can read it no other way."""
    parts = [
        _header(SOF2, layout, tables, segments),
        *scan_parts(interleaved_scan(levels, layout, with_ac=False), _selection(layout, 0)),
    ]
    orders = [layout.raster_order(component) for component in range(layout.components)]
    for band in bands:
        bits = (band.shift + 1 if band.refines else 0) << 4 | band.shift
        selection = [1, band.component + 1, 0, band.first, band.last, bits]
        parts += scan_parts(band_scan(levels, orders[band.component], band), selection)
    return b"".join([*parts, END])


def baseline_size(layout: Layout, bits: Any, table_bytes: Any) -> Any:
    """The expected size of a baseline file, in which one coded byte in 256 needs a 0 after it."""
    return _marker_bytes(layout) + table_bytes + bits / 8 * (1 + 1 / 256)


@lru_cache(maxsize=8)
def _marker_bytes(layout: Layout) -> int:
    markers = _header(SOF0, layout, np.ones((layout.tables, 64)), b"") + _segment(DHT, b"") + END
    return len(markers) + len(_segment(SOS, bytes(_selection(layout, 63))))


def _segment(marker: int, payload: bytes) -> bytes:
    return bytes(Segment(marker, payload))


def _header(frame_marker: int, layout: Layout, tables: np.ndarray, segments: bytes) -> bytes:
    steps = tables[: layout.tables, ZIGZAG].astype(np.uint8)
    frame = struct.pack(">BHHB", 8, layout.height, layout.width, layout.components)
    for component in range(layout.components):
        sampling = 0x11 if component else 0x11 * layout.span
        frame += bytes([component + 1, sampling, layout.table_of(component)])
    return b"".join(
        [
            START,
            _segment(APP0, struct.pack(">5sBBBHHBB", b"JFIF", 1, 1, 0, 1, 1, 0, 0)),
            segments,
            _segment(DQT, b"".join(bytes([n, *row]) for n, row in enumerate(steps))),
            _segment(frame_marker, frame),
        ]
    )


def _selection(layout: Layout, last: int) -> list[int]:
    chrominance_tables = 0x11 if last else 0x10
    components = [1, 0, 2, chrominance_tables, 3, chrominance_tables][: 2 * layout.components]
    return [layout.components, *components, 0, last, 0]


def scan_parts(scan: CodedScan, selection: list[int]) -> list[bytes]:
    """Its Huffman tables, its header and its data."""
    definitions = [
        bytes([table % 2 << 4 | table // 2]) + definition
        for table in range(len(scan.counts))
        if (definition := scan.codes.definition(table))
    ]
    return [_segment(DHT, b"".join(definitions)), _segment(SOS, bytes(selection)), scan.packed()]
