"""JPEG XL files (ISO/IEC 18181), through libjxl."""

from typing import NamedTuple

from PIL import Image

from jpegopt.options import Options
from jpegopt.source.colour import icc
from jpegopt.source.colour.spaces import ColourSpace
from jpegopt.source.decoded import Decoded
from jpegopt.source.density import from_exif
from jpegopt.source.extras import GAIN_MAP
from jpegopt.source.failures import AnimationError, MissingReaderError, UnusableError, check_size
from jpegopt.source.formats.boxes import read_boxes
from jpegopt.source.metadata import exif, regions, xmp
from jpegopt.source.samples import from_deep, unpremultiplied

_SIGNATURE = b"\xff\x0a"
_HEADER_SIZE = 4096
# A number's first two bits choose how many more it has.
_SIDE_BITS = (9, 13, 18, 30)
_PREVIEW_SIDE_BITS, _PREVIEW_EIGHTHS_BITS = (6, 8, 10, 12), (0, 0, 5, 9)
# Where the value matters: for each choice, its bits and what is added to them.
_CHANNEL_COUNT = (0, 0), (0, 1), (4, 2), (12, 1)
_ENUMERATION = (0, 0), (0, 1), (4, 2), (6, 18)
_NAME_LENGTH = (0, 0), (4, 0), (5, 16), (10, 48)
_ALPHA, _SPOT_COLOUR, _BLACK, _COLOUR_FILTER = 0, 2, 4, 5


class Header(NamedTuple):
    """What the decoder would pass over without a word."""

    orientation: int = 1
    is_animated: bool = False
    is_premultiplied: bool = False
    has_black_ink: bool = False


def decode(data: bytes, options: Options) -> Decoded:
    header = read_header(data)
    if header.is_animated:
        raise AnimationError
    if header.has_black_ink:
        raise UnusableError("it is a CMYK JPEG XL, whose black ink cannot be read: save it as TIFF")
    try:
        import pyjpegxl
    except ImportError as error:
        raise MissingReaderError(
            "reading JPEG XL needs an extra: pip install 'jpegopt[jxl]'"
        ) from error
    facts = pyjpegxl.probe(data)
    check_size((facts.width, facts.height), options, is_colour=facts.num_color_channels > 1)
    # libjxl applies the header's orientation, of which EXIF's is only a copy.
    is_deep = facts.bits_per_sample > 8
    facts, samples = pyjpegxl.decode_to_numpy(data, dtype="uint16" if is_deep else "uint8")
    if header.is_premultiplied and facts.has_alpha:
        samples = unpremultiplied(samples)
    samples = samples[..., 0] if samples.shape[2] == 1 else samples
    decoded = from_deep(samples) if is_deep else Decoded(Image.fromarray(samples))
    decoded.profile = facts.icc
    codes = icc.code_points(facts.icc or b"")
    if codes and (space := ColourSpace.from_codes(*codes)).changes_samples:
        decoded.profile = None
        space.apply(decoded)
    if facts.exif:
        decoded.annotations.append(exif.to_segment(_tiff_block(facts.exif)))
    if facts.xmp:
        decoded.annotations.append(xmp.to_segment(facts.xmp))
    regions.follow_decoder(decoded, header.orientation)
    decoded.density = from_exif(decoded.annotations)
    if any(kind == b"jhgm" for kind, _ in read_boxes(memoryview(data))):
        decoded.extras.append(GAIN_MAP)
    return decoded


def read_header(data: bytes) -> Header:
    bits = _Bits(_codestream_head(data)[len(_SIGNATURE) :])
    _skip_size(bits)
    is_all_default = bits.take(1)
    if is_all_default:
        return Header()
    orientation = 1
    has_extra_fields = bits.take(1)
    if has_extra_fields:
        orientation += bits.take(3)
        if bits.take(1):
            _skip_size(bits)  # The size at which to show it.
        if bits.take(1):
            _skip_preview_size(bits)
        if bits.take(1):
            return Header(orientation, is_animated=True)
    _skip_depth(bits)
    bits.take(1)  # Whether 16-bit buffers suffice.
    channels = [_extra_channel(bits) for _ in range(bits.number(_CHANNEL_COUNT))]
    alphas = [is_premultiplied for kind, is_premultiplied in channels if kind == _ALPHA]
    has_black_ink = any(kind == _BLACK for kind, _ in channels)
    return Header(orientation, is_premultiplied=any(alphas[:1]), has_black_ink=has_black_ink)


def _tiff_block(box: bytes) -> bytes:
    """An Exif box begins with the distance to its TIFF header, which some writers leave out."""
    return box if box[:2] in (b"II", b"MM") else box[4 + int.from_bytes(box[:4]) :]


def _codestream_head(data: bytes) -> bytes:
    if data.startswith(_SIGNATURE):
        return data[:_HEADER_SIZE]
    # Each part of a codestream that is split begins with its number.
    starts = {b"jxlc": 0, b"jxlp": 4}
    boxes = read_boxes(memoryview(data))
    return b"".join(body[starts[kind] :][:_HEADER_SIZE] for kind, body in boxes if kind in starts)


class _Bits:
    """Reads from the lowest bit of each byte upwards, and zeros past the end."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data[:_HEADER_SIZE], "little")

    def take(self, count: int) -> int:
        taken, self._rest = self._rest & (1 << count) - 1, self._rest >> count
        return taken

    def skip_number(self, lengths: tuple[int, ...]) -> None:
        self.take(lengths[self.take(2)])

    def number(self, choices: tuple[tuple[int, int], ...]) -> int:
        length, least = choices[self.take(2)]
        return least + self.take(length)


def _extra_channel(bits: _Bits) -> tuple[int, bool]:
    """Its kind, and whether it is an alpha by which the colours are multiplied."""
    is_plain_alpha = bits.take(1)
    if is_plain_alpha:
        return _ALPHA, False
    kind = bits.number(_ENUMERATION)
    _skip_depth(bits)
    bits.skip_number((0, 0, 0, 3))  # How much smaller than the picture it is.
    bits.take(8 * bits.number(_NAME_LENGTH))
    if kind == _SPOT_COLOUR:
        bits.take(4 * 16)
    elif kind == _COLOUR_FILTER:
        bits.skip_number((0, 2, 4, 8))
    return kind, kind == _ALPHA and bool(bits.take(1))


def _skip_depth(bits: _Bits) -> None:
    is_float = bits.take(1)
    bits.skip_number((0, 0, 0, 6))
    bits.take(4 * is_float)  # The length of its exponent.


def _skip_size(bits: _Bits) -> None:
    is_small = bits.take(1)

    def skip_side() -> None:
        if is_small:
            bits.take(5)
        else:
            bits.skip_number(_SIDE_BITS)

    skip_side()
    aspect_ratio = bits.take(3)
    if not aspect_ratio:
        skip_side()


def _skip_preview_size(bits: _Bits) -> None:
    lengths = _PREVIEW_EIGHTHS_BITS if bits.take(1) else _PREVIEW_SIDE_BITS
    bits.skip_number(lengths)
    aspect_ratio = bits.take(3)
    if not aspect_ratio:
        bits.skip_number(lengths)
