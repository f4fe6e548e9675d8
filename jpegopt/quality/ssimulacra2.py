"""SSIMULACRA2 version 2.1 (Sneyers, 2023): 100 for identical images, and lower without bound."""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from jpegopt.quality import pyramid, recursive, similarity
from jpegopt.system.threads import parallel_map

SMALLEST_SIDE = 8
"""The metric is defined from this size. Smaller images are scored with their edges repeated."""
SCALES = 6
SMALLEST_SIDE_WITH_ALL_SCALES = 113
"""Below it, the reference program's weights land on other channels than they were meant for."""

# For X, Y and B, and for each scale from the finest: the weights of the mean dissimilarity, added
# edges and lost edges, then of their 4-norms. Weights under 0.0021 stand as 0 here, which spares
# most of the work at full size. They would take about 0.01 from a score.
WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 1.104173, 0, 0],
        [0, 0, 0, 1.842246, 11.44117, 0],
        [0, 0, 0, 1.878759, 10.94907, 0],
        [0, 0.9677937, 0, 0, 0.9981767, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 7.466890, 0, 17.44583],
        [0, 0, 0, 6.683678, 0, 1.027890],
        [225.2052, 0, 0, 19.21324, 0, 0],
        [176.3932, 0, 0, 24.43301, 0.2852080, 0],
        [0, 0, 0, 34.77906, 44.83563, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 8.826983, 23.19243, 0],
        [95.10805, 0.9863978, 0.9834383, 0, 171.2667, 0.9807859],
        [0, 0, 0, 0, 0, 0],
    ]
)
_ROOTS = np.repeat([1, 0.25], 3)
_HEAVY = 8  # Dissimilarity that weighs more needs the reference program's rounding noise.
_EXPONENT = 0.6276336467831387


class _Source(NamedTuple):
    strip: pyramid.Strip
    means: np.ndarray


class _Sums(NamedTuple):
    """One strip's outcome from `similarity.compare`, and its planes if they are needed again."""

    sums: np.ndarray
    planes: Any


class Scorer:
    """A source image, prepared once and compared with many decoded ones. Safe in threads."""

    def __init__(self, pixels: np.ndarray) -> None:
        pixels = self._pixels = _large_enough(pixels)
        self._sizes = [pixels.shape[:2]]
        while len(self._sizes) < SCALES and min(self._sizes[-1]) >= SMALLEST_SIDE:
            self._sizes.append(tuple((side + 1) // 2 for side in self._sizes[-1]))
        # With fewer scales the reference program still takes weights in order, without gaps.
        weights = WEIGHTS[: 3 * len(self._sizes)].reshape(3, -1, 6).swapaxes(0, 1)
        self._channels = [tuple(np.flatnonzero(row.any(axis=1)).tolist()) for row in weights]
        while not self._channels[-1]:
            self._channels.pop()
        self._weights = [
            row[list(listed)] for row, listed in zip(weights, self._channels, strict=False)
        ]
        # For each scale, which of its planes take the recursive blur.
        self._noisy = [
            np.flatnonzero(row[:, ::3].sum(axis=1) > _HEAVY).tolist() for row in self._weights
        ]
        self._is_brief = [not np.delete(row, similarity.BRIEF_TERMS, 1).any() for row in weights]
        self._sources = pyramid.each_strip(pixels, self._channels, self._if_worth_holding)

    def score(self, decoded: np.ndarray) -> float:
        """`decoded` is uint8, of the source's size, grey, RGB or padded."""
        scales = pyramid.each_strip(_large_enough(decoded), self._channels, self._compare)
        totals = [reduce(np.add, (strip.sums for strip in strips)) for strips in scales]

        def redo_recursively(plane: tuple[int, int]) -> None:
            scale, place = plane
            source = np.concatenate([one.strip.inner[place] for one in self._sources[scale]])
            copy = np.concatenate([strip.planes[place] for strip in scales[scale]])
            totals[scale][place, ::3] = recursive.dissimilarity(source, copy)

        noisy = [(scale, place) for scale, places in enumerate(self._noisy) for place in places]
        parallel_map(redo_recursively, noisy)
        means = [sums / math.prod(size) for sums, size in zip(totals, self._sizes, strict=False)]
        losses = np.concatenate(self._weights) * np.concatenate(means) ** _ROOTS
        return _score(math.fsum(losses.ravel().tolist()))

    def _if_worth_holding(self, strip: pyramid.Strip) -> Any:
        # The recursive blur needs its planes whole.
        if self._noisy[strip.scale] or strip.scale >= pyramid.first_held_scale(self._pixels):
            return _prepared(strip)
        return None

    def _compare(self, strip: pyramid.Strip) -> _Sums:
        source = self._sources[strip.scale][strip.number] or _prepared(
            pyramid.one_strip(self._pixels, strip.scale, self._channels[strip.scale], strip.number)
        )
        is_brief = self._is_brief[strip.scale]
        sums = similarity.compare(source.strip, source.means, strip, is_brief=is_brief)
        return _Sums(sums, strip.inner if self._noisy[strip.scale] else None)


def _prepared(strip: pyramid.Strip) -> _Source:
    return _Source(strip, similarity.local_means(strip))


def distance_of(score: float) -> float:
    """The score as an error: 0 for identical images, and about proportional to squared error."""
    return ((100 - score) / 10) ** (1 / _EXPONENT)


def score_at(loss: float) -> float:
    return 100 - 10 * loss**_EXPONENT


def _score(loss: float) -> float:
    x = loss * 0.9562382616834844
    cubic = 2.326765642916932 * x - 0.020884521182843837 * x**2 + 6.248496625763138e-05 * x**3
    return score_at(cubic)


def _large_enough(pixels: np.ndarray) -> np.ndarray:
    missing = [(0, max(SMALLEST_SIDE - side, 0)) for side in pixels.shape[:2]]
    if min(pixels.shape[:2]) >= SMALLEST_SIDE:
        return pixels
    return np.pad(pixels, missing + [(0, 0)] * (pixels.ndim - 2), "edge")
