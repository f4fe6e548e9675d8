"""A TIFF's tags that are about the picture, as the segments that a JPEG would hold."""

import io
from collections.abc import Iterator

from PIL.ExifTags import IFD, Base

from jpegopt.codec.syntax import Segment
from jpegopt.source.density import TIFF_UNITS, Density
from jpegopt.source.formats.tiff.pages import Page
from jpegopt.source.geometry import turn_pair
from jpegopt.source.metadata import exif, ifd, photoshop, xmp

_INCHES = 2
_DESCRIPTIVE_TAGS = (
    *(Base.ImageDescription, Base.DocumentName, Base.Make, Base.Model, Base.Software),
    *(Base.DateTime, Base.Artist, Base.Copyright, Base.HostComputer),
    *(Base.XResolution, Base.YResolution, Base.ResolutionUnit),
    # Windows' own.
    *(Base.XPTitle, Base.XPComment, Base.XPAuthor, Base.XPKeywords, Base.XPSubject),
    *(Base.Rating, Base.RatingPercent),
)
# These hold offsets, which would be wrong once they had moved.
_IMMOVABLE_TAGS = (IFD.MakerNote, IFD.Interop, IFD.Exif, IFD.GPSInfo)


def density(page: Page, *, is_upright: bool) -> Density | None:
    try:
        stated = float(page.tags[Base.XResolution]), float(page.tags[Base.YResolution])
    except (KeyError, TypeError, ValueError):
        return None
    if is_upright:
        stated = turn_pair(stated, page.orientation)
    return Density.of(*stated, TIFF_UNITS.get(page.number(Base.ResolutionUnit, _INCHES)))


def annotations(data: bytes, page: Page, notices: list[str]) -> Iterator[Segment]:
    try:
        values = (_exif_values(data, page.first) if page.first else {}) | _exif_values(data, page)
        if values:
            yield exif.to_segment(ifd.write(values, page.order))
    except Exception:  # Pillow's parser raises almost anything on bad bytes.
        notices.append("its EXIF is damaged, and was left out")
    if packet := page.raw(Base.XMLPacket):
        yield xmp.to_segment(packet)
    resources, records = page.raw(Base.ImageResources), page.raw(Base.IPTCNAA)
    yield from photoshop.with_iptc(resources or b"", records or b"")


def _exif_values(data: bytes, page: Page) -> dict[ifd.Key, ifd.Value]:
    own = page.values()
    values: dict[ifd.Key, ifd.Value]
    values = {(ifd.ROOT, tag): own[tag] for tag in _DESCRIPTIVE_TAGS if tag in own}
    for group in (IFD.Exif, IFD.GPSInfo):
        if offset := page.number(group, 0):
            entries = Page.read(io.BytesIO(data), offset, group).values().items()
            values |= {(group, tag): value for tag, value in entries if tag not in _IMMOVABLE_TAGS}
    return {key: value for key, value in values.items() if value.kind in ifd.TYPE_SIZES}
