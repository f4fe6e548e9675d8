"""Photo Sphere XMP, without which a viewer shows a panorama as a flat, warped strip."""

from functools import partial

from jpegopt.codec.syntax import Segment
from jpegopt.source.geometry import Geometry
from jpegopt.source.metadata import xmp

# The rest of the namespace tells when and with what the panorama was made.
PROPERTIES = (
    r"GPano:(?:UsePanoramaViewer|ProjectionType"
    r"|(?:Pose|Initial|CroppedArea|FullPano|LargestValidInteriorRect)\w+)"
)
_AXES = (("Width", "Left"), ("Height", "Top"))


def rescale(annotations: list[Segment], geometry: Geometry) -> list[Segment]:
    """Restate the sizes and offsets in the output's pixels."""
    return xmp.map_packets(annotations, partial(_rescale, geometry))


def _rescale(geometry: Geometry, packet: bytes) -> bytes:
    axes = zip(
        _AXES, geometry.upright(geometry.scale), geometry.upright(geometry.crop), strict=True
    )
    for (length, offset), scale, share in axes:
        area = f"GPano:CroppedAreaImage{length}Pixels"
        margin = (xmp.number(packet, area) or 0) * (1 - share) / 2
        for name, factor, shift in (
            (area, scale * share, 0.0),
            (f"GPano:CroppedArea{offset}Pixels", scale, margin),
            (f"GPano:FullPano{length}Pixels", scale, 0.0),
            (f"GPano:LargestValidInteriorRect{length}", scale * share, 0.0),
            (f"GPano:LargestValidInteriorRect{offset}", scale * share, 0.0),
        ):
            if (old := xmp.number(packet, name)) is not None:
                packet = xmp.set_number(packet, name, round((old + shift) * factor))
    return packet
