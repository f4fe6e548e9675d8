"""The scores. Whatever differs from one to another is in its `Metric`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, Protocol

import numpy as np

from jpegopt.options import Options
from jpegopt.quality import guard, psnr, ssimulacra2
from jpegopt.system.memory import BytesPerPixel
from jpegopt.weighting import perceptual, prediction
from jpegopt.weighting.weights import SQUARED_ERROR, WeightingModel

TINY = 1e-6
"""Keeps the logarithm of a distance finite."""

Scores = Mapping[str, float]
"""By each metric's name."""
Scorer = Callable[[np.ndarray], Scores]
"""From a decoded file's pixels. It may add other scores that come free with its own."""


class Measured(Protocol):
    @property
    def size(self) -> int: ...
    @property
    def scores(self) -> Scores: ...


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
    log_size_range: ClassVar[tuple[float, float]] = -2.302, 3.69
    """For `score_at_log_size`: scores from -100 to 99.5."""
    poor_score: ClassVar[float] = -math.inf
    """Below it, fewer pixels may look better."""
    follows_from_dct: ClassVar[bool] = False
    """Whether `RoundedTables` can tell the score without making the file."""
    judge_shares: ClassVar[tuple[float, ...]] = 0.2, 0.55, 0.1, 0.15
    """How much each of `tables.judges.JUDGES` counts for tables that many images share. On crops
    of the CID22 and CLIC training images, this mix best predicts the mean of SSIMULACRA2,
    Butteraugli, ColorVideoVDP and MS-SSIM."""
    memory: ClassVar[BytesPerPixel] = BytesPerPixel(usual=(4, 6), huge=(4, 6))
    guards: ClassVar[tuple["Metric", ...]] = ()
    """Second opinions on the same scale, which cover this score's blind spots."""
    weighting: WeightingModel

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit.strip()})" if self.unit else self.title

    def score(self, file: Measured) -> float:
        return file.scores[self.name]

    def guarded_score(self, file: Measured) -> float:
        return min(metric.score(file) for metric in (self, *self.guards))

    def notices(self, pixels: np.ndarray) -> tuple[str, ...]:
        return ()

    def objectives(self, size: float, score: float, area: int) -> tuple[float, float]:
        """What the optimizers minimise: bytes over raw RGB bytes, and `objective`."""
        return size / (3 * area), self.objective(score)

    # These three suit any score that nears 100 as errors vanish.
    def objective(self, score: float) -> float:
        """On a scale like that of 100 / PSNR."""
        return (100 - score) / 25

    def score_of_objective(self, objective: np.ndarray) -> np.ndarray:
        return 100 - 25 * objective

    def score_at_log_size(self, log_size: float) -> float:
        """A rough curve, where 0 is an everyday quality and 1 gives files e times as large."""
        return 100 - 20 * math.exp(-log_size)

    @abstractmethod
    def scorer(self, source: np.ndarray) -> Scorer:
        """Made once for each source, so it may prepare. It must be safe to share among threads."""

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
    log_size_range = -4.5, 4.125  # From 1 to 70 dB.
    poor_score = 28
    follows_from_dct = True
    judge_shares = 0, 0, 1, 0
    weighting = SQUARED_ERROR

    def scorer(self, source: np.ndarray) -> Scorer:
        return lambda decoded: {self.name: psnr.psnr(source, decoded)}

    def objective(self, score: float) -> float:
        """As in the paper."""
        return 100 / max(score, TINY)

    def score_of_objective(self, objective: np.ndarray) -> np.ndarray:
        return 100 / objective

    def score_at_log_size(self, log_size: float) -> float:
        return 37 + 8 * log_size

    def distance(self, score: float) -> float:
        return psnr.squared_error_at(score) + TINY

    def score_at(self, distance: float) -> float:
        return psnr.decibels(max(distance - TINY, 0))

    def expected_distance(self, draft: prediction.Summary) -> float:
        return float(psnr.with_rounding(draft.error, grey=draft.subsampling == "grey")) + TINY


class _PerceptualScale(Metric):
    """SSIMULACRA2's."""

    tolerances = 0.3, 0.4
    lambda_range = 0.002, 80.0
    lambda_per_distance = 0.55
    poor_score = 50  # "Medium", by the metric's authors.
    weighting = perceptual.MODEL

    def distance(self, score: float) -> float:
        return ssimulacra2.distance_of(score) + TINY

    def score_at(self, distance: float) -> float:
        return ssimulacra2.score_at(max(distance - TINY, 0))

    def expected_distance(self, draft: prediction.Summary) -> float:
        return prediction.expected_distance(draft) + TINY


class _Guard(_PerceptualScale):
    name, title = "guard", "the guard"

    def scorer(self, source: np.ndarray) -> Scorer:
        return lambda decoded: guard.plain_scores(source, decoded)._asdict()

    def score(self, file: Measured) -> float:
        """Fronts in format 1 did not store it."""
        return file.scores.get(self.name, math.inf)


class _Ssimulacra2(_PerceptualScale):
    name, title = "ssimulacra2", "SSIMULACRA2"
    memory = BytesPerPixel(usual=(17, 20), huge=(7, 12))
    guards = (_Guard(),)

    def scorer(self, source: np.ndarray) -> Scorer:
        prepared = ssimulacra2.Scorer(source)
        return lambda decoded: {self.name: prepared.score(decoded)}

    def notices(self, pixels: np.ndarray) -> tuple[str, ...]:
        side = ssimulacra2.SMALLEST_SIDE
        notice = f"SSIMULACRA2 needs {side}×{side} pixels, so it was scored with its edges repeated"
        return (notice,) if min(pixels.shape[:2]) < side else ()


PSNR, SSIMULACRA2 = _Psnr(), _Ssimulacra2()
METRICS: dict[str, Metric] = {metric.name: metric for metric in (PSNR, SSIMULACRA2)}


def metric_of(options: Options) -> Metric:
    """What quality means for these options: `metric` counts only where the goal does not say."""
    if options.weights is not None:
        return PSNR
    for name in options.least_scores:
        return METRICS[name]
    is_open = options.quality or not options.has_quality_goal
    return METRICS[options.metric] if is_open else SSIMULACRA2


def shared_metric(several: Iterable[Options]) -> Metric:
    """For comparing images: the first that all their options name, or else the default."""
    named = [{options.metric, *options.least_scores} for options in several]
    shared = (metric for name, metric in METRICS.items() if all(name in one for one in named))
    return next(shared, SSIMULACRA2)
