"""What a file's header says: enough to plan with, at a fraction of the cost of decoding."""

from importlib.util import find_spec
from typing import BinaryIO, NamedTuple

from PIL import Image

from jpegopt.batch.discover.inputs import Input
from jpegopt.errors import InputError
from jpegopt.options import Options
from jpegopt.source import CameraRawError, read_picture
from jpegopt.source.formats import HEAD_SIZE, heif, png, recognise
from jpegopt.source.formats.tiff.pages import find_picture
from jpegopt.source.geometry import turn_pair
from jpegopt.source.markers import JpegFile
from jpegopt.source.metadata.policy import gather, orientation
from jpegopt.source.quiet import quietly


class Header(NamedTuple):
    is_jpeg: bool = False
    size: tuple[int, int] = (0, 0)
    """As a viewer shows it. Zeros if the header is damaged."""
    is_cmyk: bool = False
    subsampling: str = "444"
    """With `progressive`, a JPEG's own. Other formats store every sample."""
    progressive: bool = False


def read_header(entry: Input) -> Header:
    """Raises `InputError` for a file that is unreadable, animated or no image."""
    try:
        with entry.open() as file:
            if header := _still_image(file, entry.name):
                return header
            # The reader refuses such a file before it decodes anything, and says why.
            file.seek(0)
            read_picture(file, Options())
    except OSError as error:
        raise entry.unreadable(error) from error
    return Header()


def _still_image(file: BinaryIO, name: str) -> Header | None:
    try:
        kind = recognise(file.read(HEAD_SIZE), name).name
    except InputError:
        return None
    if kind == "JPEG XL" and find_spec("pyjpegxl") is None:
        return None
    file.seek(0)
    try:
        with quietly():
            return _header_of(kind, file)
    except CameraRawError:
        return None
    except Exception:  # Decoders raise almost anything. The job will meet the fault, and name it.
        return Header(is_jpeg=kind == "JPEG")


def _header_of(kind: str, file: BinaryIO) -> Header | None:
    """None for an animation."""
    if kind == "HEIC":
        import pillow_heif

        return Header(size=pillow_heif.open_heif(file).size)
    if kind == "JPEG XL":
        import pyjpegxl

        facts = pyjpegxl.probe(file.read())
        return Header(size=(facts.width, facts.height))
    if kind == "TIFF":
        page = find_picture(file)
        return Header(size=turn_pair(page.size, page.orientation))
    if kind.upper() not in Image.OPEN:
        Image.init()  # Pillow registers a format only once its plugin is imported.
    # `Image.open` would apply Pillow's own size limit.
    image = Image.OPEN[kind.upper()][0](file, "")
    if kind == "JPEG":
        return _jpeg_header(file, image.size, image.mode == "CMYK")
    if getattr(image, "is_animated", False):
        return None
    file.seek(0)
    size = heif.cropped_size(file.read(), image.size) if kind == "AVIF" else image.size
    turning = png.orientation(file) if kind == "PNG" else orientation(gather(image.info))
    return Header(size=turn_pair(size, turning))


def _jpeg_header(file: BinaryIO, size: tuple[int, int], is_cmyk: bool) -> Header:
    """Pillow has read up to the first scan, so all that is needed lies in what came before."""
    length = file.tell()
    file.seek(0)
    jpeg = JpegFile.parse(file.read(length))
    upright = turn_pair(size, orientation(list(jpeg.annotations)))
    return Header(True, upright, is_cmyk, jpeg.frame.subsampling, jpeg.frame.progressive)
