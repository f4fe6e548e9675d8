"""AVIF and HEIC files, which share a container (ISO/IEC 23008-12)."""

import io
import math
import struct
from fractions import Fraction

import numpy as np
from PIL import Image

from jpegopt.options import Options
from jpegopt.source.colour.depth import needs_depth
from jpegopt.source.colour.spaces import ColourSpace
from jpegopt.source.decoded import Decoded
from jpegopt.source.density import from_exif
from jpegopt.source.extras import EXTRA_PICTURES, GAIN_MAP, MOTION_VIDEO
from jpegopt.source.failures import CUT_OFF, AnimationError, UnusableError, check_size
from jpegopt.source.formats.boxes import read_boxes
from jpegopt.source.formats.simple import decode_still
from jpegopt.source.metadata import exif, policy, regions
from jpegopt.source.samples import from_deep, unpremultiplied

_FULL_BOX_HEADER = 4  # A version and flags.
# With no mirroring, with top and bottom swapped, and with left and right.
_ORIENTATIONS = {None: (1, 8, 3, 6), 0: (4, 5, 2, 7), 1: (2, 7, 4, 5)}
_Boxes = dict[bytes, memoryview]


def decode_avif(data: bytes, options: Options) -> Decoded:
    from PIL.AvifImagePlugin import AvifImageFile

    boxes = _top_boxes(data)
    decoded = decode_still(AvifImageFile(io.BytesIO(data)), options)
    if box := _clean_aperture(boxes, decoded.image.size):
        # `crop` would apply Pillow's own size limit.
        size = box[2] - box[0], box[3] - box[1]
        decoded.image = decoded.image.resize(size, Image.Resampling.NEAREST, box)
    # Only the container's rotation counts, and Pillow has restated that as EXIF.
    decoded.orientation = exif.orientation(decoded.annotations) or 1
    return _with_container_facts(decoded, boxes)


def cropped_size(data: bytes, stored: tuple[int, int]) -> tuple[int, int]:
    """An AVIF's size before it is turned."""
    left, top, right, bottom = _clean_aperture(_top_boxes(data), stored) or (0, 0, *stored)
    return right - left, bottom - top


def decode_heic(data: bytes, options: Options) -> Decoded:
    boxes = _top_boxes(data)
    if b"moov" in boxes:
        raise AnimationError
    try:
        import pillow_heif
    except ImportError as error:
        raise UnusableError("reading HEIC needs an extra: pip install 'jpegopt[heif]'") from error
    file = pillow_heif.open_heif(io.BytesIO(data))
    check_size(file.size, options, is_colour=file.mode.startswith("RGB"))
    profile = file.info.get("icc_profile")
    wants_depth = needs_depth(profile, options) if profile else _space(boxes).needs_depth(options)
    if wants_depth and file.info["bit_depth"] > 8:
        deep = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
        samples = np.array(deep)
        decoded = from_deep(unpremultiplied(samples) if deep.premultiplied_alpha else samples)
        decoded.profile = profile
    else:
        decoded = decode_still(file.to_pillow(), options)
    decoded.annotations = policy.gather(file.info)
    decoded.density = from_exif(decoded.annotations)
    # libheif has applied the container's rotation, of which EXIF's is only a copy.
    decoded.orientation = 1
    regions.follow_decoder(decoded, _orientation(boxes))
    if len(file) > 1 or file.info.get("depth_images"):
        decoded.extras.append(EXTRA_PICTURES)
    return _with_container_facts(decoded, boxes)


def _space(boxes: _Boxes) -> ColourSpace:
    for kind, body in _primary_properties(boxes):
        if kind == b"colr" and body[:4] == b"nclx":
            return ColourSpace.from_codes(*struct.unpack_from(">HH", body, 4))
    return ColourSpace()


def _orientation(boxes: _Boxes) -> int:
    """EXIF's number for the container's quarter turns to the left, and then its mirroring."""
    properties = dict(_primary_properties(boxes))
    turns = properties[b"irot"][0] & 3 if b"irot" in properties else 0
    mirroring = properties[b"imir"][0] & 1 if b"imir" in properties else None
    return _ORIENTATIONS[mirroring][turns]


def _clean_aperture(boxes: _Boxes, stored: tuple[int, int]) -> tuple[int, int, int, int] | None:
    """The box of pixels that is shown (ISO/IEC 14496-12, 12.1.4). One that cannot be is ignored."""
    body = dict(_primary_properties(boxes)).get(b"clap", b"")
    numbers = struct.unpack(">8i", body) if len(body) == 32 else (0, 0)
    if not all(numbers[1::2]):
        return None
    # A size, and then how far its centre lies from the picture's.
    width, height, across, down = map(Fraction, numbers[::2], numbers[1::2])
    left = math.floor((stored[0] - width) / 2 + across)
    top = math.floor((stored[1] - height) / 2 + down)
    right, bottom = left + round(width), top + round(height)
    is_inside = 0 <= left < right <= stored[0] and 0 <= top < bottom <= stored[1]
    return (left, top, right, bottom) if is_inside else None


def _with_container_facts(decoded: Decoded, boxes: _Boxes) -> Decoded:
    meta = boxes.get(b"meta", b"")
    if not decoded.profile:
        _space(boxes).apply(decoded)
    if b"tmap" in bytes(boxes[b"ftyp"]) or b"hdrgainmap" in bytes(meta):
        decoded.extras.append(GAIN_MAP)
    if b"mpvd" in boxes:
        decoded.extras.append(MOTION_VIDEO)
    return decoded


def _top_boxes(data: bytes) -> _Boxes:
    boxes = dict(read_boxes(memoryview(data)))
    # Phones append data that is no box, so only the boxes that matter have to be whole.
    meta = bytes(boxes.get(b"meta", b""))
    if not (meta or b"moov" in boxes) or not (b"mdat" in boxes or b"idat" in meta):
        raise UnusableError(CUT_OFF)
    return boxes


def _primary_properties(boxes: _Boxes) -> list[tuple[bytes, memoryview]]:
    """The boxes that describe the main picture, not its alpha plane, thumbnail or gain map."""
    meta = dict(read_boxes(boxes.get(b"meta", memoryview(b""))[_FULL_BOX_HEADER:]))
    if b"pitm" not in meta or b"iprp" not in meta:
        return []
    primary, tables = (
        int.from_bytes(meta[b"pitm"][_FULL_BOX_HEADER:]),
        dict(read_boxes(meta[b"iprp"])),
    )
    properties, links = list(read_boxes(tables[b"ipco"])), io.BytesIO(tables[b"ipma"])
    version, flags, count = struct.unpack(">B2xBI", links.read(8))
    item_size, index_size = 4 if version else 2, 2 if flags & 1 else 1
    index_mask = (1 << (8 * index_size - 1)) - 1  # The top bit marks an essential property.
    for _ in range(count):
        item, length = int.from_bytes(links.read(item_size)), links.read(1)[0]
        indices = [int.from_bytes(links.read(index_size)) & index_mask for _ in range(length)]
        if item == primary:
            return [properties[index - 1] for index in indices if index]
    return []
