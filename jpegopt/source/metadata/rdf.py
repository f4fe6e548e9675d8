"""The XML of an XMP packet, as a tree that knows where in the text each part lies.

XML libraries give up on the damaged packets that cameras and editors write, and keep no positions,
so whatever they changed they would have to write anew.
"""

import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from jpegopt.source.metadata.namespaces import usual_prefix

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_PACKET = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="%s">%s</rdf:RDF></x:xmpmeta>'
_NAME = rb"""[^\s<>/="'!?]++"""
_TAG = re.compile(rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|<(/?)(%s)" % _NAME, re.DOTALL)
_ATTRIBUTE = re.compile(rb"""\s*+(%s)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""" % _NAME)
_TAG_END = re.compile(rb"[^<>]*+>?")
_DEEPEST = 100
_Scope = ChainMap[str, str]
"""Namespaces by prefix."""

Edit = tuple[int, int, bytes]
"""A start and a stop in a packet, and what is to stand between them."""


@dataclass(eq=False, slots=True)
class Node:
    """An element or an attribute. XMP lets a simple property be either."""

    name: str
    """With its namespace's usual prefix."""
    written: str
    namespace: str
    start: int
    value_start: int
    value_stop: int
    stop: int | None = None
    """None for an element that is never closed."""
    is_attribute: bool = False
    children: list["Node"] = field(default_factory=list)

    def below(self, names: str = ".*") -> Iterator["Node"]:
        """Those at any depth whose names match, in the order of the text."""
        pattern, waiting = re.compile(names), self.children[::-1]
        while waiting:
            node = waiting.pop()
            if pattern.fullmatch(node.name):
                yield node
            waiting += node.children[::-1]

    def first(self, names: str) -> "Node | None":
        return next(self.below(names), None)

    def text(self, packet: bytes) -> bytes:
        return packet[self.value_start : self.value_stop].strip()

    def set_to(self, value: bytes) -> Edit:
        return self.value_start, self.value_stop, value

    def cut(self) -> Edit:
        return self.start, self.stop or self.start, b""


@lru_cache(maxsize=2)  # A main packet and its extension are each asked many questions.
def parse(packet: bytes) -> Node:
    """A nameless root. It makes what it can of any text."""
    root = Node("", "", "", 0, 0, len(packet), len(packet))
    trail: list[tuple[Node, _Scope]] = [(root, ChainMap())]
    position = 0
    while tag := _TAG.search(packet, position):
        position = tag.end()
        if tag[2] is None:
            continue
        if tag[1]:
            position = _end_of_tag(packet, position)
            _close(trail, _decoded(tag[2]), tag.start(), position)
            continue
        element, scope = _opened(packet, tag, trail[-1][1])
        trail[-1][0].children.append(element)
        position = element.value_start
        if element.stop is None and len(trail) < _DEEPEST:
            trail.append((element, scope))
    return root


def edited(packet: bytes, edits: Iterable[Edit]) -> bytes:
    """An edit that lies inside another is left out."""
    parts, reached = [], 0
    for start, stop, new in sorted(edits, key=lambda edit: (edit[0], -edit[1])):
        if start >= reached:
            parts += [packet[reached:start], new]
            reached = stop
    return b"".join([*parts, packet[reached:]])


def is_well_formed(packet: bytes) -> bool:
    # XMP allows no document type, whose entities could expand without end.
    if b"<!DOCTYPE" in packet or b"\0" in packet.rstrip(b"\0"):
        return False
    try:
        expat.ParserCreate(namespace_separator=" ").Parse(packet.strip(b"\0 \t\r\n"), True)
    except (expat.ExpatError, ValueError, LookupError):
        return False
    return True


def only(packet: bytes, names: str) -> bytes:
    """A new packet of the top-level properties whose names match. It is empty if none does."""
    top = parse(packet).first("rdf:RDF") if is_well_formed(packet) else None
    properties = [each for one in top.children for each in one.children] if top else []
    chosen = [each for each in properties if re.fullmatch(names, each.name)]
    if not chosen or any(node.stop is None for each in chosen for node in each.below()):
        return b""
    writer = _Writer(packet)
    # Two descriptions may give the same property, which one element cannot.
    attributes, elements = writer.parts({each.name: each for each in chosen}.values())
    # Some readers of gain maps take an empty-element tag for an unfinished description.
    description = b'<rdf:Description%s rdf:about=""%s>%s</rdf:Description>'
    return _PACKET % (_RDF.encode(), description % (writer.declarations(), attributes, elements))


def _opened(packet: bytes, tag: re.Match[bytes], outer: _Scope) -> tuple[Node, _Scope]:
    """An element with its attributes, and the scope inside it."""
    position, scope, found = tag.end(), outer.new_child(), []
    while attribute := _ATTRIBUTE.match(packet, position):
        position = attribute.end()
        prefix, _, local = _decoded(attribute[1]).partition(":")
        if prefix == "xmlns":
            scope[local] = _decoded(attribute[attribute.lastindex or 0])
        else:
            found.append(attribute)
    position = _end_of_tag(packet, position)
    element = Node(*_named(tag[2], scope), tag.start(), position, position)
    if packet.endswith(b"/>", 0, position):
        element.stop = position
    for attribute in found:
        # An attribute takes no default namespace.
        name = _named(attribute[1], scope if b":" in attribute[1] else {})
        value = attribute.span(attribute.lastindex or 0)
        element.children.append(Node(*name, attribute.start(), *value, attribute.end(), True))
    return element, scope


def _close(trail: list[tuple[Node, _Scope]], written: str, start: int, stop: int) -> None:
    for depth in reversed(range(1, len(trail))):
        element = trail[depth][0]
        if element.written == written:
            element.value_stop, element.stop = start, stop
            del trail[depth:]
            return


def _end_of_tag(packet: bytes, position: int) -> int:
    found = _TAG_END.match(packet, position)
    return found.end() if found else position


def _named(raw: bytes, scope: Mapping[str, str]) -> tuple[str, str, str]:
    written = _decoded(raw)
    prefix, _, local = written.rpartition(":")
    namespace = scope.get(prefix, "")
    usual = usual_prefix(prefix, namespace)
    return f"{usual}:{local}" if usual else local, written, namespace


def _decoded(raw: bytes) -> str:
    """Every byte has a character, so what is written back is what was read."""
    return raw.decode("latin-1")


class _Writer:
    """Writes nodes anew, for one element that declares all their namespaces."""

    def __init__(self, packet: bytes) -> None:
        self._packet = packet
        self._namespaces = {"rdf": _RDF, "x": "adobe:ns:meta/"}

    def declarations(self) -> bytes:
        added = list(self._namespaces.items())[2:]
        quoted = [(prefix, uri.replace('"', "&quot;")) for prefix, uri in added]
        return "".join(f' xmlns:{prefix}="{uri}"' for prefix, uri in quoted).encode("latin-1")

    def parts(self, nodes: Iterable[Node]) -> tuple[bytes, bytes]:
        """The attributes among the nodes, and the elements."""
        attributes, elements = [], []
        for node in nodes:
            name, value = self._name(node), self._packet[node.value_start : node.value_stop]
            if node.is_attribute:
                attributes.append(b' %s="%s"' % (name, value.replace(b'"', b"&quot;")))
                continue
            own, inner = self.parts(node.children)
            ending = b">%s</%s>" % (inner or value, name) if inner or value else b"/>"
            elements.append(b"<%s%s%s" % (name, own, ending))
        return b"".join(attributes), b"".join(elements)

    def _name(self, node: Node) -> bytes:
        """With the prefix that it had, unless another namespace has taken that."""
        prefix, _, local = node.written.rpartition(":")
        if not node.namespace:
            return node.written.encode("latin-1")
        prefix = "rdf" if node.namespace == _RDF else prefix or node.name.partition(":")[0]
        while self._namespaces.setdefault(prefix, node.namespace) != node.namespace:
            prefix += "_"
        return f"{prefix}:{local}".encode("latin-1")
