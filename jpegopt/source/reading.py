"""From whatever the caller has to a `Picture`."""

import hashlib
import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from jpegopt.errors import JpegoptError
from jpegopt.options import Options
from jpegopt.source.developing import develop, develop_array
from jpegopt.source.entropy.damage import check_damage
from jpegopt.source.erasure import check_erasure
from jpegopt.source.failures import CUT_OFF, UnusableError, check_size, naming
from jpegopt.source.formats import HEAD_SIZE, recognise
from jpegopt.source.formats.simple import decode_open_image
from jpegopt.source.metadata import credentials
from jpegopt.source.picture import Picture
from jpegopt.source.quiet import quietly
from jpegopt.source.samples import checked_array
from jpegopt.source.sizing import Size
from jpegopt.system.memory import is_out_of_memory, memory_errors

Source = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Image.Image | np.ndarray
)

_CUT_OFF_SIGNS = re.compile(
    r"(?i)truncated|not enough|incomplete JXL|end of file|\bEOF\b|buffer of at least"
)


def read_picture(
    source: Source, options: Options, *, allow_erasure: bool = False, size: Size | None = None
) -> Picture:
    """Read a path, a file's bytes, a binary file, a Pillow image or an array.

    A picture that vanishes into the background is refused, unless `allow_erasure` is set.
    `size` is the one that an earlier version gave the picture, which may have read it otherwise.
    """
    name = _name(source)
    with memory_errors(name), naming(name):
        picture = _read(name, source, options, size)
        if not allow_erasure:
            check_erasure(picture.erased_share, options.background)
        return picture


def read_pictures(
    file: IO[bytes], options: Options, widths: Sequence[int], *, in_place: bool = False
) -> Iterator[Picture]:
    """Decode a file once, and give a picture for each width, or just one if there are none.

    Widths beyond the picture's own give one picture between them.
    """
    name = _name(file)
    with memory_errors(name), naming(name):
        for picture in _read_file(name, file, options, widths, in_place=in_place):
            check_erasure(picture.erased_share, options.background)
            yield picture


def _read(name: str, source: Source, options: Options, size: Size | None) -> Picture:
    def read_file(file: IO[bytes]) -> Picture:
        return next(_read_file(name, file, options, size=size))

    if isinstance(source, np.ndarray):
        return _read_array(name, source, options)
    if isinstance(source, Image.Image):
        with _decoding("image"):
            return next(develop(name, decode_open_image(source, options), options, size=size))
    if isinstance(source, bytes | bytearray | memoryview):
        return read_file(io.BytesIO(source))
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                return replace(read_file(file), path=Path(source))
        if hasattr(source, "read") and not isinstance(source, io.TextIOBase):
            return read_file(source)
    except (OSError, ValueError) as error:
        if is_out_of_memory(error):
            raise
        cause = getattr(error, "strerror", None) or error
        raise UnusableError(f"cannot be read: {cause}") from error
    raise UnusableError(
        "give a path, bytes, a file opened in binary mode, a Pillow image or a NumPy array, "
        f"not {type(source).__name__}"
    )


def _name(source: Any) -> str:
    if isinstance(source, np.ndarray):
        return "the array"
    for name in (source, getattr(source, "filename", None), getattr(source, "name", None)):
        if isinstance(name, str | os.PathLike) and name:
            return os.fspath(name)
    return "the image" if isinstance(source, Image.Image) else "the input"


def _read_array(name: str, array: np.ndarray, options: Options) -> Picture:
    if array.ndim != 2 and not (array.ndim == 3 and 1 <= array.shape[2] <= 4):
        raise UnusableError(
            f"its shape is {array.shape}: give (height, width) or (height, width, 1 to 4 channels)"
        )
    check_size(array.shape[1::-1], options)
    return develop_array(name, checked_array(np.asarray(array)), options)


def _read_file(
    name: str,
    file: IO[bytes],
    options: Options,
    widths: Sequence[int] = (),
    *,
    in_place: bool = False,
    size: Size | None = None,
) -> Iterator[Picture]:
    # The head alone decides, so a film in a folder of photographs is never read whole.
    head = file.read(HEAD_SIZE)
    kind = recognise(head, name)
    data = head + file.read()
    length, digest = len(data), hashlib.sha256(data).hexdigest()
    with _decoding(kind.name):
        decoded = kind.decode(data, options)
    if decoded.jpeg is None:
        is_linked = credentials.is_linked(decoded.annotations)
        decoded.has_credentials = is_linked or credentials.holds_manifest(data)
    del data
    decoded.is_in_place = in_place
    if decoded.jpeg:
        # Outside `_decoding`, which would blame the file for an error in a progress callback.
        check_damage(decoded.jpeg)
    pictures = develop(name, decoded, options, widths, size)
    while True:
        # The caller's work between pictures must not run with the decoders' warnings silenced.
        with _decoding(kind.name):
            picture = next(pictures, None)
        if picture is None:
            return
        yield replace(picture, size_in=length, file_sha256=digest)


@contextmanager
def _decoding(format_name: str) -> Iterator[None]:
    """Turn whatever a decoder raises on bad bytes, which can be almost anything, into a cause."""
    try:
        with quietly():
            yield
    except JpegoptError:
        raise
    except Image.DecompressionBombError as error:
        raise UnusableError(f"it is larger than any {format_name} that Pillow decodes") from error
    except Exception as error:
        if is_out_of_memory(error):
            raise
        detail = " ".join(str(error).split()) or type(error).__name__
        if _CUT_OFF_SIGNS.search(detail):
            raise UnusableError(CUT_OFF) from error
        raise UnusableError(f"the {format_name} is damaged or unsupported: {detail}") from error
