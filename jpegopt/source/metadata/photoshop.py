"""Photoshop's image resources, which is where a JPEG keeps IPTC and clipping paths."""

import struct
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from jpegopt.codec.syntax import APP13, MAX_PAYLOAD, Segment
from jpegopt.source.geometry import Geometry
from jpegopt.source.markers import pieces

SIGNATURE = b"Photoshop 3.0\0"
THUMBNAILS = (0x0409, 0x040C)
EXIF_AND_XMP_COPIES = (0x0422, 0x0423, 0x0424)
RESOLUTION = 0x03ED
_RESOURCE, _IPTC = b"8BIM", 0x0404
# The working path and the saved ones. Each record is a kind, and then 24 bytes.
_PATHS = (0x0401, *range(0x07D0, 0x0BB6))
_KNOT = struct.Struct(">H6i")  # Three points, each down and then across, as shares of the sides.
_KNOT_KINDS = (1, 2, 4, 5)
_WHOLE_SIDE, _FARTHEST = 1 << 24, (1 << 31) - 1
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


def with_iptc(resources: bytes, records: bytes) -> list[Segment]:
    """A TIFF has a tag for each. Its IPTC tag counts, and any copy among the resources does not."""
    iptc = [to_segment(records)] if records else []
    others = [to_segment(resources)] if resources else []
    taken = [number for number, _, _ in _resources(iptc)]
    return iptc + edit(others, unwanted=taken)


def move_paths(annotations: list[Segment], geometry: Geometry) -> list[Segment]:
    """All the annotations, with each path on the same part of the picture as before."""
    resources = list(_resources(annotations))
    if not any(number in _PATHS for number, _, _ in resources):
        return annotations
    block = b"".join(
        whole.replace(value, _moved_path(value, geometry)) if number in _PATHS else whole
        for number, whole, value in resources
    )
    others = [each for each in annotations if not each.matches(APP13, SIGNATURE)]
    return [*others, to_segment(block)]


def _moved_path(path: bytes, geometry: Geometry) -> bytes:
    moved = bytearray(path)
    for start in range(0, len(path) - _KNOT.size + 1, _KNOT.size):
        kind, *stored = _KNOT.unpack_from(path, start)
        if kind in _KNOT_KINDS:
            shares = [number / _WHOLE_SIDE for number in stored]
            points = map(geometry.place, zip(shares[1::2], shares[::2], strict=True))
            numbers = [round(share * _WHOLE_SIDE) for x, y in points for share in (y, x)]
            limited = [min(max(number, -_FARTHEST), _FARTHEST) for number in numbers]
            _KNOT.pack_into(moved, start, kind, *limited)
    return bytes(moved)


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
