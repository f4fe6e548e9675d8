"""How jpegopt knows its own files."""

from itertools import groupby

from jpegopt.codec.syntax import APP15, DHT, DQT, DRI, END, SOF0, SOF2, SOS, START, Segment
from jpegopt.source.markers import JpegFile, join

# Readers skip application segments that they do not know, and unlike comments, editors drop them.
SEGMENT = Segment(APP15, b"jpegopt")
IN_PLACE = Segment(APP15, b"jpegopt!")
"""For a file that has replaced its source, and so is the only one that the user has."""


def is_own(file: JpegFile) -> bool:
    """Whether jpegopt's encoder wrote the image data.

    An editor may copy the mark into a file that it has encoded again, so the layout must be ours
    too: libjpeg gives each table a segment of its own, where we put several in one.
    """
    return (SEGMENT in file.annotations or IN_PLACE in file.annotations) and _has_own_layout(file)


def is_output(file: JpegFile) -> bool:
    """The same, for a file that can be made again from its source."""
    return IN_PLACE not in file.annotations and is_own(file)


def segment(in_place: bool) -> Segment:
    return IN_PLACE if in_place else SEGMENT


def _has_own_layout(file: JpegFile) -> bool:
    layout = [each.marker for each in file.coding if each.marker != DRI]
    scans = [DHT, SOS] * layout.count(SOS)
    return layout in ([DQT, SOF0, *scans], [DQT, SOF2, *scans])


def in_own_layout(file: JpegFile) -> JpegFile:
    """Merge neighbouring table segments, for when the search's best file is one of libjpeg's."""
    if _has_own_layout(file):
        return file
    parts = [START, join(file.annotations)]
    spanned = zip(file.coding, file.image_spans, strict=True)
    for marker, run in groupby(spanned, key=lambda pair: pair[0].marker):
        if marker in (DQT, DHT):
            parts.append(bytes(Segment(marker, b"".join(table.payload for table, _ in run))))
        else:
            parts += [file.data[start:stop] for _, (start, stop) in run]
    return JpegFile.parse(b"".join([*parts, END]))
