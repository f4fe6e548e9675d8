"""AVIF and HEIC files, which share a container (ISO/IEC 23008-12)."""

import io
import struct

from jpegopt.options import Options
from jpegopt.source.colour.spaces import ColourSpace
from jpegopt.source.decoded import EXTRA_PICTURES, GAIN_MAP, MOTION_VIDEO, Decoded
from jpegopt.source.failures import CUT_OFF, AnimationError, UnusableError, check_size
from jpegopt.source.formats.boxes import read_boxes
from jpegopt.source.formats.simple import decode_still
from jpegopt.source.metadata import exif, policy

_FULL_BOX_HEADER = 4  # A version and flags.


def decode_avif(data: bytes, options: Options) -> Decoded:
    from PIL.AvifImagePlugin import AvifImageFile

    boxes = _top_boxes(data)
    decoded = decode_still(AvifImageFile(io.BytesIO(data)), options)
    # Only the container's rotation counts, and Pillow has restated that as EXIF.
    decoded.orientation = exif.orientation(decoded.annotations) or 1
    return _with_container_facts(decoded, boxes)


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
    decoded = decode_still(file.to_pillow(), options)
    # libheif has applied the container's rotation, of which EXIF's is only a copy.
    decoded.orientation = 1
    decoded.annotations = policy.gather(file.info)
    if len(file) > 1 or file.info.get("depth_images"):
        decoded.extras.append(EXTRA_PICTURES)
    return _with_container_facts(decoded, boxes)


def _with_container_facts(decoded: Decoded, boxes: dict[bytes, memoryview]) -> Decoded:
    meta = boxes.get(b"meta", memoryview(b""))[_FULL_BOX_HEADER:]
    if not decoded.profile:
        for kind, body in _primary_properties(dict(read_boxes(meta))):
            if kind == b"colr" and body[:4] == b"nclx":
                ColourSpace.from_codes(*struct.unpack_from(">HH", body, 4)).apply(decoded)
                break
    if b"tmap" in bytes(boxes[b"ftyp"]) or b"hdrgainmap" in bytes(meta):
        decoded.extras.append(GAIN_MAP)
    if b"mpvd" in boxes:
        decoded.extras.append(MOTION_VIDEO)
    return decoded


def _top_boxes(data: bytes) -> dict[bytes, memoryview]:
    boxes = dict(read_boxes(memoryview(data)))
    # Phones append data that is no box, so only the boxes that matter have to be whole.
    meta = bytes(boxes.get(b"meta", b""))
    if not (meta or b"moov" in boxes) or not (b"mdat" in boxes or b"idat" in meta):
        raise UnusableError(CUT_OFF)
    return boxes


def _primary_properties(meta: dict[bytes, memoryview]) -> list[tuple[bytes, memoryview]]:
    """The boxes that describe the main picture, not its alpha plane, thumbnail or gain map."""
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
