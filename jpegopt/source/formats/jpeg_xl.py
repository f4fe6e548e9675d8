"""JPEG XL files (ISO/IEC 18181), through libjxl."""

from PIL import Image

from jpegopt.options import Options
from jpegopt.source.colour import icc
from jpegopt.source.colour.spaces import ColourSpace
from jpegopt.source.decoded import GAIN_MAP, Decoded
from jpegopt.source.density import from_exif
from jpegopt.source.failures import AnimationError, MissingReaderError, check_size
from jpegopt.source.formats.boxes import read_boxes
from jpegopt.source.metadata import exif, xmp
from jpegopt.source.samples import to_eight_bits

_SIGNATURE = b"\xff\x0a"
_HEADER_SIZE = 64
# A number's first two bits choose how many more it has.
_SIDE_BITS = (9, 13, 18, 30)
_PREVIEW_SIDE_BITS, _PREVIEW_EIGHTHS_BITS = (6, 8, 10, 12), (0, 0, 5, 9)


def decode(data: bytes, options: Options) -> Decoded:
    if is_animated(data):
        raise AnimationError
    try:
        import pyjpegxl
    except ImportError as error:
        raise MissingReaderError(
            "reading JPEG XL needs an extra: pip install 'jpegopt[jxl]'"
        ) from error
    header = pyjpegxl.probe(data)
    check_size((header.width, header.height), options, is_colour=header.num_color_channels > 1)
    # libjxl applies the header's orientation, of which EXIF's is only a copy.
    is_deep = header.bits_per_sample > 8
    facts, samples = pyjpegxl.decode_to_numpy(data, dtype="uint16" if is_deep else "uint8")
    samples = samples[..., 0] if samples.shape[2] == 1 else samples
    decoded = Decoded(Image.fromarray(to_eight_bits(samples)), facts.icc)
    codes = icc.code_points(facts.icc or b"")
    if codes and (space := ColourSpace.from_codes(*codes)).changes_samples:
        decoded.profile = None
        space.apply(decoded, samples)
    if facts.exif:
        decoded.annotations.append(exif.to_segment(_tiff_block(facts.exif)))
    if facts.xmp:
        decoded.annotations.append(xmp.to_segment(facts.xmp))
    decoded.density = from_exif(decoded.annotations)
    if any(kind == b"jhgm" for kind, _ in read_boxes(memoryview(data))):
        decoded.extras.append(GAIN_MAP)
    return decoded


def is_animated(data: bytes) -> bool:
    """What the codestream's header says. The decoder would give one frame without a word."""
    bits = _Bits(_codestream_head(data)[len(_SIGNATURE) :])
    _skip_size(bits)
    is_all_default = bits.take(1)
    if is_all_default or not bits.take(1):
        return False
    bits.take(3)  # The orientation.
    if bits.take(1):
        _skip_size(bits)  # The size at which to show it.
    if bits.take(1):
        _skip_preview_size(bits)
    return bool(bits.take(1))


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
        self._rest, taken = divmod(self._rest, 1 << count)
        return taken

    def skip_number(self, lengths: tuple[int, ...]) -> None:
        self.take(lengths[self.take(2)])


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
