"""Offsets in a trailer that count from the start of the file, and so change with the picture."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from jpegopt.source.extras import samsung

_AFCP_ENDING = re.compile(rb"AXS[!*].{8}\Z", re.DOTALL)
_AFCP_RECORD = 12


class Pointer(NamedTuple):
    """Both offsets count from the start of the trailer."""

    at: int
    target: int
    layout: str


def find(trailer: bytes, trailer_at: int) -> list[Pointer]:
    """`trailer_at` is the trailer's offset in the input."""
    pointers = []
    for at, layout in (*_samsung(trailer), *_afcp(trailer, trailer_at)):
        target = struct.unpack_from(layout, trailer, at)[0] - trailer_at
        if 0 <= target <= len(trailer):
            pointers.append(Pointer(at, target, layout))
    return pointers


def written_into(trailer: bytes, pointers: tuple[Pointer, ...], trailer_at: int) -> bytes:
    patched = bytearray(trailer)
    for at, target, layout in pointers:
        struct.pack_into(layout, patched, at, trailer_at + target)
    return bytes(patched)


def _samsung(trailer: bytes) -> Iterator[tuple[int, str]]:
    found = samsung.find(trailer)
    if found is None:
        return
    for _, content in found.blocks:
        # In place of a video, a block may hold "mpv2" with the video's offset and length.
        if content.size == 12 and trailer.startswith(b"mpv2", content.start):
            yield content.start + 4, ">I"
    if trailer.endswith(samsung.SOUND_ENDING):
        # The sound's start and end follow a signature, a version and a count.
        record_at = len(trailer) - samsung.SOUND_RECORD_SIZE
        yield from ((record_at + 12, "<I"), (record_at + 16, "<I"))


def _afcp(trailer: bytes, trailer_at: int) -> Iterator[tuple[int, str]]:
    """The AXS File Concatenation Protocol, in which press agencies append captions."""
    footer = _AFCP_ENDING.match(trailer, max(len(trailer) - _AFCP_RECORD, 0))
    if footer is None:
        return
    signature = footer[0][:4]
    order = ">" if signature == b"AXS!" else "<"
    header_at = struct.unpack_from(order + "I", footer[0], 4)[0] - trailer_at
    entries_at = header_at + _AFCP_RECORD
    if header_at < 0 or entries_at > footer.start() or not trailer.startswith(signature, header_at):
        return
    (count,) = struct.unpack_from(order + "H", trailer, header_at + 6)
    entries = range(entries_at, footer.start() - _AFCP_RECORD + 1, _AFCP_RECORD)[:count]
    yield footer.start() + 4, order + "I"
    # An entry is a tag, a size and an offset.
    yield from ((entry + 8, order + "I") for entry in entries)
