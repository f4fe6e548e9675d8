"""Photoshop's image resources, which is where a JPEG keeps IPTC."""

import struct
from collections.abc import Collection, Iterable, Iterator

from jpegopt.codec.syntax import APP13, MAX_PAYLOAD, Segment
from jpegopt.source.markers import pieces

SIGNATURE = b"Photoshop 3.0\0"
THUMBNAILS = (0x0409, 0x040C)
EXIF_AND_XMP_COPIES = (0x0422, 0x0423, 0x0424)
_RESOURCE, _IPTC = b"8BIM", 0x0404


def to_segment(block: bytes) -> Segment:
    """From a block of resources, or from bare IPTC records."""
    block = block.removeprefix(SIGNATURE)
    if not block.startswith(_RESOURCE):
        block = _RESOURCE + struct.pack(">H2xI", _IPTC, len(block)) + block + bytes(len(block) % 2)
    return Segment(APP13, SIGNATURE + block)


def edit(annotations: Iterable[Segment], unwanted: Collection[int]) -> list[Segment]:
    """The resources among `annotations`, less those with an unwanted number."""
    block = b"".join(
        each.payload[len(SIGNATURE) :] for each in annotations if each.matches(APP13, SIGNATURE)
    )
    kept = b"".join(resource for number, resource in _resources(block) if number not in unwanted)
    return [Segment(APP13, SIGNATURE + part) for part in pieces(kept, MAX_PAYLOAD - len(SIGNATURE))]


def _resources(block: bytes) -> Iterator[tuple[int, bytes]]:
    start = 0
    while block.startswith(_RESOURCE, start) and start + 12 <= len(block):
        number, name_length = struct.unpack_from(">HB", block, start + 4)
        # The name, with its length byte, and the value are each padded to an even length.
        size_at = start + 6 + (name_length + 2) // 2 * 2
        size = int.from_bytes(block[size_at : size_at + 4])
        stop = size_at + 4 + size + size % 2
        yield number, block[start:stop]
        start = stop
