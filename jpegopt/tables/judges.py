"""Make libjpeg's real files with some tables, and have several judges compare them."""

from collections.abc import Sequence

import numpy as np

from jpegopt.encoding import libjpeg
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import PSNR, SSIMULACRA2, TINY
from jpegopt.quality.decoding import decode
from jpegopt.quality.psnr import psnr
from jpegopt.quality.ssimulacra2 import Scorer
from jpegopt.system.forking import cached_property
from jpegopt.tables.ms_ssim import MsSsim

JUDGES = "ssimulacra2", "ms_ssim", "psnr", "half_size_error"
"""The last is the squared error of 2×2 means. It minds blotches of colour, as ColorVideoVDP does
and as MS-SSIM cannot."""
FIGURES = np.dtype(
    [
        ("bits_per_pixel", float),
        ("ssimulacra2", float),
        ("psnr", float),
        ("log_size", float),
        ("log_distances", float, len(JUDGES)),
    ]
)
"""Of one file, or the means over a set of images."""
QUALITIES = 1, 5, 15, 30, 50, 65, 75, 82, 88, 92, 95, 98, 100
"""Where libjpeg's slider is measured."""


class Judges:
    """One image, prepared once for each judge."""

    def __init__(self, pixels: np.ndarray, subsampling: str) -> None:
        self._pixels = pixels
        self._subsampling = subsampling
        self._scorer = Scorer(pixels)

    @cached_property
    def _ms_ssim(self) -> MsSsim:
        return MsSsim(self._pixels)

    def figures(self, tables: np.ndarray, *, with_distances: bool = True) -> np.ndarray:
        """One record of `FIGURES`. Distances are left at 0 if they are not wanted."""
        data = libjpeg.encode(self._pixels, Recipe("libjpeg", self._subsampling, tables), b"")
        decoded = decode(data)
        score = self._scorer.score(decoded)
        decibels = psnr(self._pixels, decoded)
        distances = np.ones(len(JUDGES))
        if with_distances:
            distances[:] = (
                SSIMULACRA2.distance(score),
                max(1 - self._ms_ssim.score(decoded), 0) + TINY,
                PSNR.distance(decibels),
                _half_size_error(self._pixels, decoded) + TINY,
            )
        bits_per_pixel = 8 * len(data) / np.prod(self._pixels.shape[:2])
        record = bits_per_pixel, score, decibels, np.log(len(data)), np.log(distances)
        return np.array(record, FIGURES)


def _half_size_error(pixels: np.ndarray, decoded: np.ndarray) -> float:
    errors = np.subtract(decoded if pixels.ndim == 2 else decoded[..., :3], pixels, dtype=np.int16)
    rows = errors[:-1:2] + errors[1::2]
    sums = rows[:, :-1:2] + rows[:, 1::2]
    return float(np.square(sums, dtype=np.float32).sum(dtype=np.float64)) / (4 * pixels.size)


def mean_figures(by_image: Sequence[np.ndarray]) -> np.ndarray:
    """The mean over images of records of `FIGURES`, or of arrays of them."""
    stacked = np.stack(by_image)
    means = np.empty(stacked.shape[1:], FIGURES)
    for name in FIGURES.names or ():
        means[name] = stacked[name].mean(axis=0)
    return means


def slider_tables(quality: int) -> np.ndarray:
    return libjpeg.slider_recipe(np.empty((0, 0, 3)), quality).tables


def log_ratios(figures: np.ndarray, slider: np.ndarray) -> np.ndarray:
    """For each judge, the logarithm of the bytes over the standard tables' at equal distance."""
    ratios = []
    for distance, curve in zip(figures["log_distances"], slider["log_distances"].T, strict=True):
        order = curve.argsort(kind="stable")
        # The standard tables' best file is the smallest that is at least as good.
        sizes = np.minimum.accumulate(slider["log_size"][order])
        ratios.append(figures["log_size"] - np.interp(distance, curve[order], sizes))
    return np.array(ratios)
