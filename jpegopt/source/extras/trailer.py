"""Take stock of what follows a JPEG's first picture."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

from PIL import Image

from jpegopt.source.extras import (
    EXTRA_PICTURES,
    GAIN_MAP,
    MOTION_VIDEO,
    directory,
    gain_map,
    mpf,
    previews,
    samsung,
)
from jpegopt.source.extras.spans import Span, gaps, is_padding
from jpegopt.source.failures import DamagedExtrasError, UnusableError
from jpegopt.source.markers import JpegFile, first_scan_at, join
from jpegopt.source.metadata import xmp

DEPTH_MAP, SOUND = "a depth map", "a sound recording"
SAMSUNG_TRAILER, UNKNOWN_DATA = "a Samsung trailer", "data after the picture"

_PICTURE = re.compile(rb"\xff\xd8\xff[\xc4\xdb\xe0-\xef\xfe]")
_VIDEO = re.compile(rb"ftyp(?:mp4|iso|qt  |avc1|3gp)")
_BOX_LENGTH = 4  # The bytes before "ftyp".
_DEPTH_SIGNS = re.compile(rb"(?i)depth|disparity|matte")
# Phones append a few hundred bytes of housekeeping, too few to be anything like a picture.
_HOUSEKEEPING = 2048
_MOST_UNLISTED_PICTURES = 16


@dataclass
class Trailer:
    """Spans count from the start of `data`."""

    data: bytes = field(repr=False)
    start: int
    """Its offset in the file."""
    index: mpf.Index | None = None
    gain_maps: dict[Span, JpegFile] = field(default_factory=dict)
    """Those that can be replaced without upsetting anything that points into the trailer."""
    previews: list[Span] = field(default_factory=list)
    """Likewise, those that can be dropped."""
    contents: list[str] = field(default_factory=list)
    """What to call everything but those previews, including the extras that lie inside XMP."""
    opaque: list[str] = field(default_factory=list)
    """Those of `contents` that are carried byte for byte, with any metadata of their own."""
    pins_orientation: bool = False
    """Whether something may lie over the stored pixels, and cannot be turned with them."""
    damage: DamagedExtrasError | None = None

    @classmethod
    def read(cls, file: JpegFile, picture: Image.Image) -> "Trailer":
        trailer = cls(file.data[file.end :], file.end)
        # An editor that cuts the trailer off often leaves the index. Then nothing can be lost.
        if not is_padding(trailer.data):
            trailer._read_data(file, picture)
        trailer._read_xmp(file)
        return trailer

    def _note(self, name: str, *, is_opaque: bool = True, pins: bool = False) -> None:
        if name not in self.contents:
            self.contents.append(name)
        if is_opaque and name not in self.opaque:
            self.opaque.append(name)
        self.pins_orientation |= pins

    def _read_xmp(self, file: JpegFile) -> None:
        annotations = list(file.annotations)
        if xmp.mentions(annotations, "GDepth:Data|Device:Cameras"):
            self._note(DEPTH_MAP, pins=True)
        elif xmp.mentions(annotations, "GImage:Data"):
            self._note(EXTRA_PICTURES, pins=True)
        if xmp.mentions(annotations, "GAudio:Data"):
            self._note(SOUND)

    def _read_data(self, file: JpegFile, picture: Image.Image) -> None:
        items = None
        try:
            self.index = mpf.Index.read(file)
            items = directory.read(list(file.annotations), len(self.data))
        except DamagedExtrasError as error:
            self.damage = error
        maker = samsung.find(self.data)
        maker_at = maker.start if maker else len(self.data)
        listed = self.index.spans if self.index else []
        pictures = listed or self._leading_pictures(maker_at)
        # Only the main packet's directory is ever rewritten.
        extensions = xmp.extensions(file.annotations)
        is_rigid = any(xmp.has(packet, xmp.DIRECTORY) for packet in extensions)
        for span in pictures:
            self._read_picture(
                span, picture, items, can_change=span.stop <= maker_at and not is_rigid
            )
        for gap in gaps([*pictures, Span(maker_at, len(self.data))], len(self.data)):
            self._read_unlisted(gap.of(self.data), items or [])
        if maker:
            self._read_samsung(maker)

    def _leading_pictures(self, limit: int) -> list[Span]:
        """The whole JPEGs with which the trailer begins, for when no index lists them."""
        spans, start = list[Span](), 0
        while len(spans) < _MOST_UNLISTED_PICTURES:
            found = _PICTURE.search(self.data, start, limit)
            if not found or not is_padding(self.data[start : found.start()]):
                break
            file = _parse(self.data[found.start() : limit])
            if file is None:
                break
            start = found.start() + file.end
            spans.append(Span(found.start(), start))
        return spans

    def _read_picture(
        self,
        span: Span,
        picture: Image.Image,
        items: list[directory.Item] | None,
        *,
        can_change: bool,
    ) -> None:
        file = _parse(span.of(self.data))
        if file is None:
            self._note(EXTRA_PICTURES, pins=True)
            return
        can_change = can_change and is_padding(file.data[file.end :])
        if gain_map.SIGNS.search(join(file.annotations)):
            is_listed = items is None or directory.Item(directory.GAIN_MAP, span.size) in items
            # The directory could not tell two maps of one length apart.
            is_only = not self.gain_maps
            if can_change and is_listed and is_only and gain_map.can_be_recoded(file, picture.size):
                self.gain_maps[span] = file
                self._note(GAIN_MAP, is_opaque=False)
            else:
                self._note(GAIN_MAP, pins=True)
        elif any(map(_DEPTH_SIGNS.search, xmp.packets(file.annotations))):
            self._note(DEPTH_MAP, pins=True)
        elif can_change and items is None and self._is_preview(span, file, picture):
            self.previews.append(span)
        else:
            self._note(DEPTH_MAP if _lists_depth(items or []) else EXTRA_PICTURES, pins=True)

    def _is_preview(self, span: Span, file: JpegFile, picture: Image.Image) -> bool:
        if self.index and self.index.spans:
            return any(entry.span == span and entry.is_preview for entry in self.index.entries)
        is_alone = is_padding(self.data[: span.start] + self.data[span.stop :])
        return is_alone and previews.is_preview(file, picture)

    def _read_unlisted(self, data: bytes, items: list[directory.Item]) -> None:
        video = _VIDEO.search(data)
        rest = data[: max(video.start() - _BOX_LENGTH, 0)] if video else data
        is_large = len(rest.strip(b"\0\xff")) > _HOUSEKEEPING
        if is_padding(rest):
            pass
        elif _lists_depth(items):
            self._note(DEPTH_MAP, pins=True)
        elif _PICTURE.search(rest):
            self._note(GAIN_MAP if gain_map.SIGNS.search(rest) else EXTRA_PICTURES, pins=True)
        elif is_large or not video:
            self._note(UNKNOWN_DATA, pins=is_large)
        if video:
            self._note(MOTION_VIDEO)

    def _read_samsung(self, maker: samsung.SamsungTrailer) -> None:
        for name, content in maker.blocks:
            if _VIDEO.match(self.data, content.start + _BOX_LENGTH):
                self._note(MOTION_VIDEO)
            elif _DEPTH_SIGNS.search(name):
                self._note(DEPTH_MAP, pins=True)
            else:
                self._note(SAMSUNG_TRAILER, pins=content.size > _HOUSEKEEPING)
        if not maker.blocks:
            self._note(SAMSUNG_TRAILER)


def latest_end(data: bytes) -> int:
    """Where a file's video or Samsung trailer begins. A picture with no end marker ends there."""
    scan_at = first_scan_at(data)
    maker, video = samsung.find(data), _VIDEO.search(data, scan_at)
    starts = [maker.start if maker else 0, video.start() - _BOX_LENGTH if video else 0]
    return min((start for start in starts if start > scan_at), default=len(data))


def _lists_depth(items: list[directory.Item]) -> bool:
    return any(_DEPTH_SIGNS.search(item.semantic) for item in items)


def _parse(data: bytes) -> JpegFile | None:
    with suppress(UnusableError):
        file = JpegFile.parse(data)
        return file if file.has_end_marker else None
    return None
