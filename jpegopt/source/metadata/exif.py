"""Read and edit EXIF without moving anything, since maker notes point at fixed offsets."""

import struct
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from PIL import Image
from PIL.ExifTags import IFD, Base, Interop

from jpegopt.codec.syntax import APP1, Segment

SIGNATURE = b"Exif\0\0"
_TYPE_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4), start=1))
_SHORT, _LONG, _ENTRY_SIZE = 3, 4, 12
_UNCALIBRATED, _ADOBE_RGB_INDEX = 0xFFFF, "R03"
# Each of these can hold a second copy of the position.
_NESTED_METADATA = (Base.XMLPacket, Base.ImageResources)
_THUMBNAIL_TAGS = (
    (Base.JpegIFOffset, Base.JpegIFByteCount),
    (Base.StripOffsets, Base.StripByteCounts),
)


class DamagedExifError(Exception):
    """An offset leads out of the block, or the block has no TIFF header."""


class _Entry(NamedTuple):
    at: int
    tag: int
    size: int
    """Of the value, in bytes."""
    kind: int


def to_segment(block: bytes) -> Segment:
    """Containers disagree on whether the signature is part of the block."""
    return Segment(APP1, SIGNATURE + block.removeprefix(SIGNATURE))


def orientation(annotations: Iterable[Segment]) -> int | None:
    with suppress(DamagedExifError):
        block = _first_block(annotations)
        return block.number(block.root, Base.Orientation)
    return None


def says_adobe_rgb(annotations: Iterable[Segment]) -> bool:
    """Cameras mark Adobe RGB with two tags, and embed no profile."""
    with suppress(DamagedExifError):
        block = _first_block(annotations)
        photo = block.number(block.root, IFD.Exif)
        if block.number(photo, Base.ColorSpace) == _UNCALIBRATED:
            index = block.find(block.number(photo, IFD.Interop), Interop.InteropIndex)
            return index is not None and block.value(index).startswith(_ADOBE_RGB_INDEX.encode())
    return False


def essentials(orientation: int, adobe_rgb: bool) -> list[Segment]:
    """The least EXIF that shows untouched image data the right way up and in the right colours."""
    tags = Image.Exif()
    if orientation != 1:
        tags[Base.Orientation] = orientation
    if adobe_rgb:
        index = {Interop.InteropIndex: _ADOBE_RGB_INDEX}
        tags[IFD.Exif] = {Base.ColorSpace: _UNCALIBRATED, IFD.Interop: index}
    return [to_segment(tags.tobytes())] if tags else []


def edit(segment: Segment, *, drop_gps: bool, new_size: tuple[int, int] | None) -> Segment:
    """Erase the position, or describe new upright pixels, or both. The thumbnail goes too."""
    block = _Block(segment)
    photo = block.number(block.root, IFD.Exif)
    if new_size:
        width, height = new_size
        block.set_number(block.root, Base.Orientation, 1)
        block.set_number(block.root, Base.ImageWidth, width)
        block.set_number(block.root, Base.ImageLength, height)
        block.set_number(photo, Base.ExifImageWidth, width)
        block.set_number(photo, Base.ExifImageHeight, height)
    if drop_gps:
        for directory in (block.root, photo):
            for tag in (IFD.GPSInfo, *_NESTED_METADATA):
                block.remove(directory, tag)
    block.remove_thumbnail()
    return to_segment(block.trimmed())


def _first_block(annotations: Iterable[Segment]) -> "_Block":
    for segment in annotations:
        if segment.matches(APP1, SIGNATURE):
            return _Block(segment)
    raise DamagedExifError


class _Block:
    """A TIFF structure. A directory is named by its offset, and an absent one by None."""

    def __init__(self, segment: Segment) -> None:
        self._data = bytearray(segment.payload[len(SIGNATURE) :])
        if self._data[:4] not in (b"II*\0", b"MM\0*"):
            raise DamagedExifError
        self._order = "<" if self._data[:2] == b"II" else ">"
        (self.root,) = self._read("I", 4)
        self._erased: list[tuple[int, int]] = []

    def find(self, directory: int | None, tag: int) -> _Entry | None:
        return next((entry for entry in self._entries(directory) if entry.tag == tag), None)

    def value(self, entry: _Entry) -> bytes:
        start = self._value_start(entry)
        return bytes(self._data[start : start + entry.size])

    def number(self, directory: int | None, tag: int) -> int | None:
        entry = self.find(directory, tag)
        if entry is None or entry.size > 4:
            return None
        return self._read("H" if entry.kind == _SHORT else "I", entry.at + 8)[0]

    def set_number(self, directory: int | None, tag: int, value: int) -> None:
        if entry := self.find(directory, tag):
            kind, layout = (_LONG, "HII") if entry.kind == _LONG else (_SHORT, "HIH2x")
            struct.pack_into(self._order + layout, self._data, entry.at + 2, kind, 1, value)

    def remove(self, directory: int | None, tag: int) -> None:
        while directory and (entry := self.find(directory, tag)):
            self._erase_value(entry)
            (count,) = self._read("H", directory)
            end = min(self._link_at(directory) + 4, len(self._data))
            self._data[entry.at : end] = self._data[entry.at + _ENTRY_SIZE : end] + bytes(12)
            struct.pack_into(self._order + "H", self._data, directory, count - 1)

    def remove_thumbnail(self) -> None:
        link = self._link_at(self.root)
        # Editors often leave a link to a thumbnail that they have cut off.
        with suppress(DamagedExifError):
            (directory,) = self._read("I", link)
            self._data[link : link + 4] = bytes(4)
            if directory != self.root:
                for start_tag, size_tag in _THUMBNAIL_TAGS:
                    if start := self.number(directory, start_tag):
                        self._erase(start, self.number(directory, size_tag) or 0)
                self._erase_directory(directory)

    def trimmed(self) -> bytes:
        """The block without the erased bytes at its end."""
        end = len(self._data)
        for start, stop in sorted(self._erased, reverse=True):
            if stop >= end - 1:  # Values are padded to even offsets.
                end = min(start, end)
        return bytes(self._data[: max(end, len(self._data.rstrip(b"\0")))])

    def _read(self, layout: str, at: int) -> tuple[int, ...]:
        try:
            return struct.unpack_from(self._order + layout, self._data, at)
        except struct.error as error:
            raise DamagedExifError from error

    def _link_at(self, directory: int) -> int:
        return directory + 2 + _ENTRY_SIZE * self._read("H", directory)[0]

    def _entries(self, directory: int | None) -> Iterable[_Entry]:
        if directory:
            for at in range(directory + 2, self._link_at(directory), _ENTRY_SIZE):
                tag, kind, count, _ = self._read("HHII", at)
                yield _Entry(at, tag, count * _TYPE_SIZES.get(kind, 1), kind)

    def _value_start(self, entry: _Entry) -> int:
        return entry.at + 8 if entry.size <= 4 else self._read("I", entry.at + 8)[0]

    def _erase_value(self, entry: _Entry) -> None:
        if entry.tag == IFD.GPSInfo:
            (directory,) = self._read("I", entry.at + 8)
            # Clearing the pointer first ends any loop of directories.
            self._data[entry.at + 8 : entry.at + _ENTRY_SIZE] = bytes(4)
            self._erase_directory(directory)
        elif entry.size > 4:
            self._erase(self._value_start(entry), entry.size)

    def _erase_directory(self, directory: int) -> None:
        if directory:
            size = self._link_at(directory) + 4 - directory
            for entry in list(self._entries(directory)):
                self._erase_value(entry)
            self._erase(directory, size)

    def _erase(self, start: int, size: int) -> None:
        stop = min(start + size, len(self._data))
        if start < stop:
            self._data[start:stop] = bytes(stop - start)
            self._erased.append((start, stop))
