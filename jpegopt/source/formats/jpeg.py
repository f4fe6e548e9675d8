"""JPEG files, and what phones and cameras append to them."""

import io
import re

from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from jpegopt.memory import require_memory
from jpegopt.options import Options
from jpegopt.source.colour import icc
from jpegopt.source.colour.spaces import adobe_rgb_profile
from jpegopt.source.decoded import EXTRA_PICTURES, GAIN_MAP, MOTION_VIDEO, Decoded
from jpegopt.source.failures import LONGEST_SIDE, UnusableError, check_size
from jpegopt.source.markers import Frame, JpegFile, join
from jpegopt.source.metadata import exif, policy

_GAIN_MAP_SIGNS = re.compile(rb"hdr-gain-map|HDRGainMap|hdrgainmap|" + policy.ISO_GAIN_MAP[1])
_VIDEO_SIGNS = re.compile(rb"ftyp(?:mp4|iso|qt  |avc1|3gp)|MotionPhoto_Data")
# Phones append a few hundred bytes of housekeeping to every photograph.
_TRIVIAL_TRAILER = 2048


def decode(data: bytes, options: Options) -> Decoded:
    frame = Frame.find(data)
    if max(frame.width, frame.height) > LONGEST_SIDE:
        raise UnusableError(f"a JPEG of over {LONGEST_SIDE:,} pixels on a side cannot be read")
    check_size((frame.width, frame.height), options, is_colour=len(frame.components) > 1)
    if frame.precision != 8:
        raise UnusableError(f"it is a {frame.precision}-bit JPEG, and only 8-bit ones can be read")
    if frame.progressive:
        # libjpeg reports a failed allocation in a way that Pillow takes for damage.
        require_memory(_progressive_bytes(frame))
    file = JpegFile.parse(data)
    image, annotations = decode_image(file), list(file.annotations)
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


def _progressive_bytes(frame: Frame) -> int:
    """Decoding holds all the coefficients, of two bytes each, beside the pixels."""
    blocks = [component.across * component.down for component in frame.components]
    samples_per_pixel = sum(blocks) / max(*blocks, 1)
    pixel_bytes = 1 if len(blocks) == 1 else 4
    return int(frame.width * frame.height * (2 * samples_per_pixel + pixel_bytes))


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
