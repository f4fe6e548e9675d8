"""The XMP of Ultra HDR, Motion Photo and Dynamic Depth that says where each appended item lies.

A container directory lists the items in order with their lengths. An older motion photo gives only
the distance from its video to the end of the file.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from jpegopt.codec.syntax import Segment
from jpegopt.source.extras.spans import Span, moved
from jpegopt.source.failures import DamagedExtrasError
from jpegopt.source.metadata import rdf, xmp

_LENGTH, _PADDING = xmp.ANY_PREFIX + "Length", xmp.ANY_PREFIX + "Padding"
_SEMANTIC = xmp.ANY_PREFIX + "Semantic"
_VIDEO_OFFSET = r"G?Camera:MicroVideoOffset"
GAIN_MAP = b"GainMap"


class Item(NamedTuple):
    semantic: bytes
    length: int


class _Entry(NamedTuple):
    node: rdf.Node
    item: Item
    is_primary: bool


def read(annotations: list[Segment], trailer_size: int) -> list[Item] | None:
    """The items after the first picture, if there is a directory.

    Raises DamagedExtrasError if they cannot all lie in the trailer.
    """
    text = b"".join(xmp.packets(annotations))
    if not 0 <= (xmp.number(text, _VIDEO_OFFSET) or 0) <= trailer_size:
        raise DamagedExtrasError.of("pointer to its video")
    directory = rdf.parse(text).first(xmp.DIRECTORY)
    if directory is None:
        return None
    entries = list(_entries(text, directory))
    items = [entry.item for entry in entries if not entry.is_primary]
    lengths = [item.length for item in items]
    paddings = [xmp.number(text, _PADDING, entry.node) or 0 for entry in entries]
    # Writers disagree on whether a length includes the padding, so each is checked by itself.
    if any(min(sizes, default=0) < 0 or sum(sizes) > trailer_size for sizes in (lengths, paddings)):
        raise DamagedExtrasError.of("container directory")
    return items


def restate(
    annotations: list[Segment], trailer_size: int, replacements: Mapping[Span, bytes]
) -> list[Segment]:
    """Make the XMP true of the spliced trailer, in which only gain maps can differ."""
    lengths = {span.size: len(new) for span, new in replacements.items()}

    def new_lengths(packet: bytes) -> Iterator[rdf.Edit]:
        for directory in rdf.parse(packet).below(xmp.DIRECTORY):
            for node, item, is_primary in _entries(packet, directory):
                if is_primary:
                    # Readers measure the first picture themselves, so its length should be 0.
                    yield from xmp.number_edits(packet, _LENGTH, 0, node)
                elif item.semantic == GAIN_MAP and item.length in lengths:
                    yield from xmp.number_edits(packet, _LENGTH, lengths[item.length], node)

    def restate_packet(packet: bytes) -> bytes:
        if offset := xmp.number(packet, _VIDEO_OFFSET):
            video_at = moved(trailer_size - int(offset), replacements)
            distance = moved(trailer_size, replacements) - video_at
            packet = xmp.set_number(packet, _VIDEO_OFFSET, distance)
        return rdf.edited(packet, new_lengths(packet))

    return xmp.map_packets(annotations, restate_packet)


def _entries(packet: bytes, directory: rdf.Node) -> Iterator[_Entry]:
    for place, node in enumerate(directory.below("rdf:li")):
        stated = node.first(_SEMANTIC)
        semantic = stated.text(packet) if stated else b""
        item = Item(semantic, int(xmp.number(packet, _LENGTH, node) or 0))
        yield _Entry(node, item, semantic == b"Primary" or (not semantic and place == 0))
