"""A small image that stands in for a large one."""

import math

import numpy as np

_TILE = 128  # A whole number of MCUs, and four pixels at SSIMULACRA2's coarsest scale.


def mosaic(pixels: np.ndarray, area: int) -> np.ndarray:
    """An image of about this area, made of evenly spaced tiles of a larger one."""
    height, width = pixels.shape[:2]
    if height > width:
        return np.ascontiguousarray(mosaic(pixels.swapaxes(0, 1), area).swapaxes(0, 1))
    rows = _evenly_spaced(height, max(round(math.sqrt(area * height / width) / _TILE), 1))
    columns = _evenly_spaced(width, round(area / (len(rows) * _TILE)))
    return pixels.take(rows, axis=0).take(columns, axis=1)


def _evenly_spaced(length: int, count: int) -> np.ndarray:
    tiles = length // _TILE
    if count >= tiles:
        return np.arange(length)
    starts = (2 * np.arange(count) + 1) * tiles // (2 * count) * _TILE
    return (starts[:, np.newaxis] + np.arange(_TILE)).ravel()
