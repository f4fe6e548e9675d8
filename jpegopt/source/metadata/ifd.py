"""The image file directories (IFDs) of TIFF 6.0, in which EXIF and MPF keep their tags."""

import struct
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from PIL.ExifTags import IFD, Base

ASCII, SHORT, LONG, RATIONAL, UNDEFINED = 2, 3, 4, 5, 7
ENTRY_SIZE = 12
ROOT = 0
"""The group of the first directory's tags. Other groups go by the tag that points at them."""

TYPE_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4), start=1))
_HEADERS = {"<": b"II*\0", ">": b"MM\0*"}
_CHILDREN: dict[int, tuple[int, ...]] = {ROOT: (IFD.Exif, IFD.GPSInfo), IFD.Exif: (IFD.Interop,)}
_THUMBNAIL_TAGS = (
    (Base.JpegIFOffset, Base.JpegIFByteCount),
    (Base.StripOffsets, Base.StripByteCounts),
)
_OFFSET_TAGS = (
    *(IFD.Exif, IFD.GPSInfo, IFD.Interop),
    *(Base.SubIFDs, Base.JpegIFOffset, Base.StripOffsets, Base.TileOffsets),
)


class DamagedBlockError(Exception):
    """An offset leads out of the block, or the block has no TIFF header."""


class Entry(NamedTuple):
    at: int
    tag: int
    size: int
    """Of the value, in bytes."""
    kind: int


class Value(NamedTuple):
    kind: int
    data: bytes | memoryview
    fixed_at: int | None = None
    """An offset that the value has to keep, because it holds offsets of its own."""


Key = tuple[int, int]
"""A group and a tag."""


class Block:
    """A TIFF structure, edited where it lies. A directory is named by its offset, or by None."""

    def __init__(self, data: bytes) -> None:
        if data[:4] not in _HEADERS.values():
            raise DamagedBlockError
        self._data = bytearray(data)
        self.order = "<" if data[:2] == b"II" else ">"
        (self.root,) = self._read("I", 4)
        self._erased: list[tuple[int, int]] = []

    def find(self, directory: int | None, tag: int) -> Entry | None:
        return next((entry for entry in self._entries(directory) if entry.tag == tag), None)

    def value(self, directory: int | None, tag: int) -> bytes:
        """A tag's bytes, which are none if it is absent."""
        entry = self.find(directory, tag)
        if entry is None:
            return b""
        start = self._value_start(entry)
        return bytes(self._data[start : start + entry.size])

    def number(self, directory: int | None, tag: int) -> int | None:
        entry = self.find(directory, tag)
        if entry is None or entry.size > 4:
            return None
        return self._read("H" if entry.kind == SHORT else "I", entry.at + 8)[0]

    def values(self) -> dict[Key, Value]:
        """The whole values of EXIF's directories, less the thumbnail's and less all offsets."""
        view, found = memoryview(bytes(self._data)), {}
        for group, directory in self._groups(ROOT, self.root):
            for entry in self._entries(directory):
                start = self._value_start(entry)
                is_whole = entry.kind in TYPE_SIZES and start + entry.size <= len(view)
                if is_whole and entry.tag not in _OFFSET_TAGS:
                    fixed_at = start if entry.tag == Base.MakerNote and entry.size > 4 else None
                    data = view[start : start + entry.size]
                    found[group, entry.tag] = Value(entry.kind, data, fixed_at)
        return found

    def set_number(self, directory: int | None, tag: int, value: int) -> None:
        if entry := self.find(directory, tag):
            kind, layout = (LONG, "HII") if entry.kind == LONG else (SHORT, "HIH2x")
            struct.pack_into(self.order + layout, self._data, entry.at + 2, kind, 1, value)

    def set_value(self, directory: int | None, tag: int, value: bytes) -> None:
        """Overwrite a tag's value, if it has room for the new one."""
        entry = self.find(directory, tag)
        if entry is None or len(value) > len(self.value(directory, tag)):
            return
        start = self._value_start(entry) if len(value) > 4 else entry.at + 8
        self._data[start : start + len(value)] = value
        count = len(value) // TYPE_SIZES.get(entry.kind, 1)
        struct.pack_into(self.order + "I", self._data, entry.at + 4, count)

    def remove(self, directory: int | None, tag: int) -> None:
        while directory and (entry := self.find(directory, tag)):
            self._erase_value(entry)
            (count,) = self._read("H", directory)
            if not count:
                raise DamagedBlockError  # The value lay over its own directory.
            end = min(self._link_at(directory) + 4, len(self._data))
            self._data[entry.at : end] = self._data[entry.at + ENTRY_SIZE : end] + bytes(ENTRY_SIZE)
            struct.pack_into(self.order + "H", self._data, directory, count - 1)

    def remove_thumbnail(self) -> None:
        link = self._link_at(self.root)
        try:
            (directory,) = self._read("I", link)
            self._data[link : link + 4] = bytes(4)
            if directory != self.root:
                for start_tag, size_tag in _THUMBNAIL_TAGS:
                    if start := self.number(directory, start_tag):
                        self._erase(start, self.number(directory, size_tag) or 0)
                self._erase_directory(directory)
        except DamagedBlockError:
            pass  # Editors often leave a link to a thumbnail that they have cut off.

    def trimmed(self) -> bytes:
        """The block without the erased bytes at its end."""
        end = len(self._data)
        for start, stop in sorted(self._erased, reverse=True):
            if stop >= end - 1:  # Values are padded to even offsets.
                end = min(start, end)
        return bytes(self._data[: max(end, len(self._data.rstrip(b"\0")))])

    def _read(self, layout: str, at: int) -> tuple[int, ...]:
        try:
            return struct.unpack_from(self.order + layout, self._data, at)
        except struct.error as error:
            raise DamagedBlockError from error

    def _link_at(self, directory: int) -> int:
        return directory + 2 + ENTRY_SIZE * self._read("H", directory)[0]

    def _groups(self, group: int, directory: int | None) -> Iterator[tuple[int, int | None]]:
        yield group, directory
        for child in _CHILDREN.get(group, ()):
            yield from self._groups(child, self.number(directory, child))

    def _entries(self, directory: int | None) -> Iterator[Entry]:
        if directory:
            for at in range(directory + 2, self._link_at(directory), ENTRY_SIZE):
                tag, kind, count, _ = self._read("HHII", at)
                yield Entry(at, tag, count * TYPE_SIZES.get(kind, 1), kind)

    def _value_start(self, entry: Entry) -> int:
        return entry.at + 8 if entry.size <= 4 else self._read("I", entry.at + 8)[0]

    def _erase_value(self, entry: Entry) -> None:
        if entry.tag == IFD.GPSInfo:
            (directory,) = self._read("I", entry.at + 8)
            # Clearing the pointer first ends any loop of directories.
            self._data[entry.at + 8 : entry.at + ENTRY_SIZE] = bytes(4)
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


def write(values: Mapping[Key, Value], order: str = ">") -> bytes:
    """A new block. `order` is the byte order that the values are in."""
    return _Writer(values, order).block()


class _Writer:
    def __init__(self, values: Mapping[Key, Value], order: str) -> None:
        self._values, self._order = values, order
        self._data = bytearray(8)
        self._fixed = [value for value in values.values() if value.fixed_at]

    def block(self) -> bytes:
        root = self._directory(ROOT)
        for value in self._fixed:
            self._write_fixed(value)
        self._data[:8] = _HEADERS[self._order] + self._long(root)
        return bytes(self._data)

    def _directory(self, group: int) -> int:
        own = {tag: value for (owner, tag), value in self._values.items() if owner == group}
        children = [child for child in _CHILDREN.get(group, ()) if self._has_tags(child)]
        at = self._place(bytes(2 + ENTRY_SIZE * (len(own) + len(children)) + 4))
        own |= {child: Value(LONG, self._long(self._directory(child))) for child in children}
        entries = b"".join(self._entry(tag, own[tag]) for tag in sorted(own))
        self._data[at : at + 2 + len(entries)] = struct.pack(self._order + "H", len(own)) + entries
        return at

    def _has_tags(self, group: int) -> bool:
        has_own = any(owner == group for owner, _ in self._values)
        return has_own or any(map(self._has_tags, _CHILDREN.get(group, ())))

    def _entry(self, tag: int, value: Value) -> bytes:
        field = bytes(value.data)
        if len(field) > 4:
            field = self._long(value.fixed_at or self._place(field))
        count = len(value.data) // TYPE_SIZES[value.kind]
        return struct.pack(self._order + "HHI4s", tag, value.kind, count, field)

    def _place(self, data: bytes) -> int:
        """Append at an even offset, stepping over the values that cannot move."""
        at = len(self._data) + len(self._data) % 2
        for value in self._fixed:
            start = value.fixed_at or 0
            stop = start + len(value.data)
            if at < stop and at + len(data) > start:
                at = stop + stop % 2
        self._data += bytes(at - len(self._data)) + data
        return at

    def _write_fixed(self, value: Value) -> None:
        start = value.fixed_at or 0
        self._data = self._data.ljust(start, b"\0")
        self._data[start : start + len(value.data)] = value.data

    def _long(self, number: int) -> bytes:
        return struct.pack(self._order + "I", number)
