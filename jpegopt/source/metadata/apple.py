"""Apple's maker note, two of whose tags say how far a gain map may brighten the picture."""

import struct
from collections.abc import Iterable

from PIL.ExifTags import IFD, Base

from jpegopt.codec.syntax import Segment
from jpegopt.source.metadata import exif, ifd

# A directory follows. Its offsets count from the start of the note.
_HEADER = b"Apple iOS\0\0\x01MM"
_HEADROOM_TAGS = (33, 48)
_FRACTION_SIZE = 8


def headroom(annotations: Iterable[Segment]) -> dict[ifd.Key, ifd.Value]:
    """A maker note of those two tags alone, if the input has them."""
    note = exif.maker_note(annotations)
    if not note.startswith(_HEADER):
        return {}
    try:
        block = ifd.Block(b"MM\0*" + len(_HEADER).to_bytes(4) + note[8:])
        entries = [entry for tag in _HEADROOM_TAGS if (entry := block.find(block.root, tag))]
        values = [block.value(block.root, entry.tag) for entry in entries]
    except ifd.DamagedBlockError:
        return {}
    if not values or any(len(value) > _FRACTION_SIZE for value in values):
        return {}
    values_at = len(_HEADER) + 2 + ifd.ENTRY_SIZE * len(entries) + 4
    directory, body = len(entries).to_bytes(2), b""
    for entry, value in zip(entries, values, strict=True):
        field = value if len(value) <= 4 else (values_at + len(body)).to_bytes(4)
        directory += struct.pack(">HHI4s", entry.tag, entry.kind, 1, field)
        body += value
    short_note = _HEADER + directory + bytes(4) + body
    return {(IFD.Exif, Base.MakerNote): ifd.Value(ifd.UNDEFINED, short_note)}
