"""TIFF files: through Pillow, and through tifffile for the sample layouts that Pillow lacks."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image, ImageChops
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Tags
from PIL.TiffImagePlugin import TiffImageFile

from jpegopt.codec.syntax import Segment
from jpegopt.options import Options
from jpegopt.source.colour.spaces import lab_to_srgb
from jpegopt.source.decoded import EXTRA_PICTURES, Decoded
from jpegopt.source.density import TIFF_UNITS, Density
from jpegopt.source.failures import CUT_OFF, NotAnImageError, UnusableError, check_size
from jpegopt.source.geometry import turn_pair
from jpegopt.source.metadata import exif, photoshop, xmp
from jpegopt.source.samples import from_measurements, from_pillow, to_eight_bits

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _CMYK = 0, 1, 2, 5
_CIE_LAB, _ICC_LAB = 8, 9
_INCHES = 2
_MODES = {_WHITE_IS_ZERO: "L", _BLACK_IS_ZERO: "L", _RGB: "RGB", _CMYK: "CMYK"}
_ALPHA_BANDS = {1: "a", 2: "A"}  # Premultiplied, and not.
_UNSIGNED, _UNCOMPRESSED, _SEPARATE_PLANES = 1, 1, 2
_DATA_TAGS = (
    (Base.StripOffsets, Base.StripByteCounts),
    (Base.TileOffsets, Base.TileByteCounts),
)
_DESCRIPTIVE_TAGS = (
    *(Base.ImageDescription, Base.Make, Base.Model, Base.Software, Base.DateTime, Base.Artist),
    *(Base.Copyright, Base.XResolution, Base.YResolution, Base.ResolutionUnit),
)
# These hold offsets, which would be wrong once they had moved.
_IMMOVABLE_TAGS = (IFD.MakerNote, IFD.Interop)


def decode(data: bytes, options: Options) -> Decoded:
    tags = _directory(data)
    if Base.ImageLength not in tags or not any(starts in tags for starts, _ in _DATA_TAGS):
        # Most writers put the directory last.
        raise UnusableError(CUT_OFF)
    if Base.ImageWidth not in tags:
        raise UnusableError("the TIFF is damaged: it does not give its width")
    starts_with_preview = _first(tags, Base.NewSubfileType, 0) & 1 and Base.SubIFDs in tags
    if starts_with_preview or Base.DNGVersion in tags or data[8:11] == b"CR\2":
        raise NotAnImageError("it is a camera raw file: develop it first")
    check_size(_stored_size(tags), options)
    for starts, sizes in _DATA_TAGS:
        spans = zip(tags.get(starts, ()), tags.get(sizes, ()), strict=False)
        if any(start + size > len(data) for start, size in spans):
            raise UnusableError(CUT_OFF)

    decoded = _through_pillow(data, tags) or _through_tifffile(data, tags)
    if not _is_lab(tags):
        decoded.profile = _raw(tags, Base.InterColorProfile)
    decoded.density = _density(tags, is_upright=decoded.orientation == 1)
    if tags.next:
        decoded.extras.append(EXTRA_PICTURES)
    losses = [] if options.metadata == "none" else decoded.notices
    decoded.annotations = list(_annotations(data, tags, losses))
    return decoded


def _directory(data: bytes, offset: int | None = None, group: int | None = None) -> Tags:
    """The tags at an offset, or else those of the first page."""
    # Pillow spots BigTIFF only in a little-endian header, but takes the byte order separately.
    header = b"II+\0" + data[4:16] if b"+" in data[2:4] else data[:8]
    tags, file = Tags(header, prefix=data[:2], group=group), io.BytesIO(data)
    file.seek(offset or tags.next)
    tags.next = 0
    tags.load(file)
    return tags


def _stored_size(tags: Tags) -> tuple[int, int]:
    return tags[Base.ImageWidth], tags[Base.ImageLength]


def _first(tags: Tags, tag: int, default: int) -> int:
    value = tags.get(tag, default)
    return value[0] if isinstance(value, tuple) else value


def _density(tags: Tags, *, is_upright: bool) -> Density | None:
    try:
        stated = float(tags[Base.XResolution]), float(tags[Base.YResolution])
    except (KeyError, TypeError, ValueError):
        return None
    if is_upright:
        stated = turn_pair(stated, _first(tags, Base.Orientation, 1))
    return Density.of(*stated, TIFF_UNITS.get(_first(tags, Base.ResolutionUnit, _INCHES)))


def _raw(tags: Tags, tag: int) -> bytes | None:
    """The bytes of an embedded block, whichever type the writer declared it as."""
    value: Any = tags.get(tag)
    if isinstance(value, tuple) and len(value) == 1:
        value = value[0]
    if isinstance(value, tuple):
        return struct.pack(f"{'<' if tags.prefix == b'II' else '>'}{len(value)}I", *value)
    if isinstance(value, str):
        return value.encode("latin-1")
    return value if isinstance(value, bytes) else None


def _through_pillow(data: bytes, tags: Tags) -> Decoded | None:
    """The upright image, or None if Pillow would refuse or misread it."""
    bits, unsigned = _first(tags, Base.BitsPerSample, 1), _is_unsigned(tags)
    if _first(tags, Base.Compression, _UNCOMPRESSED) == _UNCOMPRESSED:
        if bits > 8 and _first(tags, Base.PlanarConfiguration, 1) == _SEPARATE_PLANES:
            return None
    elif tags.prefix == b"MM" and (bits > 16 or not unsigned):
        return None  # Pillow would swap the bytes a second time.
    try:
        image = TiffImageFile(io.BytesIO(data))
    except SyntaxError:
        return None
    # With its memory ready, Pillow does not apply its own size limit.
    image.im = Image.new(image.mode, _stored_size(tags), None).im
    image.load()
    if image.mode == "L" and not unsigned:
        return _from_samples(np.asarray(image).view(np.int8), tags)
    if image.mode == "F" or image.mode.startswith("I"):
        samples = np.asarray(image)
        return _from_samples(samples.view(np.uint32) if unsigned and bits == 32 else samples, tags)
    return from_pillow(image)


def _through_tifffile(data: bytes, tags: Tags) -> Decoded:
    import tifffile

    # Closing the stream frees the bytes, which tifffile's reference cycles would hold on to.
    with io.BytesIO(data) as stream, tifffile.TiffFile(stream) as file:
        page = file.pages.first
        is_known = page.photometric in _MODES or (_is_lab(tags) and page.bitspersample in (8, 16))
        if not is_known or page.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise UnusableError(
                "this kind of TIFF cannot be read: save it again with 8 or 16 bits a channel"
            )
        planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    # Either the planes or the last axis hold the channels.
    samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    decoded = _from_lab(samples, tags) if _is_lab(tags) else _from_samples(samples, tags)
    decoded.orientation = _first(tags, Base.Orientation, 1)
    return decoded


def _is_unsigned(tags: Tags) -> bool:
    return _first(tags, Base.SampleFormat, _UNSIGNED) == _UNSIGNED


def _is_lab(tags: Tags) -> bool:
    return _first(tags, Base.PhotometricInterpretation, _BLACK_IS_ZERO) in (_CIE_LAB, _ICC_LAB)


def _from_lab(samples: np.ndarray, tags: Tags) -> Decoded:
    """CIELAB has signed a and b. ICCLAB adds 128 to them, and its white is 255 in the top byte."""
    codes = samples.view(f"u{samples.itemsize}")
    unit = 256 ** (codes.itemsize - 1)
    is_signed = _first(tags, Base.PhotometricInterpretation, _CIE_LAB) == _CIE_LAB
    white = 256 * unit - 1 if is_signed else 255 * unit
    pixels = np.empty((*codes.shape[:2], 3), np.uint8)
    for row, stored in zip(pixels, codes, strict=True):
        lab = np.zeros(row.shape)
        lab[:, 0] = stored[:, 0] * (100 / white)
        if stored.shape[1] >= 3:
            opponents = stored[:, 1:3] / unit
            lab[:, 1:] = (opponents + 128) % 256 - 128 if is_signed else opponents - 128
        row[:] = to_eight_bits(lab_to_srgb(lab))
    image = Image.fromarray(pixels)
    if codes.shape[2] in (2, 4) and _first(tags, Base.ExtraSamples, 0) in _ALPHA_BANDS:
        image.putalpha(Image.fromarray(to_eight_bits(codes[..., -1])))
    return Decoded(image)


def _from_samples(samples: np.ndarray, tags: Tags) -> Decoded:
    photometric = _first(tags, Base.PhotometricInterpretation, _BLACK_IS_ZERO)
    mode, samples = _MODES[photometric], np.atleast_3d(samples)
    if samples.shape[2] > len(mode) and mode != "CMYK":
        mode += _ALPHA_BANDS.get(_first(tags, Base.ExtraSamples, 0), "")
    samples = samples[..., : len(mode)] if len(mode) > 1 else samples[..., 0]
    if _is_unsigned(tags):
        white = 2 ** _first(tags, Base.BitsPerSample, 1) - 1
        decoded = Decoded(Image.fromarray(to_eight_bits(samples, (0, white))))
    else:
        decoded = from_measurements(samples)
    bands = list(decoded.image.split())
    if photometric == _WHITE_IS_ZERO:
        bands[0] = ImageChops.invert(bands[0])
    decoded.image = from_pillow(Image.merge(mode, bands)).image
    return decoded


def _annotations(data: bytes, tags: Tags, notices: list[str]) -> Iterator[Segment]:
    try:
        if described := _descriptive_exif(data, tags):
            yield exif.to_segment(described.tobytes())
    except Exception:  # Pillow's writer fails in many ways on values of the wrong type.
        notices.append("its EXIF is damaged, and was left out")
    if packet := _raw(tags, Base.XMLPacket):
        yield xmp.to_segment(packet)
    if resources := _raw(tags, Base.IPTCNAA) or _raw(tags, Base.ImageResources):
        yield photoshop.to_segment(resources)


def _descriptive_exif(data: bytes, tags: Tags) -> Image.Exif:
    """The tags that are about the picture, not about how the TIFF stores it."""
    described = Image.Exif()
    described.update({tag: tags[tag] for tag in _DESCRIPTIVE_TAGS if tag in tags})
    for group in (IFD.Exif, IFD.GPSInfo):
        if offset := _first(tags, group, 0):
            entries = _directory(data, offset, group).items()
            described[group] = {tag: value for tag, value in entries if tag not in _IMMOVABLE_TAGS}
    return described
