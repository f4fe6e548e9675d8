"""Print density, which gives a picture its size on paper and its pixels their shape."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from jpegopt.codec.syntax import APP0, Segment
from jpegopt.source.metadata import exif

CENTIMETRES_PER_INCH = 2.54
# How many of each unit make an inch.
TIFF_UNITS = {2: 1.0, 3: CENTIMETRES_PER_INCH}
_JFIF_UNITS = {1: 1.0, 2: CENTIMETRES_PER_INCH}
_JFIF = struct.Struct(">5sBBBHHBB")
_HIGHEST_DPI = 65_535
# EXIF prescribes this value when the density is unknown.
UNKNOWN_DPI = 72
# Densities in pixels per metre are rounded, so close ones mean square pixels.
_ROUNDING = 0.01
# A fax's pixels are about 1:2. Far beyond that, the numbers are a writer's mistake.
_MOST_STRETCH = 4.5


@dataclass(frozen=True)
class Density:
    across: float
    down: float
    per_inch: bool
    """If not, the numbers give only the shape of a pixel."""

    @classmethod
    def of(cls, across: float, down: float, units_per_inch: float | None) -> "Density | None":
        """None for numbers that say nothing, or that cannot be meant."""
        if not (across > 0 and down > 0 and 1 / _MOST_STRETCH <= across / down <= _MOST_STRETCH):
            return None
        if units_per_inch:
            across, down = across * units_per_inch, down * units_per_inch
        # Writers that know no density put 1.
        per_inch = bool(units_per_inch) and 3 <= across <= _HIGHEST_DPI and down <= _HIGHEST_DPI
        density = cls(across, down, per_inch)
        return density if per_inch or not density.is_square else None

    @property
    def is_square(self) -> bool:
        return abs(self.across / self.down - 1) <= _ROUNDING

    def squared(self, size: tuple[int, int]) -> tuple[int, int]:
        """The size with square pixels. The coarser side is stretched, so no detail is lost."""
        if self.is_square:
            return size
        finest = max(self.across, self.down)
        return round(size[0] * finest / self.across), round(size[1] * finest / self.down)


def from_jfif(annotations: Sequence[Segment]) -> Density | None:
    for segment in annotations:
        if segment.matches(APP0, b"JFIF\0") and len(segment.payload) >= _JFIF.size:
            unit, across, down = _JFIF.unpack_from(segment.payload)[3:6]
            return Density.of(across, down, _JFIF_UNITS.get(unit))
    return None


def from_exif(annotations: Sequence[Segment]) -> Density | None:
    stated = exif.resolution(annotations)
    if stated is None or stated[:2] == (UNKNOWN_DPI, UNKNOWN_DPI):
        return None
    return Density.of(stated[0], stated[1], TIFF_UNITS.get(stated[2]))


def from_jpeg(annotations: Sequence[Segment], size: tuple[int, int]) -> Density | None:
    """JFIF's density, or failing that EXIF's. Pixels are square if EXIF says that they are."""
    jfif, stated = from_jfif(annotations), exif.resolution(annotations)
    if jfif and not jfif.is_square:
        # Some writers put the picture's size where the density belongs.
        is_size = (jfif.across, jfif.down) == size
        if is_size or (stated and stated[0] == stated[1]):
            jfif = None
    return jfif or from_exif(annotations)


def jfif_segment(dpi: float | None) -> Segment:
    unit, count = (1, min(max(round(dpi), 1), _HIGHEST_DPI)) if dpi else (0, 1)
    return Segment(APP0, _JFIF.pack(b"JFIF", 1, 1, unit, count, count, 0, 0))
