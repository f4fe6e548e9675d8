"""Which of an input's annotations go into an output."""

from collections.abc import Mapping
from typing import Any

from PIL.ExifTags import IFD

from jpegopt.codec.syntax import APP0, APP1, APP2, APP13, APP14, COM, MAX_PAYLOAD, Segment
from jpegopt.source import mark
from jpegopt.source.colour import icc
from jpegopt.source.markers import pieces
from jpegopt.source.metadata import apple, credentials, exif, panorama, photoshop, rights, xmp
from jpegopt.source.metadata.description import Description
from jpegopt.source.metadata.ifd import DamagedBlockError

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
_MOST_NAMES = 3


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


def has_position(annotations: list[Segment]) -> bool:
    return bool(exif.root_value(annotations, IFD.GPSInfo)) or xmp.mentions(
        annotations, xmp.POSITION
    )


def carry(
    annotations: list[Segment], policy: str, output: Description
) -> tuple[list[Segment], list[str]]:
    """The segments that an output keeps under a `metadata` policy, and notices of any loss."""
    if policy in ("none", "rights"):
        return _select(annotations, output, with_rights=policy == "rights")
    kept, notices = _edit(annotations, output, drop_gps=policy == "no-gps")
    lacks_colours = output.is_adobe_rgb and not exif.says_adobe_rgb(kept)
    if lacks_colours or orientation(kept) != output.orientation:
        kept = exif.from_values(exif.essentials(output)) + kept
    return kept, notices


def _select(
    annotations: list[Segment], output: Description, *, with_rights: bool
) -> tuple[list[Segment], list[str]]:
    """New segments that hold only what the picture needs, and perhaps its rights."""
    values, properties, others = exif.essentials(output), [panorama.PROPERTIES], []
    if output.has_extras:
        values |= apple.headroom(annotations)
        properties.append(xmp.EXTRAS)
    if with_rights:
        values |= rights.exif_values(annotations)
        properties.append(rights.PROPERTIES)
        others = rights.iptc(annotations) + _comments(rights.comments(annotations))
    wanted = "|".join(properties)
    packets, notices = xmp.edit(xmp.select(annotations, wanted), xmp.POSITION), []
    if not packets and xmp.mentions(annotations, wanted) and not xmp.is_well_formed(annotations):
        notices.append("its XMP is damaged, and was left out")
    return exif.from_values(values) + packets + others, notices


def _edit(
    annotations: list[Segment], output: Description, *, drop_gps: bool
) -> tuple[list[Segment], list[str]]:
    """The input's segments, less what is private or no longer true."""
    manifest = credentials.manifest_segments(annotations)
    cuts = {
        xmp.POINTERS: not output.has_extras,
        xmp.EMBEDDED: output.drops_extras,
        xmp.POSITION: drop_gps,
        xmp.SIZE: output.new_size,
        xmp.SUBJECT: output.new_size,
        xmp.ORIENTATION: output.new_size and output.orientation == 1,
        xmp.RESOLUTION: output.new_dpi,
        xmp.COLOUR_SPACE: output.became_srgb,
        xmp.PROVENANCE: credentials.is_linked(annotations),
    }
    resources: list[int] = []
    if drop_gps or output.has_new_pixels:
        resources += photoshop.THUMBNAILS + photoshop.EXIF_AND_XMP_COPIES
    if output.new_dpi:
        resources.append(photoshop.RESOLUTION)

    kept, notices = _edit_exif(annotations, output, drop_gps)
    packets = xmp.edit(annotations, "|".join(names for names, is_cut in cuts.items() if is_cut))
    if xmp.packets(annotations) and not packets:
        notices.append("its XMP is damaged, and was left out")
    kept += packets + photoshop.edit(annotations, resources)
    for segment in annotations:
        if segment.marker == COM:
            kept += _comments([segment])
        elif not drop_gps and _is_private(segment) and segment not in manifest:
            kept.append(segment)
    return kept, notices


def _is_private(segment: Segment) -> bool:
    return not any(segment.matches(*kind) for kind in _NOT_PRIVATE)


def _comments(whole: list[Segment]) -> list[Segment]:
    return [Segment(COM, part) for each in whole for part in pieces(each.payload, MAX_PAYLOAD)]


def _edit_exif(
    annotations: list[Segment], output: Description, drop_gps: bool
) -> tuple[list[Segment], list[str]]:
    kept, notices = [], []
    for segment in annotations:
        if not segment.matches(APP1, exif.SIGNATURE):
            continue
        try:
            if drop_gps or output.has_new_pixels:
                segment = exif.edit(segment, output, drop_gps=drop_gps)
            if len(segment.payload) > MAX_PAYLOAD:
                segment, lost = exif.fit(segment)
                notices.append(_oversize_notice(lost))
        except DamagedBlockError:
            notices.append("its EXIF is damaged, and was left out")
        else:
            kept.append(segment)
    return kept, notices


def _oversize_notice(lost: list[str]) -> str:
    names = ", ".join(lost[:_MOST_NAMES]) or "any thumbnail"
    if len(lost) > _MOST_NAMES:
        names += f" and {len(lost) - _MOST_NAMES} more tags"
    return f"its EXIF is over the 64 KB that a JPEG holds, so it lost {names}"
