"""How jpegopt knows its own files."""

from jpegopt.source.markers import APP15, DHT, DQT, SOF0, SOF2, SOS, JpegFile, Segment

# Readers skip application segments that they do not know, and unlike comments, editors drop them.
SEGMENT = Segment(APP15, b"jpegopt")


def is_own(file: JpegFile) -> bool:
    """Whether jpegopt's encoder wrote the image data.

    An editor may copy the mark into a file that it has encoded again, so the layout must be ours
    too: libjpeg gives each table a segment of its own, where we put several in one.
    """
    layout = [segment.marker for segment in file.coding]
    scans = [DHT, SOS] * layout.count(SOS)
    return SEGMENT in file.annotations and layout in ([DQT, SOF0, *scans], [DQT, SOF2, *scans])
