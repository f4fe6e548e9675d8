"""The index of the Multi-Picture Format (CIPA DC-007), which lists the JPEGs in one file."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from jpegopt.codec.syntax import START, Segment
from jpegopt.source.extras.spans import Span, moved
from jpegopt.source.failures import DamagedExtrasError
from jpegopt.source.markers import JpegFile
from jpegopt.source.metadata.ifd import Block, DamagedBlockError
from jpegopt.source.metadata.policy import MULTI_PICTURE

_MARKER, _SIGNATURE = MULTI_PICTURE
# Offsets count from the TIFF header, which follows the marker, the length and the signature.
_HEADER_AT = 4 + len(_SIGNATURE)
_NUMBER_OF_IMAGES, _ENTRIES, _IDENTIFIERS = 0xB001, 0xB002, 0xB003
_ENTRY, _IDENTIFIER_SIZE = "IIIHH", 33
_IS_PARENT = 1 << 31
_CLASS_MASK, _LARGE_THUMBNAIL = 0xFF_0000, 0x01_0000
_NAME = "multi-picture index"


class Entry(NamedTuple):
    number: int
    """Its place in the input's index, from 1."""
    attributes: int
    span: Span | None
    """Where it lies in the trailer. None for the first picture, and for an unused entry."""
    dependants: tuple[int, int]

    @property
    def is_preview(self) -> bool:
        return self.attributes & _CLASS_MASK == _LARGE_THUMBNAIL


@dataclass(frozen=True)
class Index:
    segment: Segment
    """The input's. It is rewritten in place, so that its length and its other tags stay."""
    entries: tuple[Entry, ...]

    @classmethod
    def read(cls, file: JpegFile) -> "Index | None":
        """Raises DamagedExtrasError unless each entry is a picture of its own in the trailer."""
        for segment, start in zip(file.annotations, file.annotation_starts, strict=True):
            if segment.matches(_MARKER, _SIGNATURE):
                index = cls(segment, _entries(segment, start + _HEADER_AT - file.end))
                index._check(file)
                return index
        return None

    @property
    def spans(self) -> list[Span]:
        return [entry.span for entry in self.entries if entry.span]

    def after(self, replacements: Mapping[Span, bytes]) -> "Index":
        """The index of the spliced trailer. A picture that is replaced by nothing leaves it."""
        entries = []
        for entry in self.entries:
            if entry.span is None:
                entries.append(entry)
            elif replacements.get(entry.span) != b"":
                span = Span(*(moved(offset, replacements) for offset in entry.span))
                entries.append(entry._replace(span=span))
        return replace(self, entries=tuple(entries))

    def written_into(self, file: JpegFile) -> bytes:
        """A first picture that holds `segment`, with the index made true for it."""
        start = file.annotation_starts[file.annotations.index(self.segment)] + _HEADER_AT
        original = self.segment.payload[len(_SIGNATURE) :]
        block = Block(original)
        identifiers = block.value(block.root, _IDENTIFIERS)
        kept_identifiers = b"".join(
            identifiers[(entry.number - 1) * _IDENTIFIER_SIZE : entry.number * _IDENTIFIER_SIZE]
            for entry in self.entries
        )
        rows = (self._row(entry, file.end, file.end - start) for entry in self.entries)
        block.set_value(block.root, _IDENTIFIERS, kept_identifiers)
        block.set_number(block.root, _NUMBER_OF_IMAGES, len(self.entries))
        table = b"".join(struct.pack(block.order + _ENTRY, *row) for row in rows)
        block.set_value(block.root, _ENTRIES, table)
        return file.data[:start] + block.trimmed() + file.data[start + len(original) : file.end]

    def _row(self, entry: Entry, first_size: int, trailer_at: int) -> tuple[int, ...]:
        numbers = {each.number: place for place, each in enumerate(self.entries, start=1)}
        dependants = [numbers.get(number, 0) for number in entry.dependants]
        attributes = entry.attributes
        if any(entry.dependants) and not any(dependants):
            attributes &= ~_IS_PARENT
        if entry.span:
            return attributes, entry.span.size, trailer_at + entry.span.start, *dependants
        return attributes, first_size if entry.number == 1 else 0, 0, *dependants

    def _check(self, file: JpegFile) -> None:
        spans, size = sorted(self.spans), len(file.data) - file.end
        are_inside = all(span.start >= 0 and span.stop <= size for span in spans)
        are_apart = not any(one.overlaps(other) for one, other in pairwise(spans))
        are_pictures = all(file.data.startswith(START, file.end + span.start) for span in spans)
        if not (are_inside and are_apart and are_pictures):
            raise DamagedExtrasError.of(_NAME)
        # Tags that lie over one another would spoil the index when it is rewritten.
        try:
            rewritten = JpegFile.parse(self.written_into(file))
        except (DamagedBlockError, struct.error) as error:
            raise DamagedExtrasError.of(_NAME) from error
        place = file.annotations.index(self.segment)
        header_at = file.annotation_starts[place] + _HEADER_AT - file.end
        entries = _entries(rewritten.annotations[place], header_at)
        if [entry.span for entry in entries] != [entry.span for entry in self.entries]:
            raise DamagedExtrasError.of(_NAME)


def _entries(segment: Segment, header_at: int) -> tuple[Entry, ...]:
    """`header_at` is the TIFF header's offset from the trailer, and so below zero."""
    try:
        block = Block(segment.payload[len(_SIGNATURE) :])
        rows = list(struct.iter_unpack(block.order + _ENTRY, block.value(block.root, _ENTRIES)))
    except (DamagedBlockError, struct.error) as error:
        raise DamagedExtrasError.of(_NAME) from error
    entries = []
    for number, (attributes, size, offset, *dependants) in enumerate(rows, start=1):
        is_in_trailer = offset if number == 1 else size or offset
        span = Span(header_at + offset, header_at + offset + size) if is_in_trailer else None
        entries.append(Entry(number, attributes, span, (dependants[0], dependants[1])))
    return tuple(entries)
