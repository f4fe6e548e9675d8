"""JPEG files, and what phones and cameras append to them."""

import io
import re

from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from jpegopt.codec.syntax import SOF0, SOF2
from jpegopt.options import Options
from jpegopt.source.colour import icc
from jpegopt.source.colour.spaces import adobe_rgb_profile
from jpegopt.source.decoded import EXTRA_PICTURES, GAIN_MAP, MOTION_VIDEO, Decoded
from jpegopt.source.failures import CUT_OFF, UnusableError, check_size
from jpegopt.source.markers import Frame, JpegFile, join
from jpegopt.source.metadata import exif, policy

_GAIN_MAP_SIGNS = re.compile(rb"hdr-gain-map|HDRGainMap|hdrgainmap|" + policy.ISO_GAIN_MAP[1])
_VIDEO_SIGNS = re.compile(rb"ftyp(?:mp4|iso|qt  |avc1|3gp)|MotionPhoto_Data")
# Phones append a few hundred bytes of housekeeping to every photograph.
_TRIVIAL_TRAILER = 2048


def decode(data: bytes, options: Options) -> Decoded:
    frame = Frame.find(data)
    check_size((frame.width, frame.height), options.max_pixels)
    if frame.precision != 8:
        raise UnusableError(f"it is a {frame.precision}-bit JPEG, and only 8-bit ones can be read")
    file = JpegFile.parse(data)
    image, annotations = decode_image(file), list(file.annotations)
    if _ends_early(file):
        raise UnusableError(CUT_OFF)
    profile = icc.from_segments(annotations)
    if not profile and image.mode == "RGB" and exif.says_adobe_rgb(annotations):
        profile = adobe_rgb_profile()
    orientation = policy.orientation(annotations)
    return Decoded(image, profile, orientation, annotations, extras=_extras(file), jpeg=file)


def decode_image(file: JpegFile) -> Image.Image:
    """The stored pixels. Pillow sees no metadata, so none can make it fail."""
    image = JpegImageFile(io.BytesIO(file.with_annotations(join(file.colour_segments()))))
    image.load()
    return image


def _ends_early(file: JpegFile) -> bool:
    """Whether the last scan stops short, though an end marker follows it.

    libjpeg fills the gap with grey, and Pillow hides its warning. But bytes added to a complete
    Huffman-coded scan change nothing, while after a short one they show.
    """
    if not SOF0 <= file.frame.marker <= SOF2:
        return False
    bare, previews = file.with_annotations(b""), []
    for filler in (b"", bytes(range(0x40, 0xC0))):
        preview = JpegImageFile(io.BytesIO(bare[:-2] + filler + bare[-2:]))
        preview.draft(None, (1, 1))
        previews.append(preview.tobytes())
    return previews[0] != previews[1]


def _extras(file: JpegFile) -> list[str]:
    trailer = file.data[file.end :]
    video = _VIDEO_SIGNS.search(trailer)
    stills = trailer[: video.start()] if video else trailer
    pictures = len(re.findall(rb"\xff\xd8\xff[\xc4\xdb\xe0-\xef\xfe]", stills))
    gain_map = pictures > 0 and bool(_GAIN_MAP_SIGNS.search(join(file.annotations) + stills))
    found = {GAIN_MAP: gain_map, MOTION_VIDEO: video, EXTRA_PICTURES: pictures > gain_map}
    extras = [extra for extra, present in found.items() if present]
    if not extras and len(trailer.strip(b"\0\xff")) > _TRIVIAL_TRAILER:
        return ["data after the picture"]
    return extras
