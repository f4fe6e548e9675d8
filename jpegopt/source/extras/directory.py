"""The XMP of Ultra HDR, Motion Photo and Dynamic Depth that says where each appended item lies.

A container directory lists the items in order with their lengths. An older motion photo gives only
the distance from its video to the end of the file.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from jpegopt.codec.syntax import Segment
from jpegopt.source.extras.spans import Span, moved
from jpegopt.source.failures import DamagedExtrasError
from jpegopt.source.metadata import xmp

_DIRECTORY = re.compile(rb"<(%s)[\s>].*?</\1\s*>" % xmp.DIRECTORY, re.DOTALL)
_ITEM = re.compile(rb"<rdf:li[\s>].*?(?=<rdf:li[\s>]|\Z)", re.DOTALL)
_SEMANTIC = re.compile(rb""":Semantic(?:\s*=\s*["']|\s*>)\s*(\w+)""")
_LENGTH, _PADDING = rb"[\w.-]+:Length", rb"[\w.-]+:Padding"
_VIDEO_OFFSET = rb"G?Camera:MicroVideoOffset"
GAIN_MAP = b"GainMap"


class Item(NamedTuple):
    semantic: bytes
    length: int


def read(annotations: list[Segment], trailer_size: int) -> list[Item] | None:
    """The items after the first picture, if there is a directory.

    Raises DamagedExtrasError if they cannot all lie in the trailer.
    """
    text = b"".join(xmp.packets(annotations))
    if not 0 <= (xmp.number(text, _VIDEO_OFFSET) or 0) <= trailer_size:
        raise DamagedExtrasError.of("pointer to its video")
    found = _DIRECTORY.search(text)
    if found is None:
        return None
    entries = _ITEM.findall(found[0])
    items = [_item(entry) for entry in entries if not _is_primary(entry, entries)]
    lengths = [item.length for item in items]
    paddings = [xmp.number(entry, _PADDING) or 0 for entry in entries]
    # Writers disagree on whether a length includes the padding, so each is checked by itself.
    if any(min(sizes, default=0) < 0 or sum(sizes) > trailer_size for sizes in (lengths, paddings)):
        raise DamagedExtrasError.of("container directory")
    return items


def restate(
    annotations: list[Segment], trailer_size: int, replacements: Mapping[Span, bytes]
) -> list[Segment]:
    """Make the XMP true of the spliced trailer, in which only gain maps can differ."""
    lengths = {span.size: len(new) for span, new in replacements.items()}

    def restate_directory(directory: re.Match[bytes]) -> bytes:
        entries = _ITEM.findall(directory[0])
        return _ITEM.sub(lambda entry: restate_item(entry[0], entries), directory[0])

    def restate_item(entry: bytes, entries: list[bytes]) -> bytes:
        if _is_primary(entry, entries):
            # Readers measure the first picture themselves, and its length should be given as 0.
            return xmp.set_number(entry, _LENGTH, 0)
        item = _item(entry)
        if item.semantic == GAIN_MAP and item.length in lengths:
            return xmp.set_number(entry, _LENGTH, lengths[item.length])
        return entry

    def restate_packet(packet: bytes) -> bytes:
        if offset := xmp.number(packet, _VIDEO_OFFSET):
            video_at = moved(trailer_size - int(offset), replacements)
            distance = moved(trailer_size, replacements) - video_at
            packet = xmp.set_number(packet, _VIDEO_OFFSET, distance)
        return _DIRECTORY.sub(restate_directory, packet)

    return xmp.map_packets(annotations, restate_packet)


def _item(entry: bytes) -> Item:
    semantic = _SEMANTIC.search(entry)
    return Item(semantic[1] if semantic else b"", int(xmp.number(entry, _LENGTH) or 0))


def _is_primary(entry: bytes, entries: list[bytes]) -> bool:
    semantic = _item(entry).semantic
    return semantic == b"Primary" or (not semantic and entry == entries[0])
