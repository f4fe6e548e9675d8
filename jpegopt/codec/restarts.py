"""Outline a file, and cut a large one at its restart markers (T.81 B.2.1 and E.1.4).

It expects a sound file, such as this package and libjpeg write.
"""

import re
import struct
from typing import NamedTuple

from jpegopt.codec.syntax import DRI, END, RST0, SOF0, SOF2, SOS

_RESTART = re.compile(rb"\xff[\xd0-\xd7]")


class Outline(NamedTuple):
    height: int
    width: int
    components: int
    restart_rows: int
    """The pixel rows between restart markers, or 0 if `part` cannot cut the file."""
    height_at: int
    scan_at: int


def outline_of(data: bytes) -> Outline:
    payloads, at = {}, 2
    while SOS not in payloads:
        marker, length = struct.unpack_from(">xBH", data, at)
        payloads[marker], at = at + 4, at + 2 + length
    height_at = (payloads.get(SOF0) or payloads[SOF2]) + 1
    height, width, components, sampling = struct.unpack_from(">HHBxB", data, height_at)
    restart_rows = 0
    if SOF0 in payloads and DRI in payloads:
        (mcus,) = struct.unpack_from(">H", data, payloads[DRI])
        across, down = divmod(sampling, 16)
        rows, rest = divmod(mcus, -(-width // (8 * across)))
        restart_rows = 0 if rest else 8 * down * rows
    return Outline(height, width, components, restart_rows, height_at, at)


def intervals(data: bytes, outline: Outline) -> list[bytes]:
    """The coded data between the restart markers."""
    return _RESTART.split(data[outline.scan_at : -len(END)])


def part(data: bytes, outline: Outline, coded: list[bytes], height: int) -> bytes:
    """A file of its own for so many rows, from the one or two `intervals` that hold them."""
    before, after = data[: outline.height_at], data[outline.height_at + 2 : outline.scan_at]
    return before + height.to_bytes(2) + after + bytes([0xFF, RST0]).join(coded) + END
