"""TIFF files: through Pillow, or sample by sample where Pillow would refuse or misread them."""

import io

import numpy as np
from PIL import Image
from PIL.ExifTags import Base
from PIL.TiffImagePlugin import TiffImageFile

from jpegopt.options import Options
from jpegopt.source.colour.depth import needs_depth
from jpegopt.source.colour.spaces import lab_to_srgb
from jpegopt.source.decoded import Decoded
from jpegopt.source.extras import EXTRA_PICTURES
from jpegopt.source.failures import CUT_OFF, UnusableError, check_size
from jpegopt.source.formats.tiff import metadata
from jpegopt.source.formats.tiff.pages import Page, find_picture
from jpegopt.source.formats.tiff.strips import UNREADABLE, read_samples
from jpegopt.source.metadata import regions
from jpegopt.source.samples import (
    from_deep,
    from_pillow,
    measured_span,
    to_eight_bits,
    to_sixteen_bits,
    unpremultiplied,
)

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _CMYK = 0, 1, 2, 5
_CIE_LAB, _ICC_LAB = 8, 9
_COLOUR_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _CMYK: 4}
_PREMULTIPLIED_ALPHA, _PLAIN_ALPHA = 1, 2
_UNSIGNED, _UNCOMPRESSED, _SEPARATE_PLANES = 1, 1, 2


def decode(data: bytes, options: Options) -> Decoded:
    page = find_picture(io.BytesIO(data))
    check_size(page.size, options)
    if any(start + size > len(data) for start, size in page.spans):
        raise UnusableError(CUT_OFF)
    data = page.put_first(data)
    profile = None if _is_lab(page) else page.raw(Base.InterColorProfile)
    is_deep = page.number(Base.BitsPerSample, 1) > 8 and _photometric(page) in _COLOUR_CHANNELS
    turned = None if is_deep and needs_depth(profile, options) else _through_pillow(data, page)
    decoded = turned or _sample_by_sample(data, page)
    decoded.profile = profile
    decoded.density = metadata.density(page, is_upright=turned is not None)
    if page.has_others:
        decoded.extras.append(EXTRA_PICTURES)
    losses = [] if options.metadata == "none" else decoded.notices
    decoded.annotations = list(metadata.annotations(data, page, losses))
    if turned:
        regions.follow_decoder(decoded, page.orientation)
    return decoded


def _through_pillow(data: bytes, page: Page) -> Decoded | None:
    """The upright image, or None if Pillow would refuse or misread it."""
    bits, unsigned = page.number(Base.BitsPerSample, 1), _is_unsigned(page)
    if page.number(Base.Compression, _UNCOMPRESSED) == _UNCOMPRESSED:
        if bits > 8 and page.number(Base.PlanarConfiguration, 1) == _SEPARATE_PLANES:
            return None
    elif page.order == ">" and (bits > 16 or not unsigned):
        return None  # Pillow would swap the bytes a second time.
    try:
        image = TiffImageFile(io.BytesIO(data))
    except SyntaxError:
        return None
    # With its memory ready, Pillow does not apply its own size limit.
    image.im = Image.new(image.mode, page.size, None).im
    image.load()
    if image.mode in ("P", "PA"):
        image.putpalette(_palette(page))
    if image.mode == "L" and not unsigned:
        return _from_samples(np.asarray(image).view(np.int8), page)
    if image.mode == "F" or image.mode.startswith("I"):
        samples = np.asarray(image)
        return _from_samples(samples.view(np.uint32) if unsigned and bits == 32 else samples, page)
    return from_pillow(image)


def _palette(page: Page) -> bytes:
    """Its entries should have 16 bits. As in libtiff, they have 8 if none is over 255."""
    entries = np.array(page.tags[Base.ColorMap], np.uint16)
    colours = entries[: len(entries) // 3 * 3].reshape(3, -1).T[:256]
    return (colours if colours.max() <= 255 else colours >> 8).astype(np.uint8).tobytes()


def _sample_by_sample(data: bytes, page: Page) -> Decoded:
    if _is_lab(page) and page.number(Base.BitsPerSample, 1) in (8, 16):
        decoded = _from_lab(read_samples(data, page), page)
    elif _photometric(page) in _COLOUR_CHANNELS:
        decoded = _from_samples(read_samples(data, page), page)
    else:
        raise UnusableError(UNREADABLE)
    decoded.orientation = page.orientation
    return decoded


def _photometric(page: Page) -> int:
    return page.number(Base.PhotometricInterpretation, _BLACK_IS_ZERO)


def _is_unsigned(page: Page) -> bool:
    return page.number(Base.SampleFormat, _UNSIGNED) == _UNSIGNED


def _is_lab(page: Page) -> bool:
    return _photometric(page) in (_CIE_LAB, _ICC_LAB)


def _has_alpha(page: Page) -> bool:
    return page.number(Base.ExtraSamples, 0) in (_PREMULTIPLIED_ALPHA, _PLAIN_ALPHA)


def _from_lab(samples: np.ndarray, page: Page) -> Decoded:
    """CIELAB has signed a and b. ICCLAB adds 128 to them, and its white is 255 in the top byte."""
    codes = samples.view(f"u{samples.itemsize}")
    unit = 256 ** (codes.itemsize - 1)
    is_signed = _photometric(page) == _CIE_LAB
    white = 256 * unit - 1 if is_signed else 255 * unit
    pixels = np.empty((*codes.shape[:2], 3), np.uint8)
    for row, stored in zip(pixels, codes, strict=True):
        lab = np.zeros(row.shape)
        lab[:, 0] = stored[:, 0] * (100 / white)
        if stored.shape[1] >= 3:
            opponents = stored[:, 1:3] / unit
            lab[:, 1:] = (opponents + 128) % 256 - 128 if is_signed else opponents - 128
        row[:] = to_eight_bits(lab_to_srgb(lab))
    image = Image.fromarray(pixels)
    if codes.shape[2] in (2, 4) and _has_alpha(page):
        image.putalpha(Image.fromarray(to_eight_bits(codes[..., -1])))
    return Decoded(image)


def _from_samples(samples: np.ndarray, page: Page) -> Decoded:
    channels, samples = _COLOUR_CHANNELS[_photometric(page)], np.atleast_3d(samples)
    has_alpha = samples.shape[2] > channels and _has_alpha(page)
    samples, notices = samples[..., : channels + has_alpha], list[str]()
    span = 0.0, 2.0 ** page.number(Base.BitsPerSample, 1) - 1
    if not _is_unsigned(page):
        span, notices = measured_span(samples)
    deep = to_sixteen_bits(samples, span)
    if has_alpha and page.number(Base.ExtraSamples, 0) == _PREMULTIPLIED_ALPHA:
        deep = unpremultiplied(deep)
    if _photometric(page) == _WHITE_IS_ZERO:
        deep = np.dstack([~deep[..., :1], deep[..., 1:]])
    decoded = _from_inks(deep) if _photometric(page) == _CMYK else from_deep(deep)
    decoded.notices += notices
    return decoded


def _from_inks(deep: np.ndarray) -> Decoded:
    bands = [Image.fromarray(band) for band in np.moveaxis(to_eight_bits(deep), -1, 0)]
    return Decoded(Image.merge("CMYK", bands[:4]), alpha=bands[4] if bands[4:] else None)
