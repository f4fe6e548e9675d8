"""XMP packets. Edits only ever cut text out, so the rest stays as written and no packet grows."""

import hashlib
import re
import struct
from collections.abc import Iterable

from jpegopt.codec.syntax import APP1, MAX_PAYLOAD, Segment
from jpegopt.source.markers import pieces

SIGNATURE = b"http://ns.adobe.com/xap/1.0/\0"
EXTENSION_SIGNATURE = b"http://ns.adobe.com/xmp/extension/\0"
_EXTENSION_HEADER = struct.Struct(">32sII")  # The whole's digest and length, and this offset.

# Patterns for properties' names. Writers choose their own prefixes, so most ignore the prefix.
_PREFIX = rb"(?:[\w.-]+:)?"
_THUMBNAILS = _PREFIX + rb"Thumbnails"
POSITION = (
    _PREFIX
    + rb"(?i:gps\w*|\w*(?:latitude|longt?itude|altitude)\w*|coordinates)|geo:\w+"
    # An embedded picture may have EXIF of its own.
    + rb"|GImage:\w+|"
    + _THUMBNAILS
)
GEOMETRY = _PREFIX + rb"(?:Orientation|Pixel[XY]Dimension|ImageWidth|ImageLength)|" + _THUMBNAILS
EXTRAS = rb"(?:hdrgm|HDRGainMap):\w+|G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*"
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


def edit(annotations: list[Segment], unwanted: bytes) -> list[Segment]:
    """The XMP among `annotations`, less the properties whose names match `unwanted`."""
    extensions, edited = _extensions(annotations), []
    for whole in packets(annotations):
        packet, following = _without(whole, unwanted), []
        for digest in [digest for digest in extensions if digest in packet]:
            if extension := _without(extensions.pop(digest), unwanted):
                packet = packet.replace(digest, _digest(extension))
                following += _extension_segments(extension)
            else:
                packet = _without(packet, _EXTENSION_LINK)
        if len(SIGNATURE + packet) > MAX_PAYLOAD:
            packet = re.sub(rb"\s*<\?xpacket.*?\?>\s*", b"", packet)
        if len(SIGNATURE + packet) > MAX_PAYLOAD:
            packet, following = _LINK_ONLY % _digest(packet), _extension_segments(packet)
        if packet:
            edited += [to_segment(packet), *following]
    return edited


def _without(packet: bytes, names: bytes) -> bytes:
    """Cut properties out, or everything if the packet is too malformed to be sure of that."""
    attribute = rb"""\s(?!xmlns:)(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % names
    element = rb"<(%s)(?:\s[^<>]*?)?(?:/>|(?<!/)>.*?</\1\s*>)" % names
    packet = re.sub(attribute, b"", re.sub(element, b"", packet, flags=re.DOTALL))
    left_over = rb"<(?:%s)[\s/>]|\s(?!xmlns:)(?:%s)\s*=\s*[\"']" % (names, names)
    # Zeros inside a packet mean UTF-16, which JPEG does not allow.
    return b"" if re.search(left_over, packet) or b"\0" in packet.rstrip(b"\0") else packet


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
