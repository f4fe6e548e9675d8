"""Recognise a file by its content, and decode it.

The decoders use Pillow's classes directly. `Image.open` would apply Pillow's own size limit,
which can only be changed for the whole process.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from jpegopt.options import Options
from jpegopt.source.decoded import Decoded
from jpegopt.source.failures import NotAnImageError
from jpegopt.source.formats import heif, jpeg, jpeg_xl, png, simple, tiff

HEAD_SIZE = 64


class Format(NamedTuple):
    name: str
    signature: bytes
    """A pattern that matches within the first `HEAD_SIZE` bytes."""
    decode: Callable[[bytes, Options], Decoded]


_FORMATS = (
    Format("JPEG", rb"\xff\xd8\xff", jpeg.decode),
    Format("PNG", rb"\x89PNG\r\n\x1a\n", png.decode),
    Format("WebP", rb"RIFF....WEBP", simple.decode_webp),
    Format("AVIF", rb"....ftyp(?:....)*?avi[fs]", heif.decode_avif),
    Format("HEIC", rb"....ftyp(?:....)*?(?:he[iv][cxms]|m[is]f1)", heif.decode_heic),
    Format("JPEG XL", rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n", jpeg_xl.decode),
    Format("TIFF", rb"II[*+]\0|MM\0[*+]", tiff.decode),
    Format("BMP", rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0", simple.decode_bmp),
    Format("GIF", rb"GIF8[79]a", simple.decode_gif),
    Format("PPM", rb"P[1-6f]\s+(?:#|\d+\s+[#\d])", simple.decode_ppm),
)


def recognise(head: bytes) -> Format:
    """The format of a file that begins with these bytes."""
    for candidate in _FORMATS:
        if re.match(candidate.signature, head, re.DOTALL):
            return candidate
    if re.search(rb"(?i)<(?:!doctype html|html)", head):
        raise NotAnImageError("it is a web page, not an image")
    names = ", ".join(candidate.name for candidate in _FORMATS)
    raise NotAnImageError(f"it is not an image in a format that jpegopt reads ({names})")
