"""SSIMULACRA2 version 2.1 (Sneyers, 2023): 100 for identical images, and lower without bound."""

import math
from typing import Any, NamedTuple

import numpy as np

from jpegopt.quality import recursive, similarity, xyb
from jpegopt.threads import parallel_map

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
        self._weights = WEIGHTS[: 3 * len(self._sizes)].reshape(3, -1, 6).swapaxes(0, 1)
        self._noisy = self._weights[..., ::3].sum(axis=2) > _HEAVY
        self._channels = [tuple(np.flatnonzero(row.any(axis=1)).tolist()) for row in self._weights]
        while not self._channels[-1]:
            self._channels.pop()
        self._strips = xyb.each_strip(pixels, self._channels, self._if_worth_holding)

    def score(self, decoded: np.ndarray, wait: xyb.Wait | None = None) -> float:
        """`decoded` is uint8, of the source's size, grey, RGB or padded."""
        if wait and min(decoded.shape[:2]) < SMALLEST_SIDE:
            wait(len(decoded))

        def compare_strip(strip: xyb.Strip) -> _Sums:
            source = self._strips[strip.scale][strip.number] or xyb.one_strip(
                self._pixels, strip.scale, self._channels[strip.scale], strip.number
            )
            sums = similarity.compare(source, strip)
            return _Sums(sums, strip.inner if self._noisy[strip.scale].any() else None)

        scales = xyb.each_strip(_large_enough(decoded), self._channels, compare_strip, wait)
        planes = [
            (scale, channel) for scale, listed in enumerate(self._channels) for channel in listed
        ]
        # The recursive blur takes longest, so it starts first.
        planes.sort(key=lambda plane: not self._noisy[plane])
        losses = parallel_map(lambda plane: self._losses(*plane, scales[plane[0]]), planes)
        return _score(math.fsum(np.concatenate(losses)))

    def _if_worth_holding(self, strip: xyb.Strip) -> Any:
        # The recursive blur needs its planes whole.
        is_needed = self._noisy[strip.scale].any()
        return strip if is_needed or strip.scale >= xyb.first_held_scale(self._pixels) else None

    def _losses(self, scale: int, channel: int, strips: list[_Sums]) -> np.ndarray:
        """What the six terms of one channel at one scale take from the score."""
        place = self._channels[scale].index(channel)
        totals = np.sum([strip.sums[place] for strip in strips], axis=0)
        if self._noisy[scale, channel]:
            source = np.concatenate([strip.inner[place] for strip in self._strips[scale]])
            copy = np.concatenate([strip.planes[place] for strip in strips])
            totals[::3] = recursive.dissimilarity(source, copy)
        return self._weights[scale, channel] * (totals / math.prod(self._sizes[scale])) ** _ROOTS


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
