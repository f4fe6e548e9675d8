"""XMP packets. Edits cut text out or change a number, so the rest stays as it was written."""

import hashlib
import re
import struct
from collections.abc import Callable, Iterable
from functools import partial

from jpegopt.codec.syntax import APP1, MAX_PAYLOAD, Segment
from jpegopt.source.markers import pieces
from jpegopt.source.metadata import rdf

SIGNATURE = b"http://ns.adobe.com/xap/1.0/\0"
EXTENSION_SIGNATURE = b"http://ns.adobe.com/xmp/extension/\0"
_EXTENSION_HEADER = struct.Struct(">32sII")  # The whole's digest and length, and this offset.

# Patterns for properties' names. Writers choose their own prefixes, so most ignore the prefix.
_PREFIX = rb"(?:[\w.-]+:)?"
_THUMBNAILS = _PREFIX + rb"Thumbnails"
# A thumbnail may have EXIF of its own.
POSITION = (
    _PREFIX
    + rb"(?i:gps\w*|\w*(?:latitude|longt?itude|altitude)\w*|coordinates)|geo:\w+|"
    + _THUMBNAILS
)
SIZE = rb"(?!GDepth:)" + _PREFIX + rb"(?:Pixel[XY]Dimension|ImageWidth|ImageLength)|" + _THUMBNAILS
ORIENTATION = _PREFIX + rb"Orientation"
RESOLUTION = rb"tiff:(?:[XY]Resolution|ResolutionUnit)"
COLOUR_SPACE = rb"photoshop:ICCProfile|exif:ColorSpace"
PROVENANCE = rb"dcterms:provenance"
DIRECTORY = rb"G?Container:Directory"
POINTERS = rb"(?:hdrgm|HDRGainMap):\w+|G?Camera:(?:MotionPhoto|MicroVideo)\w*|" + DIRECTORY
EMBEDDED = rb"(?:GDepth|GImage|GFocus|GAudio|Device):\w+"
"""Depth maps, pictures and sound that XMP holds or describes."""
EXTRAS = POINTERS + b"|" + EMBEDDED + rb"|OpCamera:\w+|MiCamera:XMPMeta"
_NUMBER = rb"""([<\s](?:%s)(?:\s*=\s*["']|\s*>)\s*)(-?\d{1,15}(?:\.\d*)?)(?=\s*["'<])"""
_EXTENSION_LINK = _PREFIX + rb"HasExtendedXMP"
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
    found = re.search(rb"""tiff:Orientation(?:=["']|>)(\d)""", b"".join(packets(annotations)))
    return int(found[1]) if found else None


def extensions(annotations: Iterable[Segment]) -> list[bytes]:
    """The packets that were too long for one segment."""
    return list(_extensions(annotations).values())


def mentions(annotations: list[Segment], names: bytes) -> bool:
    """Whether any property's name matches."""
    return any(_has(packet, names) for packet in packets(annotations) + extensions(annotations))


def is_well_formed(annotations: list[Segment]) -> bool:
    return all(map(rdf.is_well_formed, packets(annotations)))


def number(text: bytes, name: bytes) -> float | None:
    """The value of the first property of this name, be it an attribute or an element."""
    found = re.search(_NUMBER % name, text)
    return float(found[2]) if found else None


def set_number(text: bytes, name: bytes, value: int) -> bytes:
    return re.sub(_NUMBER % name, rb"\g<1>%d" % value, text)


def map_packets(annotations: list[Segment], change: Callable[[bytes], bytes]) -> list[Segment]:
    """All the annotations, with a change made to each main packet."""
    return [
        Segment(APP1, SIGNATURE + change(each.payload[len(SIGNATURE) :]))
        if each.matches(APP1, SIGNATURE)
        else each
        for each in annotations
    ]


def edit(annotations: list[Segment], unwanted: bytes) -> list[Segment]:
    """The XMP among `annotations`, less the properties whose names match `unwanted`."""
    return _rewrite(annotations, partial(_without, names=unwanted))


def select(annotations: list[Segment], wanted: bytes) -> list[Segment]:
    """New XMP of only the top-level properties whose names match `wanted`."""
    if not mentions(annotations, wanted):
        return []
    return _rewrite(annotations, partial(rdf.only, names=wanted + b"|" + _EXTENSION_LINK))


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


def _without(packet: bytes, names: bytes) -> bytes:
    """Cut properties out, or everything if the packet is too malformed to be sure of that."""
    if not names:
        return packet
    attribute = rb"""\s(?!xmlns:)(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % names
    element = rb"<(%s)(?:\s[^<>]*?)?(?:/>|(?<!/)>.*?</\1\s*>)" % names
    packet = re.sub(attribute, b"", re.sub(element, b"", packet, flags=re.DOTALL))
    # Zeros inside a packet mean UTF-16, which JPEG does not allow.
    return b"" if _has(packet, names) or b"\0" in packet.rstrip(b"\0") else packet


def _has(packet: bytes, names: bytes) -> bool:
    return bool(
        re.search(rb"<(?:%s)[\s/>]|\s(?!xmlns:)(?:%s)\s*=\s*[\"']" % (names, names), packet)
    )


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
