"""Which of an input's annotations go into an output."""

from collections.abc import Mapping
from typing import Any

from jpegopt.codec.syntax import APP0, APP1, APP2, APP13, APP14, COM, MAX_PAYLOAD, Segment
from jpegopt.source import mark
from jpegopt.source.colour import icc
from jpegopt.source.markers import pieces
from jpegopt.source.metadata import exif, photoshop, xmp

MULTI_PICTURE = APP2, b"MPF\0"
ISO_GAIN_MAP = APP2, b"urn:iso:std:iso:ts:21496"
# What describes the input's own bytes, or has a rule of its own. The rest is makers' private data.
_NOT_PRIVATE = (
    (APP0, b"JF"),
    (APP1, exif.SIGNATURE),
    (APP1, xmp.SIGNATURE),
    (APP1, xmp.EXTENSION_SIGNATURE),
    (APP2, icc.SIGNATURE),
    MULTI_PICTURE,
    ISO_GAIN_MAP,
    (APP13, photoshop.SIGNATURE),
    (APP14, b"Adobe"),
    mark.SEGMENT,
    (COM, b""),
)


def gather(info: Mapping[Any, Any]) -> list[Segment]:
    """The annotations in a Pillow image's `info`."""
    annotations = []
    if block := info.get("exif"):
        annotations.append(exif.to_segment(block))
    if packet := info.get("xmp"):
        annotations.append(xmp.to_segment(packet))
    if comment := info.get("comment"):
        annotations.append(Segment(COM, comment.encode() if isinstance(comment, str) else comment))
    return annotations


def orientation(annotations: list[Segment]) -> int:
    """EXIF's orientation, or failing that XMP's. An invalid one means upright."""
    stated = exif.orientation(annotations)
    if stated is None:
        stated = xmp.orientation(annotations)
    return stated if stated is not None and 1 <= stated <= 8 else 1


def carry(
    annotations: list[Segment], policy: str, new_size: tuple[int, int] | None = None
) -> tuple[list[Segment], list[str]]:
    """The segments that an output keeps under a `metadata` policy, and notices of any loss.

    `new_size` is given when the output's pixels are not laid out as the metadata says.
    """
    if policy == "none":
        return [], []
    drop_gps = policy == "no-gps"
    properties, resources = [xmp.EXTRAS], list[int]()
    if drop_gps:
        properties.append(xmp.POSITION)
    if new_size:
        properties.append(xmp.GEOMETRY)
    if drop_gps or new_size:
        resources += photoshop.THUMBNAILS + photoshop.EXIF_AND_XMP_COPIES

    kept, notices = _carry_exif(annotations, drop_gps, new_size)
    packets = xmp.edit(annotations, b"|".join(properties))
    if xmp.packets(annotations) and not packets:
        notices.append("its XMP is damaged, and was left out")
    kept += packets + photoshop.edit(annotations, resources)
    for segment in annotations:
        if segment.marker == COM:
            kept += [Segment(COM, part) for part in pieces(segment.payload, MAX_PAYLOAD)]
        elif not drop_gps and not any(segment.matches(*kind) for kind in _NOT_PRIVATE):
            kept.append(segment)
    return kept, notices


def _carry_exif(
    annotations: list[Segment], drop_gps: bool, new_size: tuple[int, int] | None
) -> tuple[list[Segment], list[str]]:
    kept, notices = [], []
    for segment in annotations:
        if not segment.matches(APP1, exif.SIGNATURE):
            continue
        try:
            if drop_gps or new_size:
                segment = exif.edit(segment, drop_gps=drop_gps, new_size=new_size)
        except exif.DamagedExifError:
            notices.append("its EXIF is damaged, and was left out")
            continue
        if len(segment.payload) > MAX_PAYLOAD:
            notices.append("its EXIF is over the 64 KB that a JPEG holds, and was left out")
        else:
            kept.append(segment)
    return kept, notices
