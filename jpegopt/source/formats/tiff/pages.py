"""Find the picture among a TIFF file's pages, which may begin with a thumbnail."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

from PIL.ExifTags import Base
from PIL.TiffImagePlugin import ImageFileDirectory_v1
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Tags

from jpegopt.source.failures import CUT_OFF, CameraRawError, UnusableError
from jpegopt.source.metadata import ifd

_DATA_TAGS = (
    (Base.StripOffsets, Base.StripByteCounts),
    (Base.TileOffsets, Base.TileByteCounts),
)
_REDUCED, _MASK = 1, 4  # Bits of NewSubfileType.
_OLD_REDUCED = 2  # A value of SubfileType, which that replaced.
_SENSOR_DATA = (32803, 34892)  # The photometric interpretations of DNG and TIFF/EP.
_MOST_PAGES = 16


@dataclass
class Page:
    tags: Tags
    offset: int
    first: "Page | None" = None
    """The file's first page, if that is another. It may hold the metadata for both."""
    has_others: bool = False
    """Whether the file has further pictures, besides thumbnails and masks."""

    @classmethod
    def read(cls, file: IO[bytes], offset: int | None = None, group: int | None = None) -> "Page":
        """The directory at an offset, or else the first."""
        file.seek(0)
        head = file.read(16)
        # Pillow spots BigTIFF only in a little-endian header, but takes the byte order separately.
        header = b"II+\0" + head[4:] if _is_big(head) else head[:8]
        tags = Tags(header, prefix=head[:2], group=group)
        offset = offset or tags.next
        file.seek(offset)
        tags.next = 0
        tags.load(file)
        return cls(tags, offset)

    @property
    def order(self) -> str:
        return "<" if self.tags.prefix == b"II" else ">"

    @property
    def size(self) -> tuple[int, int]:
        """As it is stored."""
        return self.tags[Base.ImageWidth], self.tags[Base.ImageLength]

    @property
    def orientation(self) -> int:
        stated = self.number(Base.Orientation, 1)
        return stated if stated in range(1, 9) else 1

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The start and size of each strip or tile."""
        pairs = (
            (self.tags.get(starts, ()), self.tags.get(sizes, ())) for starts, sizes in _DATA_TAGS
        )
        return [span for starts, sizes in pairs for span in zip(starts, sizes, strict=False)]

    @property
    def has_pixels(self) -> bool:
        return Base.ImageLength in self.tags and any(tag in self.tags for tag, _ in _DATA_TAGS)

    @property
    def is_companion(self) -> bool:
        """Whether it is a thumbnail or a mask of another page."""
        is_old_thumbnail = self.number(Base.SubfileType, 0) == _OLD_REDUCED
        return is_old_thumbnail or bool(self.number(Base.NewSubfileType, 0) & (_REDUCED | _MASK))

    def number(self, tag: int, default: int) -> int:
        """The first, if there are several."""
        value: Any = self.tags.get(tag, default)
        return value[0] if isinstance(value, tuple) else value

    def values(self) -> dict[int, ifd.Value]:
        """Each tag's very bytes. Pillow would take text for ASCII, and blocks for numbers."""
        stored = ImageFileDirectory_v1.from_v2(self.tags).tagdata
        return {tag: ifd.Value(self.tags.tagtype[tag], data) for tag, data in stored.items()}

    def raw(self, tag: int) -> bytes | None:
        """The bytes of an embedded block, whichever type the writer declared it as."""
        if value := self.values().get(tag):
            return bytes(value.data)
        return self.first.raw(tag) if self.first else None

    def put_first(self, data: bytes) -> bytes:
        """The file, with a header that points at this page."""
        if self.first is None:
            return data
        size = 8 if _is_big(data) else 4
        offset = self.offset.to_bytes(size, "little" if self.order == "<" else "big")
        return b"".join([data[:size], offset, memoryview(data)[2 * size :]])


def find_picture(file: IO[bytes]) -> Page:
    """The first page at full resolution. Raises for a camera raw, and for a file that has none."""
    pages = list(islice(_pages(file), _MOST_PAGES))
    first = pages[0]
    is_raw = any(each.number(Base.PhotometricInterpretation, 0) in _SENSOR_DATA for each in pages)
    if is_raw or Base.DNGVersion in first.tags:
        raise CameraRawError
    pictures = [each for each in pages if each.has_pixels and not each.is_companion]
    if not pictures and Base.SubIFDs in first.tags:
        raise CameraRawError  # Its maker has a private way of describing the sensor's data.
    page = pictures[0] if pictures and (first.is_companion or Base.SubIFDs in first.tags) else first
    if not page.has_pixels:
        raise UnusableError(CUT_OFF)  # Most writers put the directory last.
    if Base.ImageWidth not in page.tags:
        raise UnusableError("the TIFF is damaged: it does not give its width")
    page.first = None if page is first else first
    page.has_others = any(each is not page for each in pictures)
    return page


def _pages(file: IO[bytes]) -> Iterator[Page]:
    """Each page and its children. Damage beyond the first only ends the list."""
    page = Page.read(file)
    yield page
    seen = {page.offset}
    with suppress(Exception):  # Pillow's parser raises almost anything on bad bytes.
        while True:
            for offset in _children(file, page):
                yield Page.read(file, offset)
            if not page.tags.next or page.tags.next in seen:
                return
            page = Page.read(file, page.tags.next)
            seen.add(page.offset)
            yield page


def _children(file: IO[bytes], page: Page) -> tuple[int, ...]:
    offsets = page.tags.get(Base.SubIFDs, ())
    file.seek(0)
    if not offsets and page.is_companion and _is_big(file.read(4)):
        # Pillow passes over BigTIFF's type for them.
        import tifffile

        with tifffile.TiffFile(file, offset=0) as big:
            return tuple(big.pages.first.subifds or ())
    return offsets if isinstance(offsets, tuple) else (offsets,)


def _is_big(data: bytes) -> bool:
    return b"+" in data[2:4]
