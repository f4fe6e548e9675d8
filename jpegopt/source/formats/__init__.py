"""Recognise a file by its content, and decode it.

The decoders use Pillow's classes directly. `Image.open` would apply Pillow's own size limit,
which can only be changed for the whole process.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from jpegopt.options import Options
from jpegopt.source.decoded import Decoded
from jpegopt.source.failures import CameraRawError, ImpostorError, NotAnImageError
from jpegopt.source.formats import heif, jpeg, jpeg_xl, png, simple, tiff

HEAD_SIZE = 64

_IMAGE_NAME = re.compile(
    r"(?i)\.(jpe?g|jpe|jfif|png|webp|avif|hei[cf]|jxl|tiff?|bmp|gif|p[bgnp]m)$"
)
# Some raws pass for a TIFF of their preview, so the name counts too.
_RAW_NAME = re.compile(
    r"(?i)\.(3fr|arw|cr[23w]|dcr|dng|erf|fff|iiq|k25|kdc|mef|mos|mrw|nef|nrw|orf|pef|raf|rw[2l]"
    r"|sr[2fw]|x3f)$"
)
# Canon's three, then Phase One's, Olympus's, Panasonic's, Fujifilm's, Minolta's and Sigma's.
_RAW_SIGNATURE = re.compile(
    rb"II\*\0.{4}CR\x02|.{4}ftypcrx |II.{4}HEAPCCDR|II\*\0.{4}IIII"
    rb"|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|\0MRM|FOVb",
    re.DOTALL,
)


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


def recognise(head: bytes, name: str) -> Format:
    """The format of a file that begins with these bytes. Its name decides only what it is not."""
    found = next((one for one in _FORMATS if re.match(one.signature, head, re.DOTALL)), None)
    may_be_raw = bool(head) and (found is None or found.name == "TIFF")
    if may_be_raw and (_RAW_SIGNATURE.match(head) or _RAW_NAME.search(name)):
        raise CameraRawError
    if found is None:
        raise (ImpostorError if _IMAGE_NAME.search(name) else NotAnImageError)(_what_it_is(head))
    return found


def _what_it_is(head: bytes) -> str:
    if not head:
        return "the file is empty"
    if re.match(rb"version https://(?:git-lfs|hawser)\.github\.com/spec/", head):
        return "it is a Git LFS pointer, not the image: fetch that with git lfs pull"
    if re.search(rb"(?i)<(?:!doctype html|html)", head):
        return "it is a web page, not an image"
    names = ", ".join(candidate.name for candidate in _FORMATS)
    return f"it is not an image in a format that jpegopt reads ({names})"
