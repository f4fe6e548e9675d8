"""A JPEG's own levels in one baseline scan, with the best Huffman codes for them."""

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL
from jpegopt.codec.scans import whole_scan
from jpegopt.codec.syntax import DQT, END, SOF0, SOF2, START, Segment
from jpegopt.codec.writer import scan_parts
from jpegopt.source.entropy.scans import read_levels
from jpegopt.source.markers import JpegFile, join

_CHROMINANCE_CODES = 0x11


def as_baseline(file: JpegFile) -> JpegFile | None:
    """None for arithmetic codes, CMYK, odd subsamplings and steps over 255."""
    frame = file.frame
    is_usual = len(frame.components) in (1, 3) and all(
        each.across == each.down == 1 for each in frame.components[1:]
    )
    tables = [each for each in file.coding if each.marker == DQT]
    steps = [step for table in file.tables() for step in table]
    if not (SOF0 <= frame.marker <= SOF2 and is_usual and max(steps, default=0) <= 255):
        return None
    levels = read_levels(file)
    lowest_dc, lowest_ac = levels[..., 0].min(), levels[..., 1:].min()
    if max(levels.max(), -np.int32(lowest_ac), -1 - lowest_dc) > LARGEST_LEVEL:
        return None
    header = next(each.payload for each in file.coding if each.marker == frame.marker)
    selection = [len(frame.components)]
    for place, component in enumerate(frame.components):
        selection += [component.identifier, _CHROMINANCE_CODES if place else 0]
    scan = scan_parts(whole_scan(levels), [*selection, 0, 63, 0])
    return JpegFile.parse(b"".join([START, join([*tables, Segment(SOF0, header)]), *scan, END]))
