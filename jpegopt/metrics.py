"""The two measures of quality. Whatever differs between them is here."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

import numpy as np

from jpegopt.quality import psnr, ssimulacra2
from jpegopt.weighting import perceptual, prediction
from jpegopt.weighting.weights import SQUARED_ERROR, WeightingModel

TINY = 1e-6
"""Keeps the logarithm of a distance finite."""


class Measured(Protocol):
    @property
    def size(self) -> int: ...
    @property
    def psnr(self) -> float: ...
    @property
    def ssimulacra2(self) -> float | None: ...


class Metric(ABC):
    """A score is what users see, and higher is better. A distance is what the search works on:
    0 for identical images, and growing about as a power of lambda."""

    name: ClassVar[str]
    title: ClassVar[str]
    unit: ClassVar[str] = ""
    tolerances: ClassVar[tuple[float, float]]
    """By how much a file may overshoot a goal: usually, and where each trial takes long."""
    lambda_range: ClassVar[tuple[float, float]]
    """From near-lossless to thumbnail quality."""
    lambda_per_distance: ClassVar[float]
    """Roughly, for a search's very first look."""
    needs_ssimulacra2: ClassVar[bool] = False
    weighting: WeightingModel

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit.strip()})" if self.unit else self.title

    def score(self, file: Measured) -> float:
        return getattr(file, self.name)

    def guarded_score(self, file: Measured, concession: float = 0.0) -> float:
        """The score, held down to what `quality.guard` grants, plus a `concession`."""
        return self.score(file)

    def notices(self, pixels: np.ndarray) -> tuple[str, ...]:
        return ()

    def objectives(self, size: float, score: float, area: int) -> tuple[float, float]:
        """What the optimizers minimise: bytes over raw RGB bytes, and `objective`."""
        return size / (3 * area), self.objective(score)

    @abstractmethod
    def objective(self, score: float) -> float: ...

    @abstractmethod
    def score_of_objective(self, objective: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def distance(self, score: float) -> float: ...

    @abstractmethod
    def score_at(self, distance: float) -> float: ...

    @abstractmethod
    def expected_distance(self, draft: prediction.Summary) -> float:
        """A prediction, before the file is made."""


class _Psnr(Metric):
    name, title, unit = "psnr", "PSNR", " dB"
    tolerances = 0.045, 0.045
    lambda_range = 0.15, 2500.0
    lambda_per_distance = 1.6
    weighting = SQUARED_ERROR

    def objective(self, score: float) -> float:
        """As in the paper."""
        return 100 / max(score, TINY)

    def score_of_objective(self, objective: np.ndarray) -> np.ndarray:
        return 100 / objective

    def distance(self, score: float) -> float:
        return psnr.squared_error_at(score) + TINY

    def score_at(self, distance: float) -> float:
        return psnr.decibels(max(distance - TINY, 0))

    def expected_distance(self, draft: prediction.Summary) -> float:
        return float(psnr.with_rounding(draft.error, grey=draft.subsampling == "grey")) + TINY


class _Ssimulacra2(Metric):
    name, title = "ssimulacra2", "SSIMULACRA2"
    tolerances = 0.3, 0.4
    lambda_range = 0.002, 80.0
    lambda_per_distance = 0.55
    needs_ssimulacra2 = True
    weighting = perceptual.MODEL

    def guarded_score(self, file: Measured, concession: float = 0.0) -> float:
        guard = getattr(file, "guard", None)
        return self.score(file) if guard is None else min(self.score(file), guard + concession)

    def notices(self, pixels: np.ndarray) -> tuple[str, ...]:
        side = ssimulacra2.SMALLEST_SIDE
        notice = f"SSIMULACRA2 needs {side}×{side} pixels, so it was scored with its edges repeated"
        return (notice,) if min(pixels.shape[:2]) < side else ()

    def objective(self, score: float) -> float:
        """On a scale like that of 100 / PSNR."""
        return (100 - score) / 25

    def score_of_objective(self, objective: np.ndarray) -> np.ndarray:
        return 100 - 25 * objective

    def distance(self, score: float) -> float:
        return ssimulacra2.distance_of(score) + TINY

    def score_at(self, distance: float) -> float:
        return ssimulacra2.score_at(max(distance - TINY, 0))

    def expected_distance(self, draft: prediction.Summary) -> float:
        return prediction.expected_distance(draft) + TINY


PSNR, SSIMULACRA2 = _Psnr(), _Ssimulacra2()
METRICS: dict[str, Metric] = {metric.name: metric for metric in (PSNR, SSIMULACRA2)}
