"""What a file's header says: enough to plan with, at a fraction of the cost of decoding."""

from contextlib import suppress
from importlib.util import find_spec
from typing import BinaryIO, NamedTuple

from PIL import Image

from jpegopt.batch.inputs import Input
from jpegopt.options import Options
from jpegopt.source import NotAnImageError, read_picture
from jpegopt.source.formats import HEAD_SIZE, recognise
from jpegopt.source.geometry import turn_pair
from jpegopt.source.markers import JpegFile
from jpegopt.source.metadata.policy import orientation
from jpegopt.source.quiet import quietly


class Header(NamedTuple):
    is_jpeg: bool = False
    size: tuple[int, int] = (0, 0)
    """A JPEG's is upright. Zeros if the header is damaged."""
    is_cmyk: bool = False
    subsampling: str = "444"
    """With `progressive`, a JPEG's own. Other formats store every sample."""
    progressive: bool = False


def read_header(entry: Input) -> Header:
    """Raises `InputError` for a file that is unreadable, animated or no image."""
    try:
        with entry.open() as file:
            if header := _still_image(file):
                return header
            # The reader refuses such a file before it decodes anything, and says why.
            file.seek(0)
            read_picture(file, Options())
    except OSError as error:
        raise entry.unreadable(error) from error
    return Header()


def _still_image(file: BinaryIO) -> Header | None:
    try:
        name = recognise(file.read(HEAD_SIZE)).name
    except NotAnImageError:
        return None
    if name == "JPEG XL" and find_spec("pyjpegxl") is None:
        return None
    file.seek(0)
    width = height = 0
    is_cmyk = False
    # Decoders raise almost anything on bad bytes. The job will meet the same fault, and name it.
    with suppress(Exception), quietly():
        if name == "HEIC":
            import pillow_heif

            width, height = pillow_heif.open_heif(file).size
        elif name == "JPEG XL":
            import pyjpegxl

            facts = pyjpegxl.probe(file.read())
            width, height = facts.width, facts.height
        else:
            if name.upper() not in Image.OPEN:
                Image.init()  # Pillow registers a format only once its plugin is imported.
            # `Image.open` would apply Pillow's own size limit.
            image = Image.OPEN[name.upper()][0](file, "")
            if name not in ("JPEG", "TIFF") and getattr(image, "is_animated", False):
                return None
            width, height = image.size
            is_cmyk = image.mode == "CMYK"
            if name == "JPEG":
                return _jpeg_header(file, image.size, is_cmyk)
    return Header(name == "JPEG", (width, height), is_cmyk)


def _jpeg_header(file: BinaryIO, size: tuple[int, int], is_cmyk: bool) -> Header:
    """Pillow has read up to the first scan, so all that is needed lies in what came before."""
    length = file.tell()
    file.seek(0)
    jpeg = JpegFile.parse(file.read(length))
    upright = turn_pair(size, orientation(list(jpeg.annotations)))
    return Header(True, upright, is_cmyk, jpeg.frame.subsampling, jpeg.frame.progressive)
