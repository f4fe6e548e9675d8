"""The region of an image that compression changed most, before and after."""

import io
import math
from typing import NamedTuple

import numpy as np
from PIL import Image

from jpegopt.source import Picture
from jpegopt.source.colour import icc
from jpegopt.source.geometry import turn
from jpegopt.source.markers import JpegFile

_CELL = 16
_SMALLEST_SIDE, _LARGEST_SIDE = 96, 384
# Lossless pairs take about 3.5 bytes a pixel in base64, so a report stays near 40 MB at most.
_PIXELS_PER_REPORT = 12_000_000
# Screens' and cameras' profiles are this short. A longer one would outweigh the pictures.
_LONGEST_PROFILE = 4096


class Comparison(NamedTuple):
    left: int
    top: int
    width: int
    height: int
    before: bytes
    """A lossless WebP at full resolution, as is `after`."""
    after: bytes


def region_side(images: int) -> int:
    """The side of each region, in a report of so many images."""
    side = math.isqrt(_PIXELS_PER_REPORT // max(images, 1)) // _CELL * _CELL
    return min(max(side, _SMALLEST_SIDE), _LARGEST_SIDE)


def compare(picture: Picture, jpeg: bytes, side: int) -> Comparison | None:
    """None if the JPEG has the picture's very pixels."""
    file = JpegFile.parse(jpeg)
    before = picture.upright_pixels
    decoded = file.decode().convert("RGB" if before.ndim == 3 else "L")
    # A file that the search shrank is shown as it was scored.
    decoded = decoded.resize(picture.pixels.shape[1::-1], Image.Resampling.BICUBIC)
    after = np.asarray(turn(decoded, picture.orientation))
    errors = _cell_errors(before, after)
    if not errors.any():
        return None
    row, column = _worst_window(errors, side // _CELL)
    # The last cell of a row or column may be only a sliver.
    top = max(min(row * _CELL, before.shape[0] - side), 0)
    left = max(min(column * _CELL, before.shape[1] - side), 0)
    old, new = (pixels[top : top + side, left : left + side] for pixels in (before, after))
    profile = icc.from_segments(file.annotations) or b""
    if before.ndim == 2 or len(profile) > _LONGEST_PROFILE:
        profile = b""
    height, width = old.shape[:2]
    return Comparison(left, top, width, height, _webp(old, profile), _webp(new, profile))


def _cell_errors(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The squared error in each cell. Going a stripe at a time needs no memory to speak of."""
    starts = np.arange(0, before.shape[1], _CELL)
    rows = []
    for top in range(0, len(before), _CELL):
        difference = before[top : top + _CELL].astype(np.int32) - after[top : top + _CELL]
        columns = np.square(np.atleast_3d(difference)).sum(axis=(0, 2), dtype=np.int64)
        rows.append(np.add.reduceat(columns, starts))
    return np.array(rows)


def _worst_window(errors: np.ndarray, cells: int) -> tuple[int, int]:
    down, across = (min(cells, length) for length in errors.shape)
    table = np.pad(errors.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    stripes = table[down:] - table[:-down]
    sums = stripes[:, across:] - stripes[:, :-across]
    return divmod(int(sums.argmax()), sums.shape[1])


def _webp(pixels: np.ndarray, profile: bytes) -> bytes:
    buffer = io.BytesIO()
    # For a lossless file, `quality` is the effort.
    Image.fromarray(pixels).save(
        buffer, "WEBP", lossless=True, quality=25, method=2, icc_profile=profile
    )
    return buffer.getvalue()
