"""Photoshop's image resources, which is where a JPEG keeps IPTC."""

import struct
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from jpegopt.codec.syntax import APP13, MAX_PAYLOAD, Segment
from jpegopt.source.markers import pieces

SIGNATURE = b"Photoshop 3.0\0"
THUMBNAILS = (0x0409, 0x040C)
EXIF_AND_XMP_COPIES = (0x0422, 0x0423, 0x0424)
RESOLUTION = 0x03ED
_RESOURCE, _IPTC = b"8BIM", 0x0404
_DATASET_HEADER = struct.Struct(">BBBH")  # A marker, the two parts of the number, and the length.
_DATASET_MARKER, _EXTENDED_LENGTH = 0x1C, 0x8000


class Dataset(NamedTuple):
    """One field of IPTC's Information Interchange Model."""

    number: tuple[int, int]
    value: bytes

    def __bytes__(self) -> bytes:
        return _DATASET_HEADER.pack(_DATASET_MARKER, *self.number, len(self.value)) + self.value


def to_segment(block: bytes) -> Segment:
    """From a block of resources, or from bare IPTC records."""
    block = block.removeprefix(SIGNATURE)
    if not block.startswith(_RESOURCE):
        block = _RESOURCE + struct.pack(">H2xI", _IPTC, len(block)) + block + bytes(len(block) % 2)
    return Segment(APP13, SIGNATURE + block)


def edit(annotations: Iterable[Segment], unwanted: Collection[int]) -> list[Segment]:
    """The resources among `annotations`, less those with an unwanted number."""
    resources = _resources(annotations)
    kept = b"".join(whole for number, whole, _ in resources if number not in unwanted)
    return [Segment(APP13, SIGNATURE + part) for part in pieces(kept, MAX_PAYLOAD - len(SIGNATURE))]


def datasets(annotations: Iterable[Segment]) -> list[Dataset]:
    """The IPTC fields, up to the first of 32 KB or more. Those hold no text, and come last."""
    block = b"".join(value for number, _, value in _resources(annotations) if number == _IPTC)
    found, start = [], 0
    while start + _DATASET_HEADER.size <= len(block):
        marker, record, number, length = _DATASET_HEADER.unpack_from(block, start)
        if marker != _DATASET_MARKER or length >= _EXTENDED_LENGTH:
            break
        start += _DATASET_HEADER.size + length
        found.append(Dataset((record, number), block[start - length : start]))
    return found


def from_datasets(fields: Iterable[Dataset]) -> list[Segment]:
    return edit([to_segment(b"".join(map(bytes, fields)))], unwanted=())


def _resources(annotations: Iterable[Segment]) -> Iterator[tuple[int, bytes, bytes]]:
    """Each resource's number, its whole bytes and its value."""
    block = b"".join(
        each.payload[len(SIGNATURE) :] for each in annotations if each.matches(APP13, SIGNATURE)
    )
    start = 0
    while block.startswith(_RESOURCE, start) and start + 12 <= len(block):
        number, name_length = struct.unpack_from(">HB", block, start + 4)
        # The name, with its length byte, and the value are each padded to an even length.
        size_at = start + 6 + (name_length + 2) // 2 * 2
        size = int.from_bytes(block[size_at : size_at + 4])
        stop = size_at + 4 + size + size % 2
        yield number, block[start:stop], block[size_at + 4 : size_at + 4 + size]
        start = stop
