"""XMP as the XML that it is, for the times when all but a few properties have to go."""

import re
from xml.dom import minidom
from xml.parsers.expat import ExpatError

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_PACKET = '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="%s">%s</rdf:RDF></x:xmpmeta>'


def is_well_formed(packet: bytes) -> bool:
    return _parse(packet) is not None


def only(packet: bytes, names: bytes) -> bytes:
    """A new packet of the top-level properties whose names match. It is empty if none does."""
    document = _parse(packet)
    if document is None:
        return b""
    pattern, chosen = re.compile(names.decode()), document.createElement("rdf:Description")
    chosen.setAttribute("rdf:about", "")
    try:
        for root in document.getElementsByTagNameNS(_RDF, "RDF")[:1]:
            for description in _children(root):
                _move_properties(description, chosen, pattern)
        if len(chosen.attributes) == 1 and not chosen.childNodes:
            return b""
        for element in [chosen, *chosen.getElementsByTagName("*")]:
            _declare_prefixes(element, chosen)
        # Some readers of gain maps take an empty-element tag for an unfinished description.
        chosen.appendChild(document.createTextNode(""))
        return (_PACKET % (_RDF, chosen.toxml())).encode()
    except RecursionError:
        return b""


def _parse(packet: bytes) -> minidom.Document | None:
    # XMP allows no document type, whose entities could expand without end.
    if b"<!DOCTYPE" in packet or b"\0" in packet.rstrip(b"\0"):
        return None
    try:
        return minidom.parseString(packet.strip(b"\0 \t\r\n"))
    except (ExpatError, ValueError, LookupError):
        return None


def _children(parent: minidom.Element) -> list[minidom.Element]:
    return [node for node in parent.childNodes if isinstance(node, minidom.Element)]


def _move_properties(source: minidom.Element, target: minidom.Element, names: re.Pattern) -> None:
    for attribute in source.attributes.values():
        if attribute.prefix != "xmlns" and names.fullmatch(attribute.name):
            target.setAttributeNS(attribute.namespaceURI, attribute.name, attribute.value)
    for element in _children(source):
        if names.fullmatch(element.tagName):
            target.appendChild(element)


def _declare_prefixes(element: minidom.Element, top: minidom.Element) -> None:
    for node in [element, *element.attributes.values()]:
        if node.prefix and node.prefix not in ("rdf", "xml", "xmlns"):
            top.setAttribute(f"xmlns:{node.prefix}", node.namespaceURI or "")
