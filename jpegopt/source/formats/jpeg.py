"""JPEG files."""

from jpegopt.options import Options
from jpegopt.source import density
from jpegopt.source.colour import icc
from jpegopt.source.colour.spaces import adobe_rgb_profile
from jpegopt.source.decoded import Decoded
from jpegopt.source.extras.trailer import Trailer, latest_end
from jpegopt.source.failures import LONGEST_SIDE, UnusableError, check_size
from jpegopt.source.markers import Frame, JpegFile
from jpegopt.source.metadata import credentials, exif, policy
from jpegopt.system.memory import require_memory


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
    file = JpegFile.parse(data, latest_end(data))
    image, annotations = file.decode(), list(file.annotations)
    profile = icc.from_segments(annotations)
    if not profile and image.mode == "RGB" and exif.says_adobe_rgb(annotations):
        profile = adobe_rgb_profile()
    return Decoded(
        image,
        profile,
        policy.orientation(annotations),
        annotations,
        density=density.from_jpeg(annotations, image.size),
        notices=[] if file.has_end_marker else ["it has no end marker, but its picture is whole"],
        has_credentials=credentials.are_present(annotations),
        jpeg=file,
        trailer=Trailer.read(file, image),
    )


def _progressive_bytes(frame: Frame) -> int:
    """Decoding holds all the coefficients, of two bytes each, beside the pixels."""
    blocks = [component.across * component.down for component in frame.components]
    samples_per_pixel = sum(blocks) / max(*blocks, 1)
    pixel_bytes = 1 if len(blocks) == 1 else 4
    return int(frame.width * frame.height * (2 * samples_per_pixel + pixel_bytes))
