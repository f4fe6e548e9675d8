"""Take a JPEG file apart into its marker segments (ITU-T T.81, annex B)."""

import io
import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from jpegopt.codec.syntax import (
    APP0,
    APP14,
    APP15,
    COM,
    DHT,
    DQT,
    END,
    EOI,
    SOI,
    SOS,
    START,
    ZIGZAG,
    Segment,
)
from jpegopt.source.failures import CUT_OFF, UnusableError

_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {DHT, 0xC8, 0xCC}
# Stuffed zeros, fill bytes, TEM, SOI and restart markers have no length and begin no segment.
_NEXT_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
# A picture that lacks its end marker may be followed by another.
_END_OF_SCAN = re.compile(_NEXT_MARKER.pattern + rb"|\xff\xd8\xff")
_JFIF_FIELDS = 12  # The bytes before the thumbnail's size.
_SUBSAMPLING = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (1, 2): "440", (4, 1): "411"}


def join(segments: Iterable[Segment]) -> bytes:
    return b"".join(map(bytes, segments))


def pieces(data: bytes, size: int) -> list[bytes]:
    """Cut a block that is too long for one segment."""
    return [data[start : start + size] for start in range(0, len(data), size)]


class Component(NamedTuple):
    identifier: int
    across: int
    down: int
    table: int


@dataclass(frozen=True)
class Frame:
    """What a frame header says."""

    marker: int
    precision: int
    height: int
    width: int
    components: tuple[Component, ...]

    @classmethod
    def find(cls, data: bytes) -> "Frame":
        """Read a file only as far as its frame header."""
        for marker, start, stop, _ in _walk(data, len(data)):
            header = data[start + 4 : stop]
            if marker in _FRAME_MARKERS and len(header) >= 9 and len(header) % 3 == 0:
                precision, height, width = struct.unpack_from(">BHH", header)
                fields = struct.iter_unpack("BBB", header[6:])
                components = (
                    Component(identifier, both >> 4, both & 15, table)
                    for identifier, both, table in fields
                )
                return cls(marker, precision, height, width, tuple(components))
        raise UnusableError("the JPEG is damaged: it has no frame header")

    @property
    def progressive(self) -> bool:
        return self.marker & 3 == 2

    @property
    def subsampling(self) -> str:
        """Either "grey" or a ratio such as "420". Rarer ratios than 4:1:1 all read "410"."""
        if len(self.components) == 1:
            return "grey"
        luma, chroma = self.components[:2]
        ratio = max(luma.across // chroma.across, 1), max(luma.down // chroma.down, 1)
        return _SUBSAMPLING.get(ratio, "410")


@dataclass(frozen=True)
class JpegFile:
    """The first picture of a JPEG file, taken apart without decoding it."""

    data: bytes
    frame: Frame
    annotations: tuple[Segment, ...]
    """The APPn and COM segments, wherever they stand."""
    annotation_starts: tuple[int, ...]
    coding: tuple[Segment, ...]
    """The tables, and the frame and scan headers."""
    image_spans: tuple[tuple[int, int], ...]
    """Where the `coding` segments lie in `data`, each scan header with its scan."""
    end: int
    """The offset after the end-of-image marker, or after the last scan if that is missing."""
    has_end_marker: bool

    @classmethod
    def parse(cls, data: bytes, limit: int | None = None) -> "JpegFile":
        """`limit` is an offset at which something else is known to begin."""
        annotations, starts, coding, spans, end, marker = [], [], [], [], 2, SOI
        for marker, start, body_end, end in _walk(data, len(data) if limit is None else limit):
            segment = Segment(marker, data[start + 4 : body_end])
            if APP0 <= marker <= APP15 or marker == COM:
                annotations.append(segment)
                starts.append(start)
            elif marker != EOI:
                coding.append(segment)
                spans.append((start, end))
        return cls(
            data=data,
            frame=Frame.find(data),
            annotations=tuple(annotations),
            annotation_starts=tuple(starts),
            coding=tuple(coding),
            image_spans=tuple(spans),
            end=end,
            has_end_marker=marker == EOI,
        )

    def with_annotations(self, annotations: bytes) -> bytes:
        """A file of the same image data, with these segments in place of its own."""
        view = memoryview(self.data)
        image = (view[start:stop] for start, stop in self.image_spans)
        return b"".join([START, annotations, *image, END])

    def decode(self) -> Image.Image:
        """The stored pixels. Pillow sees no metadata, so none can make it fail."""
        image = JpegImageFile(io.BytesIO(self.with_annotations(join(self.colour_segments()))))
        image.load()
        return image

    def shows_the_same_as(self, other: "JpegFile") -> bool:
        """Whether the stored pixels are equal. Decodes only where one may be the other repacked."""
        if self.with_annotations(b"") == other.with_annotations(b""):
            return True
        mine, theirs = ((one.frame.width, one.frame.height, one.tables()) for one in (self, other))
        return mine == theirs and self.decode().tobytes() == other.decode().tobytes()

    def colour_segments(self) -> list[Segment]:
        """JFIF, less any thumbnail, and Adobe's segment: they say how to read the components."""
        jfif = [
            Segment(APP0, each.payload[:_JFIF_FIELDS] + bytes(2))
            for each in self.annotations
            if each.matches(APP0, b"JFIF\0") and len(each.payload) >= _JFIF_FIELDS + 2
        ]
        return jfif[:1] + [each for each in self.annotations if each.matches(APP14, b"Adobe")][-1:]

    def tables(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The luminance and chrominance quantisation tables, row by row. Grey repeats its one."""
        found: dict[int, tuple[int, ...]] = {}
        for marker, payload in self.coding:
            while marker == DQT and payload:
                layout = struct.Struct(">64H" if payload[0] >> 4 else ">64B")
                steps = dict(zip(ZIGZAG.tolist(), layout.unpack_from(payload, 1), strict=True))
                found[payload[0] & 15] = tuple(steps[at] for at in range(64))
                payload = payload[1 + layout.size :]
        components = self.frame.components
        return found.get(components[0].table, ()), found.get(components[:2][-1].table, ())


def first_scan_at(data: bytes) -> int:
    """The offset of the first entropy-coded byte, or the file's length if there is none."""
    ends = (body_end for marker, _, body_end, _ in _walk(data, len(data)) if marker == SOS)
    return next(ends, len(data))


def _walk(data: bytes, limit: int) -> Iterator[tuple[int, int, int, int]]:
    """Each marker, its offset, the end of its segment and the end of any scan that follows.

    The last is the end marker, or else a scan that may be cut short.
    """
    found = _NEXT_MARKER.search(data, 2, limit)
    while found and (marker := data[found.start() + 1]) != EOI:
        start = found.start()
        body_end = start + 2 + max(int.from_bytes(data[start + 2 : start + 4]), 2)
        if body_end > limit:
            raise UnusableError(CUT_OFF)
        if marker != SOS:
            found = _NEXT_MARKER.search(data, body_end, limit)
            yield marker, start, body_end, body_end
            continue
        found = _END_OF_SCAN.search(data, body_end, limit)
        yield marker, start, body_end, found.start() if found else limit
        if not found or data[found.start() + 1] == SOI:
            return
    if not found:
        raise UnusableError(CUT_OFF)
    yield EOI, found.start(), found.end(), found.end()
