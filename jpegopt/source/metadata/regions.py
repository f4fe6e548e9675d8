"""Keep tagged faces, the camera's subject and Photoshop's paths on what they mark.

All of them are measured in the stored pixels, before any orientation is applied.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from jpegopt.codec.syntax import Segment
from jpegopt.source.decoded import Decoded
from jpegopt.source.geometry import Geometry, turn_pair
from jpegopt.source.metadata import exif, photoshop, rdf, xmp
from jpegopt.source.metadata.rdf import Edit, Node

_SHAPES = r"mwg-rs:Area|MPReg:Rectangle|Iptc4xmpExt:RegionBoundary"
_DIMENSIONS = r"mwg-rs:AppliedToDimensions"


class _Box(NamedTuple):
    """In shares of the picture's sides."""

    left: float
    top: float
    width: float
    height: float

    @classmethod
    def around(cls, x: float, y: float, width: float, height: float) -> "_Box":
        return cls(x - width / 2, y - height / 2, width, height)

    @property
    def centre(self) -> tuple[float, float]:
        return self.left + self.width / 2, self.top + self.height / 2

    def moved(self, geometry: Geometry) -> "_Box | None":
        """The part that the output shows, if there is any."""
        corners = (self.left, self.top), (self.left + self.width, self.top + self.height)
        (left, right), (top, bottom) = map(sorted, zip(*map(geometry.place, corners), strict=True))
        if max(left, top) >= 1 or min(right, bottom) <= 0:
            return None
        left, top = max(left, 0), max(top, 0)
        return _Box(left, top, min(right, 1) - left, min(bottom, 1) - top)


def follow(annotations: list[Segment], geometry: Geometry) -> list[Segment]:
    """Restate the regions for the output's pixels. One that is cropped away goes, name and all."""
    if not geometry.moves_pixels:
        return annotations
    if xmp.mentions(annotations, _SHAPES):
        annotations = xmp.map_all_packets(annotations, partial(_follow_in_packet, geometry))
    return exif.move_subject(photoshop.move_paths(annotations, geometry), geometry)


def follow_decoder(decoded: Decoded, orientation: int) -> None:
    """For an image that its decoder has turned already."""
    stored = turn_pair(decoded.image.size, orientation)
    decoded.annotations = follow(decoded.annotations, Geometry(stored, stored, orientation))


def _follow_in_packet(geometry: Geometry, packet: bytes) -> bytes:
    root, edits = rdf.parse(packet), list[Edit]()
    for region in root.below("rdf:li"):
        for shape in _shapes_of(region):
            moved = _MOVES[shape.name](_Fields(packet, shape), geometry)
            edits += [region.cut()] if moved is None else moved
    width, height = geometry.upright(geometry.size)
    for dimensions in root.below(_DIMENSIONS):
        edits += _Fields(packet, dimensions).set("stDim", w=width, h=height)
    return rdf.edited(packet, edits)


def _shapes_of(region: Node) -> Iterator[Node]:
    """A structure's fields may lie in a description of their own."""
    for child in region.children:
        if child.name == "rdf:Description":
            yield from _shapes_of(child)
        elif child.name in _MOVES:
            yield child


class _Fields(NamedTuple):
    packet: bytes
    shape: Node

    def word(self, name: str) -> bytes:
        node = self.shape.first(name)
        return node.text(self.packet) if node else b""

    def numbers(self, prefix: str, *names: str) -> list[float]:
        """0 for one that is missing."""
        return [xmp.number(self.packet, f"{prefix}:{name}", self.shape) or 0 for name in names]

    def set(self, prefix: str, **values: float) -> list[Edit]:
        nodes = {self.shape.first(f"{prefix}:{name}"): value for name, value in values.items()}
        return [node.set_to(_written(value)) for node, value in nodes.items() if node]


def _written(value: float) -> bytes:
    return (b"%.6f" % value).rstrip(b"0").removesuffix(b".")


def _move_area(fields: _Fields, geometry: Geometry) -> list[Edit] | None:
    """The Metadata Working Group's: a centre, with sides or a diameter or neither."""
    x, y, width, height, diameter = fields.numbers("stArea", "x", "y", "w", "h", "d")
    old, new = _units(geometry, fields.word("stArea:unit"))
    box = _Box.around(x / old[0], y / old[1], width / old[0], height / old[1]).moved(geometry)
    if box is None:
        return None
    # A diameter is a share of the shorter side.
    diameter *= (
        max(geometry.scale) * min(geometry.stored) / min(geometry.size) * min(new) / min(old)
    )
    x, y = box.centre
    return fields.set(
        "stArea",
        x=x * new[0],
        y=y * new[1],
        w=box.width * new[0],
        h=box.height * new[1],
        d=diameter,
    )


def _move_rectangle(fields: _Fields, geometry: Geometry) -> list[Edit] | None:
    """Microsoft's: left, top, width and height in one text."""
    try:
        box = _Box(*map(float, fields.shape.text(fields.packet).split(b",")))
    except (TypeError, ValueError):
        return []
    if not all(map(math.isfinite, box)):
        return []
    moved = box.moved(geometry)
    return moved and [fields.shape.set_to(b", ".join(map(_written, moved)))]


def _move_boundary(fields: _Fields, geometry: Geometry) -> list[Edit] | None:
    """IPTC's: a rectangle by its corner, a circle by its centre, or a polygon."""
    old, new = _units(geometry, fields.word("Iptc4xmpExt:rbUnit"))
    if vertices := [_Fields(fields.packet, each) for each in fields.shape.below("rdf:li")]:
        return _move_polygon(vertices, geometry, old, new)
    x, y, width, height, radius = fields.numbers("Iptc4xmpExt", "rbX", "rbY", "rbW", "rbH", "rbRx")
    box = _Box(x / old[0], y / old[1], width / old[0], height / old[1]).moved(geometry)
    if box is None:
        return None
    # A radius is measured along the width.
    radius *= geometry.stored[0] / old[0] * geometry.scale[0]
    radius *= new[0] / geometry.upright(geometry.size)[0]
    left, top, width, height = (share * side for share, side in zip(box, new * 2, strict=True))
    return fields.set("Iptc4xmpExt", rbX=left, rbY=top, rbW=width, rbH=height, rbRx=radius)


def _move_polygon(
    vertices: list[_Fields], geometry: Geometry, old: tuple[int, int], new: tuple[int, int]
) -> list[Edit] | None:
    stated = [vertex.numbers("Iptc4xmpExt", "rbX", "rbY") for vertex in vertices]
    points = [(x / old[0], y / old[1]) for x, y in stated]
    across, down = zip(*points, strict=True)
    bounds = _Box(min(across), min(down), max(across) - min(across), max(down) - min(down))
    if bounds.moved(geometry) is None:
        return None
    edits = []
    for vertex, point in zip(vertices, points, strict=True):
        x, y = (min(max(share, 0), 1) for share in geometry.place(point))
        edits += vertex.set("Iptc4xmpExt", rbX=x * new[0], rbY=y * new[1])
    return edits


def _units(geometry: Geometry, unit: bytes) -> tuple[tuple[int, int], tuple[int, int]]:
    """What the whole width and height count as, in the input and in the output."""
    if unit == b"pixel":
        return geometry.stored, geometry.upright(geometry.size)
    return (1, 1), (1, 1)


_MOVES = {
    "mwg-rs:Area": _move_area,
    "MPReg:Rectangle": _move_rectangle,
    "Iptc4xmpExt:RegionBoundary": _move_boundary,
}
