"""Formats that need little beyond Pillow, and images that the caller has already opened."""

import io
import struct
from typing import Any

import numpy as np
from PIL import Image

from jpegopt.options import Options
from jpegopt.source.colour.spaces import ColourSpace
from jpegopt.source.decoded import Decoded
from jpegopt.source.density import Density, from_exif
from jpegopt.source.extras import EXTRA_PICTURES
from jpegopt.source.failures import CUT_OFF, AnimationError, UnusableError, check_size
from jpegopt.source.metadata import policy
from jpegopt.source.samples import from_pillow, to_eight_bits

_BMP_FILE_HEADER, _BMP_VERSION_5 = 14, 124


def decode_open_image(image: Image.Image, options: Options) -> Decoded:
    """The frame that a Pillow image is at, with what its `info` says."""
    # An image that the caller has loaded already takes no more memory to decode.
    is_pending = bool(getattr(image, "tile", None))
    check_size(image.size, options, is_colour=is_pending and _is_colour(image))
    decoded, info = from_pillow(image), image.info
    decoded.profile = info.get("icc_profile")
    if not decoded.profile and "srgb" not in info and image.format == "PNG":
        ColourSpace.from_gamma(info.get("gamma"), info.get("chromaticity")).apply(decoded)
    decoded.annotations = policy.gather(info)
    decoded.orientation = policy.orientation(decoded.annotations)
    decoded.density = _density(info.get("dpi")) or from_exif(decoded.annotations)
    if getattr(image, "is_animated", False):
        decoded.extras.append(EXTRA_PICTURES)
    return decoded


def decode_still(image: Image.Image, options: Options) -> Decoded:
    check_size(image.size, options, is_colour=_is_colour(image))
    if getattr(image, "is_animated", False):
        raise AnimationError
    return decode_open_image(image, options)


def _density(dpi: Any) -> Density | None:
    try:
        across, down = map(float, dpi)
    except (TypeError, ValueError):
        return None
    return Density.of(across, down, 1.0)


def _is_colour(image: Image.Image) -> bool:
    return len(image.getbands()) >= 3


def decode_webp(data: bytes, options: Options) -> Decoded:
    from PIL.WebPImagePlugin import WebPImageFile

    if 8 + int.from_bytes(data[4:8], "little") > len(data):
        raise UnusableError(CUT_OFF)
    return decode_still(WebPImageFile(io.BytesIO(data)), options)


def decode_gif(data: bytes, options: Options) -> Decoded:
    from PIL.GifImagePlugin import GifImageFile

    check_size(struct.unpack_from("<HH", data, 6), options)
    return decode_still(GifImageFile(io.BytesIO(data)), options)


def decode_bmp(data: bytes, options: Options) -> Decoded:
    from PIL.BmpImagePlugin import BmpImageFile

    decoded = decode_still(BmpImageFile(io.BytesIO(data)), options)
    header = data[_BMP_FILE_HEADER : _BMP_FILE_HEADER + _BMP_VERSION_5]
    if header[0] == _BMP_VERSION_5 and header[56:60] == b"DEBM":
        start, size = struct.unpack_from("<II", header, 112)
        decoded.profile = data[_BMP_FILE_HEADER + start : _BMP_FILE_HEADER + start + size]
    return decoded


def decode_ppm(data: bytes, options: Options) -> Decoded:
    from PIL.PpmImagePlugin import PpmImageFile

    image = PpmImageFile(io.BytesIO(data))
    decoder, _, start, arguments = image.tile[0]
    if decoder != "ppm" or not isinstance(arguments, tuple):
        return decode_still(image, options)
    # Pillow scales other depths than 8 bits in a Python loop, which is slow on a photograph.
    check_size(image.size, options, is_colour=_is_colour(image))
    white = arguments[-1]
    shape = (image.height, image.width, 3) if image.mode == "RGB" else (image.height, image.width)
    kind = np.dtype(">u2" if white > 255 else "u1")
    if start + kind.itemsize * np.prod(shape) > len(data):
        raise UnusableError(CUT_OFF)
    samples = np.ndarray(shape, kind, data, start)
    return Decoded(Image.fromarray(to_eight_bits(samples, (0, white))))
