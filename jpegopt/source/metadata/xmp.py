"""XMP packets. Edits cut text out or change a value, so the rest stays as it was written."""

import hashlib
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from jpegopt.codec.syntax import APP1, MAX_PAYLOAD, Segment
from jpegopt.source.markers import pieces
from jpegopt.source.metadata import rdf

SIGNATURE = b"http://ns.adobe.com/xap/1.0/\0"
EXTENSION_SIGNATURE = b"http://ns.adobe.com/xmp/extension/\0"
_EXTENSION_HEADER = struct.Struct(">32sII")  # The whole's digest and length, and this offset.

# Patterns for properties' names, each with the usual prefix of its namespace.
ANY_PREFIX = r"(?:[^:]*:)?"
_THUMBNAILS = ANY_PREFIX + r"Thumbnails"
# Makers invent namespaces for positions. A thumbnail may have EXIF of its own.
POSITION = (
    ANY_PREFIX
    + r"(?i:gps\w*|\w*(?:latitude|longt?itude|altitude)\w*|coordinates)|(?:other\.)?geo:\w+|"
    + _THUMBNAILS
)
SIZE = r"(?!GDepth:)" + ANY_PREFIX + r"(?:Pixel[XY]Dimension|ImageWidth|ImageLength)|" + _THUMBNAILS
ORIENTATION = ANY_PREFIX + r"Orientation"
RESOLUTION = r"tiff:(?:[XY]Resolution|ResolutionUnit)"
COLOUR_SPACE = r"photoshop:ICCProfile|exif:ColorSpace"
SUBJECT = r"exif:Subject(?:Area|Location)"
PROVENANCE = r"dcterms:provenance"
DIRECTORY = r"G?Container:Directory"
POINTERS = r"(?:hdrgm|HDRGainMap):\w+|G?Camera:(?:MotionPhoto|MicroVideo)\w*|" + DIRECTORY
EMBEDDED = r"(?:GDepth|GImage|GFocus|GAudio|Device):\w+"
"""Depth maps, pictures and sound that XMP holds or describes."""
EXTRAS = POINTERS + "|" + EMBEDDED + r"|OpCamera:\w+|MiCamera:XMPMeta"
_NUMBER = re.compile(rb"[-+]?(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?")
_ANY_NAME = re.compile(rb"<([\w.:-]++)|\s(?!xmlns:)([\w.:-]++)\s*+=\s*+[\"']")
_EXTENSION_LINK = ANY_PREFIX + r"HasExtendedXMP"
_LINK_ONLY = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/">'
    b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/"'
    b' xmpNote:HasExtendedXMP="%s"/></rdf:RDF></x:xmpmeta>'
)


def to_segment(packet: bytes | str) -> Segment:
    text = packet.encode() if isinstance(packet, str) else packet
    return Segment(APP1, SIGNATURE + text.rstrip(b"\0"))


def packets(annotations: Iterable[Segment]) -> list[bytes]:
    return [each.payload[len(SIGNATURE) :] for each in annotations if each.matches(APP1, SIGNATURE)]


def orientation(annotations: Iterable[Segment]) -> int | None:
    stated = number(b"".join(packets(annotations)), "tiff:Orientation")
    return None if stated is None else int(stated)


def extensions(annotations: Iterable[Segment]) -> list[bytes]:
    """The packets that were too long for one segment."""
    return list(_extensions(annotations).values())


def mentions(annotations: list[Segment], names: str) -> bool:
    """Whether any property's name matches."""
    return any(has(packet, names) for packet in packets(annotations) + extensions(annotations))


def has(packet: bytes, names: str) -> bool:
    return rdf.parse(packet).first(names) is not None


def texts(annotations: list[Segment], names: str) -> Iterator[bytes]:
    """What the matching properties say, be it a value, a link or the members of a list."""
    for packet in packets(annotations) + extensions(annotations):
        for found in rdf.parse(packet).below(names):
            for node in (found, *found.below("rdf:(?:li|value|resource)")):
                if all(child.is_attribute for child in node.children):
                    yield from filter(None, [node.text(packet)])


def is_well_formed(annotations: list[Segment]) -> bool:
    return all(map(rdf.is_well_formed, packets(annotations)))


def number(packet: bytes, names: str, within: rdf.Node | None = None) -> float | None:
    """The value of the first matching property that has a number."""
    return next((float(node.text(packet)) for node in _numbers(packet, names, within)), None)


def set_number(packet: bytes, names: str, value: int) -> bytes:
    return rdf.edited(packet, number_edits(packet, names, value))


def number_edits(
    packet: bytes, names: str, value: int, within: rdf.Node | None = None
) -> list[rdf.Edit]:
    return [node.set_to(b"%d" % value) for node in _numbers(packet, names, within)]


def _numbers(packet: bytes, names: str, within: rdf.Node | None) -> Iterator[rdf.Node]:
    nodes = (within or rdf.parse(packet)).below(names)
    return (node for node in nodes if _NUMBER.fullmatch(node.text(packet)))


def map_packets(annotations: list[Segment], change: Callable[[bytes], bytes]) -> list[Segment]:
    """All the annotations, with a change made to each main packet."""
    return [
        Segment(APP1, SIGNATURE + change(each.payload[len(SIGNATURE) :]))
        if each.matches(APP1, SIGNATURE)
        else each
        for each in annotations
    ]


def map_all_packets(annotations: list[Segment], change: Callable[[bytes], bytes]) -> list[Segment]:
    """The same for extended packets too."""
    signatures = SIGNATURE, EXTENSION_SIGNATURE
    others = [
        each for each in annotations if not any(each.matches(APP1, one) for one in signatures)
    ]
    return others + _rewrite(annotations, change)


def edit(annotations: list[Segment], unwanted: str) -> list[Segment]:
    """The XMP among `annotations`, less the properties whose names match `unwanted`."""
    return _rewrite(annotations, partial(_without, names=unwanted))


def select(annotations: list[Segment], wanted: str) -> list[Segment]:
    """New XMP of only the top-level properties whose names match `wanted`."""
    if not mentions(annotations, wanted):
        return []
    return _rewrite(annotations, partial(rdf.only, names=wanted + "|" + _EXTENSION_LINK))


def _rewrite(annotations: list[Segment], change: Callable[[bytes], bytes]) -> list[Segment]:
    extensions, edited = _extensions(annotations), []
    for whole in packets(annotations):
        packet, following = change(whole), []
        for digest in [digest for digest in extensions if digest in packet]:
            if extension := change(extensions.pop(digest)):
                packet = packet.replace(digest, _digest(extension))
                following += _extension_segments(extension)
            else:
                packet = change(_without(packet, _EXTENSION_LINK))
        if len(SIGNATURE + packet) > MAX_PAYLOAD:
            packet = re.sub(rb"\s*<\?xpacket.*?\?>\s*", b"", packet)
        if len(SIGNATURE + packet) > MAX_PAYLOAD:
            packet, following = _LINK_ONLY % _digest(packet), _extension_segments(packet)
        if packet:
            edited += [to_segment(packet), *following]
    return edited


def _without(packet: bytes, names: str) -> bytes:
    """Cut properties out, or everything if the packet is too malformed to be sure of that."""
    if not names:
        return packet
    found = list(rdf.parse(packet).below(names))
    packet = rdf.edited(packet, [node.cut() for node in found])
    # Zeros inside a packet mean UTF-16, which JPEG does not allow.
    if any(node.stop is None for node in found) or b"\0" in packet.rstrip(b"\0"):
        return b""
    if rdf.is_well_formed(packet):
        return packet
    # A stray quotation mark can hide a property from the parser.
    written = (b"".join(groups).decode() for groups in _ANY_NAME.findall(packet))
    return b"" if any(re.fullmatch(names, name) for name in written) else packet


def _digest(extension: bytes) -> bytes:
    return hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()


def _extensions(annotations: Iterable[Segment]) -> dict[bytes, bytes]:
    """Each extended packet, put together, by its digest."""
    parts: dict[bytes, dict[int, bytes]] = {}
    body_start = len(EXTENSION_SIGNATURE) + _EXTENSION_HEADER.size
    for segment in annotations:
        if segment.matches(APP1, EXTENSION_SIGNATURE) and len(segment.payload) > body_start:
            header = segment.payload[len(EXTENSION_SIGNATURE) : body_start]
            digest, _, offset = _EXTENSION_HEADER.unpack(header)
            parts.setdefault(digest, {})[offset] = segment.payload[body_start:]
    return {digest: b"".join(found[at] for at in sorted(found)) for digest, found in parts.items()}


def _extension_segments(extension: bytes) -> list[Segment]:
    size = MAX_PAYLOAD - len(EXTENSION_SIGNATURE) - _EXTENSION_HEADER.size
    whole = _digest(extension), len(extension)
    return [
        Segment(APP1, EXTENSION_SIGNATURE + _EXTENSION_HEADER.pack(*whole, index * size) + part)
        for index, part in enumerate(pieces(extension, size))
    ]
