"""C2PA content credentials: a signed manifest that holds a hash of the file's very bytes."""

import re
from collections.abc import Sequence

from jpegopt.codec.syntax import APP11, Segment
from jpegopt.source.metadata import xmp

# A JUMBF box is cut into segments that begin "JP", the box's number and their own number. Then come
# the box's header and a description, whose type begins "c2pa" in a manifest store.
_FIRST_SEGMENT = re.compile(rb"JP.{10}jumb(?:.{8})?.{4}jumdc2pa", re.DOTALL)
_BOX_NUMBER = slice(0, 4)
# A URI or a file's name. Museums use the same property for an object's history, in prose.
_LINK = re.compile(rb"(?is)(?:self#jumbf|[a-z][a-z0-9+.-]*://).*|[^\s:/]*+[:/]\S++|.*\.c2pa")


def are_present(annotations: Sequence[Segment]) -> bool:
    return bool(manifest_segments(annotations)) or is_linked(annotations)


def is_linked(annotations: Sequence[Segment]) -> bool:
    """Whether XMP points at a manifest, in the file or on a server."""
    return any(map(_LINK.fullmatch, xmp.texts(list(annotations), xmp.PROVENANCE)))


def manifest_segments(annotations: Sequence[Segment]) -> set[Segment]:
    boxed = [segment for segment in annotations if segment.marker == APP11]
    boxes = {each.payload[_BOX_NUMBER] for each in boxed if _FIRST_SEGMENT.match(each.payload)}
    return {segment for segment in boxed if segment.payload[_BOX_NUMBER] in boxes}


def holds_manifest(data: bytes) -> bool:
    """Whether a file in another format holds one. Every format wraps the same box."""
    return b"jumdc2pa\x00\x11\x00\x10" in data
