"""Save through jpegopt with Pillow's own `Image.save`.

Importing this module adds the format "JPEGOPT". `install` also takes over "JPEG", so that programs
and libraries which already use Pillow write smaller files with no other change.
"""

import io
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from PIL import Image, JpegImagePlugin

from jpegopt.errors import GoalError, OutOfMemoryError
from jpegopt.options import Options

__all__ = ["install", "uninstall"]

_Writer = Callable[[Image.Image, IO[bytes], str | bytes], None]

_PILLOWS_QUALITY = 75
_SUBSAMPLINGS = {-1: "auto", 0: "444", "4:4:4": "444", 2: "420", "4:2:0": "420"}
# Each of these dictates something that the search would choose, or that its files never have.
_PILLOW_ONLY = (
    *("qtables", "smooth", "keep_rgb", "streamtype", "extra"),
    *("restart_marker_blocks", "restart_marker_rows"),
)
# SSIMULACRA2 cannot judge less. This also leaves alone the one-pixel files from which the engine
# itself learns libjpeg's tables.
_SHORTEST_SIDE = 8
_LOWEST_SCORE = -100.0

_fallback: _Writer = Image.SAVE[JpegImagePlugin.JpegImageFile.format]


def install() -> None:
    """Write every JPEG that this process saves with Pillow through jpegopt."""
    global _fallback
    if Image.SAVE["JPEG"] is not _save:
        _fallback = Image.SAVE["JPEG"]
        Image.register_save("JPEG", _save)


def uninstall() -> None:
    """Give "JPEG" back to whatever wrote it before `install`."""
    if Image.SAVE["JPEG"] is _save:
        Image.register_save("JPEG", _fallback)


def _save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    options = _options(image, image.encoderinfo)
    if options is None:
        _fallback(image, file, filename)
        return
    # Pillow's own file checks the keywords, lays out the metadata and sets the size to beat.
    buffer = io.BytesIO()
    _fallback(image, buffer, filename)
    data = buffer.getvalue()
    with suppress(GoalError, OutOfMemoryError):
        data = min(data, _recoded(image, data, options), key=len)
    file.write(data)


def _options(image: Image.Image, keywords: Mapping[str, Any]) -> Options | None:
    """None if only Pillow can do what is asked, or say what is wrong with it."""
    quality, subsampling = keywords.get("quality", -1), keywords.get("subsampling", -1)
    if image.mode not in ("L", "RGB") or min(image.size) < _SHORTEST_SIDE:
        return None
    if not isinstance(quality, int) or subsampling not in list(_SUBSAMPLINGS):
        return None
    if any(keywords.get(name) for name in _PILLOW_ONLY):
        return None
    return Options(
        # libjpeg clamps in the same way.
        quality=_PILLOWS_QUALITY if quality == -1 else min(max(quality, 1), 100),
        subsampling=_SUBSAMPLINGS[subsampling],
        progressive=bool(keywords.get("progressive") or keywords.get("progression")),
    )


def _recoded(image: Image.Image, pillows: bytes, options: Options) -> bytes:
    """The image's pixels as they are, neither turned nor converted, under Pillow's metadata."""
    # The engine loads only when there is something to save.
    import numpy as np

    from jpegopt.codec.syntax import APP0
    from jpegopt.compression import compress_picture
    from jpegopt.memory import memory_errors
    from jpegopt.progress import Monitor
    from jpegopt.quality.ssimulacra2 import Scorer
    from jpegopt.source import Picture, mark
    from jpegopt.source.container import Container
    from jpegopt.source.developing import settled
    from jpegopt.source.markers import JpegFile

    rival = JpegFile.parse(pillows)
    header = [each for each in rival.annotations if each.marker == APP0]
    metadata = [each for each in rival.annotations if each.marker != APP0]
    container = Container(tuple(header), (*metadata, mark.SEGMENT))
    with memory_errors("the image"):
        pixels = settled(np.asarray(image), may_be_grey=False)
        if options.subsampling == "444":
            # The quality goal means libjpeg's 4:2:0 file, and Pillow's is now better than that.
            decoded = settled(np.asarray(rival.decode()), may_be_grey=False)
            score = Scorer(pixels).score(decoded)
            options = replace(options, quality=None, ssimulacra2=max(score, _LOWEST_SCORE))
    picture = Picture(name="the image", pixels=pixels, container=container)
    return compress_picture(picture, options, "lte", Monitor()).data


Image.register_save("JPEGOPT", _save)
Image.register_mime("JPEGOPT", "image/jpeg")
