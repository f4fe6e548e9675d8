"""Save through jpegopt with Pillow's own `Image.save`.

Importing this module adds the format "JPEGOPT". `install` also takes over "JPEG", so that programs
and libraries which already use Pillow write smaller files with no other change.
"""

import io
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

from PIL import Image, JpegImagePlugin

from jpegopt.errors import GoalError, OptionError
from jpegopt.options import CEILINGS, SCORE_GOALS, Options
from jpegopt.system.blas import prepare_numpy
from jpegopt.system.memory import memory_errors

if TYPE_CHECKING:
    from jpegopt.result import Result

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
_GOALS = (*SCORE_GOALS, "weights", *CEILINGS)
_TUNING = ("metric", "minimise", "effort")
# A save is given pixels, not a file, and keeps their dimensions.
_IMPOSSIBLE = ("lossless", "shrink")
_MODES = {"1": "L", "L": "L", "RGB": "RGB", "RGBX": "RGB", "YCbCr": "RGB"}
_NAME = "the image"

_fallback: _Writer = Image.SAVE[JpegImagePlugin.JpegImageFile.format]
_has_warned = False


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
    keywords = image.encoderinfo
    goals = {name: keywords[name] for name in _GOALS if keywords.get(name) is not None}
    obstacle = _obstacle(image, keywords, has_goal=bool(goals))
    if impossible := [name for name in _IMPOSSIBLE if goals and keywords.get(name)]:
        obstacle = impossible[0]
    if obstacle and goals:
        raise OptionError(f"jpegopt cannot meet {next(iter(goals))} together with {obstacle}")
    if obstacle:
        _fallback(image, file, filename)
        return
    # Pillow's own file checks its keywords, lays out the metadata and sets the size to beat.
    buffer = io.BytesIO()
    _fallback(image, buffer, filename)
    pillows = buffer.getvalue()
    if goals:
        file.write(_meeting(goals, image, pillows))
    else:
        file.write(_no_larger(image, pillows))


def _obstacle(image: Image.Image, keywords: Mapping[str, Any], *, has_goal: bool) -> str | None:
    """What only Pillow can do, or say what is wrong with."""
    quality, subsampling = keywords.get("quality", -1), keywords.get("subsampling", -1)
    if image.mode not in (_MODES if has_goal else ("L", "RGB")):
        return f"the mode {image.mode}"
    if not has_goal and min(image.size) < _SHORTEST_SIDE:
        return "so small an image"
    if not isinstance(quality, int):
        return f"quality={quality!r}"
    if subsampling not in list(_SUBSAMPLINGS):
        return f"subsampling={subsampling!r}"
    return next((name for name in _PILLOW_ONLY if keywords.get(name)), None)


def _options(keywords: Mapping[str, Any], goals: Mapping[str, Any]) -> Options:
    quality = keywords.get("quality", -1)
    # libjpeg clamps in the same way.
    stated = None if quality == -1 else min(max(quality, 1), 100)
    return Options.checked(
        **goals,
        **{name: keywords.get(name) for name in _TUNING},
        quality=stated if goals else stated or _PILLOWS_QUALITY,
        subsampling=_SUBSAMPLINGS[keywords.get("subsampling", -1)],
        progressive=bool(keywords.get("progressive") or keywords.get("progression")),
    )


def _meeting(goals: Mapping[str, Any], image: Image.Image, pillows: bytes) -> bytes:
    options = _options(image.encoderinfo, goals)
    result = _recoded(image, pillows, options)
    for name, least in options.least_scores.items():
        # Elsewhere a ceiling wins with a notice, which a save has no way to give.
        if (reached := getattr(result, name)) < least:
            message = f"{name} {goals[name]} is out of reach under the ceiling"
            raise GoalError(f"{_NAME}: {message}: the best is {reached:.2f}", reached)
    return result.data


def _no_larger(image: Image.Image, pillows: bytes) -> bytes:
    """The caller may know nothing of jpegopt, so no failure of ours may cost it the file."""
    global _has_warned
    try:
        return min(pillows, _recoded(image, pillows, _options(image.encoderinfo, {})).data, key=len)
    except GoalError:
        pass  # Pillow's file is as good as any can be.
    except Exception as error:
        if not _has_warned:
            _has_warned = True
            message = f"jpegopt failed, so Pillow wrote the file: {type(error).__name__}: {error}"
            with suppress(RuntimeWarning):  # The program may turn warnings into errors.
                warnings.warn(message, RuntimeWarning, stacklevel=4)
    return pillows


def _recoded(image: Image.Image, pillows: bytes, options: Options) -> "Result":
    """The image's pixels as they are, neither turned nor converted, under Pillow's metadata."""
    with memory_errors(_NAME):
        # The engine loads only when there is something to save.
        prepare_numpy()
        import numpy as np

        from jpegopt.codec.syntax import APP0
        from jpegopt.compression import compress_picture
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
        mode = _MODES[image.mode]
        plain = image if image.mode == mode else image.convert(mode)
        pixels = settled(np.asarray(plain), may_be_grey=False)
        if options.quality and options.subsampling == "444":
            # The quality goal means libjpeg's 4:2:0 file, and Pillow's is now better than that.
            decoded = settled(np.asarray(rival.decode()), may_be_grey=False)
            score = Scorer(pixels).score(decoded)
            options = replace(options, quality=None, ssimulacra2=max(score, _LOWEST_SCORE))
    picture = Picture(name=_NAME, pixels=pixels, container=container)
    return compress_picture(picture, options, image.encoderinfo.get("energy", "lte"), Monitor())


Image.register_save("JPEGOPT", _save)
Image.register_mime("JPEGOPT", "image/jpeg")
