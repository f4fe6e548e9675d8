"""PNG files. Pillow gets only the pixel chunks, so a faulty note cannot spoil the picture."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from jpegopt.codec.syntax import COM, Segment
from jpegopt.options import Options
from jpegopt.source.colour.depth import needs_depth
from jpegopt.source.colour.spaces import ColourSpace
from jpegopt.source.decoded import Decoded
from jpegopt.source.density import CENTIMETRES_PER_INCH, Density, from_exif
from jpegopt.source.failures import CUT_OFF, AnimationError, UnusableError, check_size
from jpegopt.source.metadata import exif, photoshop, policy, xmp
from jpegopt.source.samples import from_deep, from_pillow, with_key

_SIGNATURE_SIZE = 8
_GREY, _RGB, _PALETTE, _GREY_ALPHA = 0, 2, 3, 4
_CRITICAL = (b"IHDR", b"PLTE", b"IDAT", b"IEND")
_LARGEST_NOTE = 64 << 20
_NOTE_KEYWORDS = (b"Title", b"Author", b"Description", b"Copyright", b"Disclaimer", b"Source")
# ImageMagick and GIMP store other formats' metadata in text chunks, as hexadecimal.
_RAW_PROFILES = {
    b"Raw profile type exif": exif.to_segment,
    b"Raw profile type APP1": exif.to_segment,
    b"Raw profile type xmp": xmp.to_segment,
    b"Raw profile type iptc": photoshop.to_segment,
    b"Raw profile type 8bim": photoshop.to_segment,
}


def decode(data: bytes, options: Options) -> Decoded:
    if len(data) < 33:
        raise UnusableError(CUT_OFF)
    first, width, height, depth, colour_type = struct.unpack_from(">4sIIBB", data, 12)
    if first == b"CgBI":
        raise UnusableError("it is a PNG that Xcode has rewritten for iOS: use the original")
    if first != b"IHDR":
        raise UnusableError("the PNG is damaged: it has no header")
    check_size((width, height), options, is_colour=colour_type not in (_GREY, _GREY_ALPHA))

    chunks = list(_chunks(data))
    notes = [(kind, bytes(chunk[8:-4])) for kind, chunk in chunks if kind not in _CRITICAL]
    named = dict(reversed(notes))
    if int.from_bytes(named.get(b"acTL", b"")[:4]) > 1:
        raise AnimationError
    wanted = (*_CRITICAL, b"tRNS") if colour_type == _PALETTE else _CRITICAL
    bare = b"".join([data[:_SIGNATURE_SIZE], *(chunk for kind, chunk in chunks if kind in wanted)])

    space, profile = _colour(named)
    key = _key(named.get(b"tRNS", b""), colour_type, depth)
    is_special = key or colour_type == _GREY_ALPHA
    if depth == 16 and (is_special or space.needs_depth(options) or needs_depth(profile, options)):
        decoded = from_deep(with_key(_sixteen_bits(bare, colour_type), key))
    else:
        decoded = from_pillow(PngImageFile(io.BytesIO(bare)))
        if key:
            decoded.image = Image.fromarray(with_key(np.asarray(decoded.image), key))
    decoded.profile = profile
    space.apply(decoded)
    decoded.annotations = list(_annotations(notes))
    decoded.orientation = policy.orientation(decoded.annotations)
    decoded.density = _density(named.get(b"pHYs", b"")) or from_exif(decoded.annotations)
    return decoded


def orientation(file: IO[bytes]) -> int:
    """From a file's notes alone, which may also follow its pixels."""
    notes = []
    file.seek(_SIGNATURE_SIZE)
    while len(head := file.read(8)) == 8 and (kind := head[4:]) != b"IEND":
        size = int.from_bytes(head[:4])
        following = file.tell() + size + 4
        if kind not in _CRITICAL and size <= _LARGEST_NOTE:
            notes.append((kind, file.read(size)))
        file.seek(following)
    return policy.orientation(list(_annotations(notes)))


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's type and whole bytes. As in viewers, a damaged optional chunk is skipped."""
    start, kind = _SIGNATURE_SIZE, b""
    while kind != b"IEND":
        kind = data[start + 4 : start + 8]
        stop = start + 12 + int.from_bytes(data[start : start + 4])
        if stop > len(data):
            raise UnusableError(CUT_OFF)
        chunk = memoryview(data)[start:stop]
        if zlib.crc32(chunk[4:-4]) == int.from_bytes(chunk[-4:]):
            yield kind, chunk
        elif kind in _CRITICAL:
            raise UnusableError(f"the PNG is damaged: its {kind.decode()} chunk fails its checksum")
        elif not kind.isalpha():
            raise UnusableError("the PNG is damaged: its chunks break off")
        start = stop


def _colour(chunks: dict[bytes, bytes]) -> tuple[ColourSpace, bytes | None]:
    """The colour space or the profile, by the order of precedence in PNG's third edition."""
    if len(codes := chunks.get(b"cICP", b"")) == 4:
        return ColourSpace.from_codes(codes[0], codes[1], full_range=bool(codes[3])), None
    if packed := chunks.get(b"iCCP"):
        # A profile that does not inflate goes on as it is, to be reported as unreadable.
        return ColourSpace(), _inflate(packed.partition(b"\0")[2][1:]) or packed
    if b"sRGB" in chunks:
        return ColourSpace(), None
    gamma, corners = int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / 1e5, chunks.get(b"cHRM", b"")
    primaries = tuple(np.frombuffer(corners, ">u4") / 1e5) if len(corners) == 32 else None
    return ColourSpace.from_gamma(gamma, primaries), None


def _density(chunk: bytes) -> Density | None:
    if len(chunk) != 9:
        return None
    across, down, is_per_metre = struct.unpack(">II?", chunk)
    return Density.of(across, down, CENTIMETRES_PER_INCH / 100 if is_per_metre else None)


def _key(chunk: bytes, colour_type: int, depth: int) -> tuple[int, ...] | None:
    """The one colour that is transparent, at the depth that its pixels are decoded to."""
    if len(chunk) != {_GREY: 2, _RGB: 6}.get(colour_type):
        return None
    highest = 2**depth - 1
    codes = np.frombuffer(chunk, ">u2").tolist()
    return tuple((code & highest) * max(255 // highest, 1) for code in codes)


def _sixteen_bits(bare: bytes, colour_type: int) -> np.ndarray:
    """Every bit of the samples. Pillow keeps only the high byte of those with several channels."""

    def unpacked_as(raw_mode: str) -> np.ndarray:
        image = PngImageFile(io.BytesIO(bare))
        image.tile = [tile._replace(args=raw_mode) for tile in image.tile]
        return np.asarray(image)

    if colour_type == _GREY:
        return unpacked_as("I;16B")
    if colour_type == _GREY_ALPHA:
        return unpacked_as("RGBA").view(">u2")
    mode = "RGB" if colour_type == _RGB else "RGBA"
    samples = unpacked_as(f"{mode};16B").astype(np.uint16)
    samples <<= 8
    samples |= unpacked_as(f"{mode};16L")
    return samples


def _annotations(chunks: list[tuple[bytes, bytes]]) -> Iterator[Segment]:
    for kind, body in chunks:
        if kind == b"eXIf":
            yield exif.to_segment(body)
        elif kind in (b"tEXt", b"zTXt", b"iTXt"):
            keyword, _, rest = body.partition(b"\0")
            if keyword == b"XML:com.adobe.xmp":
                yield xmp.to_segment(_text(kind, rest))
            elif keyword.lower() == b"comment":
                yield Segment(COM, _text(kind, rest))
            elif keyword in _NOTE_KEYWORDS:
                yield Segment(COM, keyword + b": " + _text(kind, rest))
            elif keyword in _RAW_PROFILES:
                with suppress(ValueError):
                    _name, _length, digits = _text(kind, rest).split(maxsplit=2)
                    yield _RAW_PROFILES[keyword](bytes.fromhex(digits.decode()))


def _text(kind: bytes, rest: bytes) -> bytes:
    """A text chunk's value in UTF-8, from what follows its keyword."""
    if kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[-1]
        return _inflate(text) if rest.startswith(b"\1") else text
    return (_inflate(rest[1:]) if kind == b"zTXt" else rest).decode("latin-1").encode()


def _inflate(packed: bytes) -> bytes:
    try:
        return zlib.decompressobj().decompress(packed, _LARGEST_NOTE)
    except zlib.error:
        return b""
