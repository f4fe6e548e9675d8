"""Pixels made ready for the screen. Slow on large images, so it runs on a worker's thread.

Pillow and numpy hold the interpreter lock while they allocate and copy, so the work goes in strips.
"""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce

import numpy as np
from PIL import Image, ImageCms, ImageOps, JpegImagePlugin

HOTTEST_ERROR = 32
"""The difference, in levels of 255, at which the heat map's scale ends."""
HEAT_COLOURS = ((6, 6, 18), (66, 22, 110), (172, 48, 98), (243, 122, 36), (252, 246, 172))

_PIXELS_PER_STRIP = 1 << 19
_SMALLEST_SIDE = 256
_HEAT_STOPS = np.linspace(0, HOTTEST_ERROR, len(HEAT_COLOURS))
_HEAT = np.column_stack(
    [np.interp(np.arange(256), _HEAT_STOPS, channel) for channel in zip(*HEAT_COLOURS, strict=True)]
).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Pyramid:
    """An image in sRGB, then at half its size, a quarter and so on, so that no repaint is large."""

    levels: tuple[np.ndarray, ...]
    """Each is C-contiguous uint8 of shape (height, width, 3)."""

    @classmethod
    def of(cls, pixels: np.ndarray) -> "Pyramid":
        levels = [pixels]
        while max(levels[-1].shape[:2]) > _SMALLEST_SIDE:
            levels.append(_halved(levels[-1]))
        return cls(tuple(levels))


def decode(data: bytes) -> tuple[np.ndarray, bytes | None]:
    """A JPEG's upright pixels, grey or RGB, and its colour profile."""
    # The format's own class has no limit on pixels, unlike `Image.open`.
    with JpegImagePlugin.JpegImageFile(io.BytesIO(data)) as image:
        # A picture under a depth map is stored as the camera held it.
        with suppress(SyntaxError):  # Damaged EXIF.
            ImageOps.exif_transpose(image, in_place=True)
        if image.mode == "CMYK":  # A batch may keep such a file. Its colours are then rough.
            return np.asarray(image.convert("RGB")), None
        width, height = image.size
        shape = (height, width) if image.mode == "L" else (height, width, 3)
        pixels = _in_strips(shape, lambda rows: image.crop((0, rows.start, width, rows.stop)))
        return pixels, image.info.get("icc_profile")


def enlarged(pixels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A shrunk file's pixels as they were scored, at the height and width of `shape`."""
    height, width = shape[:2]
    return np.asarray(Image.fromarray(pixels).resize((width, height), Image.Resampling.BICUBIC))


def in_srgb(pixels: np.ndarray, profile: bytes | None) -> Pyramid:
    mode = "L" if pixels.ndim == 2 else "RGB"
    shape = (*pixels.shape[:2], 3)
    if profile:
        transform = ImageCms.buildTransform(
            io.BytesIO(profile), ImageCms.createProfile("sRGB"), mode, "RGB"
        )
        pixels = _in_strips(shape, lambda rows: transform.apply(Image.fromarray(pixels[rows])))
        return Pyramid.of(pixels)
    if mode == "L":
        return Pyramid.of(_in_strips(shape, lambda rows: pixels[rows, :, np.newaxis]))
    return Pyramid.of(pixels)


def heat_map(original: np.ndarray, decoded: np.ndarray) -> Pyramid:
    """Colour each pixel by its largest difference in any channel."""

    def heat(rows: slice) -> np.ndarray:
        difference = abs(
            np.atleast_3d(original[rows]).astype(np.int16) - np.atleast_3d(decoded[rows])
        )
        # Plane by plane is several times as fast as a maximum along the last axis.
        largest: np.ndarray = reduce(np.maximum, difference.transpose(2, 0, 1))
        return _HEAT.take(largest, axis=0)

    return Pyramid.of(_in_strips((*original.shape[:2], 3), heat))


def _halved(pixels: np.ndarray) -> np.ndarray:
    height, width = (-(-side // 2) for side in pixels.shape[:2])
    return _in_strips(
        (height, width, 3),
        lambda rows: Image.fromarray(pixels[2 * rows.start : 2 * rows.stop]).reduce(2),
    )


def _in_strips(
    shape: tuple[int, ...], make: Callable[[slice], np.ndarray | Image.Image]
) -> np.ndarray:
    pixels = np.empty(shape, np.uint8)
    step = max(_PIXELS_PER_STRIP // shape[1], 1)
    for start in range(0, shape[0], step):
        rows = slice(start, min(start + step, shape[0]))
        pixels[rows] = np.asarray(make(rows))
    return pixels
