"""Samsung's trailer: named blocks, then a directory whose offsets count back from itself."""

import struct
from typing import NamedTuple

from jpegopt.source.extras.spans import Span

_HEADER = struct.Struct("<4sII")  # "SEFH", a version and the number of blocks.
_ENTRY = struct.Struct("<4sII")  # A block's type, its distance back and its size.
_BLOCK_HEADER = struct.Struct("<4sI")  # The type again, and the length of the block's name.
_FOOTER_SIZE = 8  # The directory's length and "SEFT".
# A photograph with sound has a record of 28 bytes after the footer, and then "BS".
SOUND_ENDING, SOUND_RECORD_SIZE = b"QDIOBS", 30


class Block(NamedTuple):
    name: bytes
    content: Span


class SamsungTrailer(NamedTuple):
    start: int
    """It runs from here to the end of the data."""
    blocks: list[Block]


def find(data: bytes) -> SamsungTrailer | None:
    """None too if the directory and the blocks disagree."""
    end = len(data) - (SOUND_RECORD_SIZE if data.endswith(SOUND_ENDING) else 0)
    footer_at = end - _FOOTER_SIZE
    if footer_at < 0 or data[end - 4 : end] != b"SEFT":
        return None
    directory_at = footer_at - int.from_bytes(data[footer_at : end - 4], "little")
    if not 0 <= directory_at <= footer_at - _HEADER.size:
        return None
    signature, _, count = _HEADER.unpack_from(data, directory_at)
    entries_at = directory_at + _HEADER.size
    entries_end = entries_at + count * _ENTRY.size
    if signature != b"SEFH" or entries_end > footer_at:
        return None
    first, blocks = directory_at, []
    for kind, distance, size in _ENTRY.iter_unpack(data[entries_at:entries_end]):
        if not _BLOCK_HEADER.size <= size <= distance <= directory_at:
            return None
        start = directory_at - distance
        own_kind, name_length = _BLOCK_HEADER.unpack_from(data, start)
        name_at = start + _BLOCK_HEADER.size
        if own_kind != kind or name_length > min(size - _BLOCK_HEADER.size, 255):
            return None
        content_at = name_at + name_length
        blocks.append(Block(data[name_at:content_at], Span(content_at, start + size)))
        first = min(first, start)
    return SamsungTrailer(first, blocks)
