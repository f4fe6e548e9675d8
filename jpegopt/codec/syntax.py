"""What reading and writing a JPEG have in common (T.81 annex B). It loads no kernel."""

import struct
from typing import NamedTuple

import numpy as np

SOF0, SOF2, DHT, SOI, EOI, SOS, DQT = 0xC0, 0xC2, 0xC4, 0xD8, 0xD9, 0xDA, 0xDB
DRI, RST0 = 0xDD, 0xD0
APP0, APP1, APP2, APP11, APP13, APP14, APP15, COM = 0xE0, 0xE1, 0xE2, 0xEB, 0xED, 0xEE, 0xEF, 0xFE
START, END = bytes([0xFF, SOI]), bytes([0xFF, EOI])
MAX_PAYLOAD = 65_533

_ROW, _COLUMN = np.divmod(np.arange(64), 8)
# Figure A.6: along the anti-diagonals, in alternating directions.
ZIGZAG = np.lexsort((np.where((_ROW + _COLUMN) % 2, _ROW, _COLUMN), _ROW + _COLUMN))
"""For each zigzag position, its place in a block read row by row."""


class Segment(NamedTuple):
    marker: int
    payload: bytes

    def __bytes__(self) -> bytes:
        return struct.pack(">BBH", 0xFF, self.marker, len(self.payload) + 2) + self.payload

    def matches(self, marker: int, signature: bytes) -> bool:
        return self.marker == marker and self.payload.startswith(signature)
