"""Read and edit EXIF. Edits move nothing, since maker notes point at fixed offsets."""

import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress

from PIL.ExifTags import GPSTAGS, IFD, TAGS, Base, Interop

from jpegopt.codec.syntax import APP1, MAX_PAYLOAD, Segment
from jpegopt.source.geometry import Geometry
from jpegopt.source.metadata import ifd
from jpegopt.source.metadata.description import Description
from jpegopt.source.metadata.ifd import ROOT, Block, DamagedBlockError, Key, Value

SIGNATURE = b"Exif\0\0"
_SRGB, _UNCALIBRATED = 1, 0xFFFF
_SRGB_INDEX, _ADOBE_RGB_INDEX = b"R98\0", b"R03\0"
_INCHES = 2
_RESOLUTIONS = (Base.XResolution, Base.YResolution)
# Each of these can hold a second copy of the position.
_NESTED_METADATA = (Base.XMLPacket, Base.ImageResources)
# A point, and perhaps a diameter or two sides, in pixels.
_SUBJECT_AREA, _SUBJECT_LOCATION = 0x9214, 0xA214
# The signature and header, and four directories with the entries that link them.
_FIXED_BYTES = 128


def to_segment(block: bytes) -> Segment:
    """Containers disagree on whether the signature is part of the block."""
    return Segment(APP1, SIGNATURE + block.removeprefix(SIGNATURE))


def from_values(values: Mapping[Key, Value]) -> list[Segment]:
    """New EXIF of big-endian values, if there are any."""
    return [to_segment(ifd.write(values))] if values else []


def orientation(annotations: Iterable[Segment]) -> int | None:
    with suppress(DamagedBlockError):
        block = _first_block(annotations)
        return block.number(block.root, Base.Orientation)
    return None


def resolution(annotations: Iterable[Segment]) -> tuple[float, float, int] | None:
    """Pixels per unit across and down, and TIFF's code for the unit."""
    with suppress(DamagedBlockError, struct.error, ZeroDivisionError):
        block = _first_block(annotations)
        fractions = [block.value(block.root, tag) for tag in _RESOLUTIONS]
        across, down = (struct.unpack(block.order + "II", each) for each in fractions)
        unit = block.number(block.root, Base.ResolutionUnit) or _INCHES
        return across[0] / across[1], down[0] / down[1], unit
    return None


def says_adobe_rgb(annotations: Iterable[Segment]) -> bool:
    """Cameras mark Adobe RGB with two tags, and embed no profile."""
    with suppress(DamagedBlockError):
        block = _first_block(annotations)
        photo = block.number(block.root, IFD.Exif)
        if block.number(photo, Base.ColorSpace) == _UNCALIBRATED:
            index = block.value(block.number(photo, IFD.Interop), Interop.InteropIndex)
            return index[:3] == _ADOBE_RGB_INDEX[:3]
    return False


def root_value(annotations: Iterable[Segment], tag: int) -> bytes:
    with suppress(DamagedBlockError):
        block = _first_block(annotations)
        return block.value(block.root, tag)
    return b""


def maker_note(annotations: Iterable[Segment]) -> bytes:
    with suppress(DamagedBlockError):
        block = _first_block(annotations)
        return block.value(block.number(block.root, IFD.Exif), Base.MakerNote)
    return b""


def essentials(output: Description) -> dict[Key, Value]:
    """The least EXIF that shows an output the right way up, and in the right colours and size."""
    values: dict[Key, Value] = {}
    if output.orientation != 1:
        values[ROOT, Base.Orientation] = _short(output.orientation)
    if output.is_adobe_rgb:
        values[IFD.Exif, Base.ColorSpace] = _short(_UNCALIBRATED)
        values[IFD.Interop, Interop.InteropIndex] = Value(ifd.ASCII, _ADOBE_RGB_INDEX)
    if output.exif_dpi:
        for tag, dpi in zip(_RESOLUTIONS, output.exif_dpi, strict=True):
            values[ROOT, tag] = Value(ifd.RATIONAL, _fraction(dpi, ">"))
        values[ROOT, Base.ResolutionUnit] = _short(_INCHES)
    return values


def edit(segment: Segment, output: Description, *, drop_gps: bool) -> Segment:
    """Describe the output's pixels, and erase the position if asked. The thumbnail goes too."""
    block = _block(segment)
    photo = block.number(block.root, IFD.Exif)
    if output.new_size:
        width, height = output.new_size
        block.set_number(block.root, Base.Orientation, output.orientation)
        block.set_number(block.root, Base.ImageWidth, width)
        block.set_number(block.root, Base.ImageLength, height)
        block.set_number(photo, Base.ExifImageWidth, width)
        block.set_number(photo, Base.ExifImageHeight, height)
    if output.new_dpi:
        for tag in _RESOLUTIONS:
            block.set_value(block.root, tag, _fraction(output.new_dpi, block.order))
        block.set_number(block.root, Base.ResolutionUnit, _INCHES)
    if output.became_srgb:
        block.set_number(photo, Base.ColorSpace, _SRGB)
        block.set_value(block.number(photo, IFD.Interop), Interop.InteropIndex, _SRGB_INDEX)
    if drop_gps:
        for directory in (block.root, photo):
            for holder in (IFD.GPSInfo, *_NESTED_METADATA):
                block.remove(directory, holder)
    block.remove_thumbnail()
    return to_segment(block.trimmed())


def move_subject(annotations: list[Segment], geometry: Geometry) -> list[Segment]:
    """All the annotations, with what the camera focused on restated for the output's pixels."""

    def moved(segment: Segment) -> Segment:
        with suppress(DamagedBlockError):
            block = _block(segment)
            photo = block.number(block.root, IFD.Exif)
            for tag in (_SUBJECT_AREA, _SUBJECT_LOCATION):
                if len(block.value(photo, tag)) in (4, 6, 8):
                    _move_subject(block, photo, tag, geometry)
            return to_segment(block.trimmed())
        return segment

    return [moved(each) if each.matches(APP1, SIGNATURE) else each for each in annotations]


def _move_subject(block: Block, directory: int | None, tag: int, geometry: Geometry) -> None:
    value = block.value(directory, tag)
    layout = f"{block.order}{len(value) // 2}H"
    x, y, *sides = struct.unpack(layout, value)
    x, y = geometry.place((x / geometry.stored[0], y / geometry.stored[1]))
    if not (0 <= x <= 1 and 0 <= y <= 1):
        block.remove(directory, tag)
        return
    width, height = geometry.upright(geometry.size)
    sides = [side * scale for side, scale in zip(sides, geometry.scale, strict=False)]
    numbers = x * width, y * height, *(sides[::-1] if geometry.orientation >= 5 else sides)
    block.set_value(directory, tag, struct.pack(layout, *(min(round(n), 0xFFFF) for n in numbers)))


def fit(segment: Segment) -> tuple[Segment, list[str]]:
    """EXIF that is too long for a segment, less its bulkiest values. Also returns their names."""
    block = _block(segment)
    values, lost = block.values(), []
    size = _FIXED_BYTES + sum(map(_stored_size, values.values()))
    for key in sorted(values, key=lambda key: len(values[key].data), reverse=True):
        if size <= MAX_PAYLOAD:
            break
        size -= _stored_size(values.pop(key))
        lost.append(key)
    if len(SIGNATURE + ifd.write(values, block.order)) > MAX_PAYLOAD:
        # A maker note cannot move, so it may lie too far in, however small it is.
        lost += [key for key, value in values.items() if value.fixed_at]
        values = {key: value for key, value in values.items() if not value.fixed_at}
    return to_segment(ifd.write(values, block.order)), [_name(key) for key in lost]


def _stored_size(value: Value) -> int:
    return ifd.ENTRY_SIZE + len(value.data) + len(value.data) % 2


def _name(key: Key) -> str:
    group, tag = key
    return (GPSTAGS if group == IFD.GPSInfo else TAGS).get(tag, f"tag {tag}")


def _short(number: int) -> Value:
    return Value(ifd.SHORT, number.to_bytes(2))


def _fraction(number: float, order: str) -> bytes:
    return struct.pack(order + "II", round(number * 100), 100)


def _block(segment: Segment) -> Block:
    return Block(segment.payload[len(SIGNATURE) :])


def _first_block(annotations: Iterable[Segment]) -> Block:
    for segment in annotations:
        if segment.matches(APP1, SIGNATURE):
            return _block(segment)
    raise DamagedBlockError
