"""Refuse a JPEG whose scans are damaged. Recoding it would pass the damage off as the picture."""

import simplejpeg

from jpegopt.codec.syntax import END, SOF0, SOF2
from jpegopt.source.failures import CORRUPT_SCAN, CUT_OFF, UnusableError
from jpegopt.source.markers import JpegFile


def check_damage(file: JpegFile) -> None:
    """Raise UnusableError if the entropy-coded data is corrupt. Stray bytes are no damage.

    libjpeg clears nearly every file. Its first warning settles nothing, though: a harmless one
    hides the rest, and "extraneous bytes" may be padding or half of the picture.
    """
    bare = file.with_annotations(b"")
    if not file.has_end_marker:
        _check_complete(file)
    elif SOF0 <= file.frame.marker <= SOF2:
        if _complaint(bare, file):
            # Its kernel loads LLVM, which few files need.
            from jpegopt.source.entropy.scans import check_scans

            check_scans(file)
    elif "Corrupt JPEG data" in _complaint(_without_padding(bare), file):
        raise UnusableError(CORRUPT_SCAN)


def _check_complete(file: JpegFile) -> None:
    """Without an end marker, only the scans show that nothing is missing."""
    from jpegopt.source.entropy.scans import check_scans

    # Arithmetic codes cannot show it, since a decoder reads on past their end.
    if not SOF0 <= file.frame.marker <= SOF2:
        raise UnusableError(CUT_OFF)
    try:
        check_scans(file)
    except UnusableError as error:
        raise UnusableError(CUT_OFF) from error


def _complaint(data: bytes, file: JpegFile) -> str:
    """libjpeg's first warning or error, if any. The smallest preview still reads every code."""
    colours = "CMYK" if len(file.frame.components) == 4 else "GRAY"
    try:
        simplejpeg.decode_jpeg(data, colours, min_height=1, min_width=1, strict=True)
    except ValueError as error:
        return str(error)
    return ""


def _without_padding(data: bytes) -> bytes:
    """An arithmetic-coded file without its last zeros, which a decoder supplies by itself."""
    stripped = data.removesuffix(END).rstrip(b"\0")
    stuffing = b"\0" if stripped.endswith(b"\xff") and len(stripped + END) < len(data) else b""
    return stripped + stuffing + END
