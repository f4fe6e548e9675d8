"""A small image that stands in for a large one."""

import math

import numpy as np

_TILE = 128  # A whole number of MCUs, and four pixels at SSIMULACRA2's coarsest scale.


def mosaic(pixels: np.ndarray, area: int) -> np.ndarray:
    """An image of about this area, made of evenly spaced tiles of a larger one."""
    rows, columns = mosaic_lines(pixels, area)
    return pixels.take(rows, axis=0).take(columns, axis=1)


def mosaic_lines(pixels: np.ndarray, area: int) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of its rows, and of its columns."""
    short, long = sorted(pixels.shape[:2])
    across = _evenly_spaced(short, max(round(math.sqrt(area * short / long) / _TILE), 1))
    along = _evenly_spaced(long, round(area / (len(across) * _TILE)))
    return (across, along) if len(pixels) == short else (along, across)


def _evenly_spaced(length: int, count: int) -> np.ndarray:
    tiles = length // _TILE
    if count >= tiles:
        return np.arange(length)
    starts = (2 * np.arange(count) + 1) * tiles // (2 * count) * _TILE
    return (starts[:, np.newaxis] + np.arange(_TILE)).ravel()
