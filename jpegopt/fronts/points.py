"""The points of a front, and the geometry of a set of them."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import moocore
import numpy as np

from jpegopt.encoding.encoder import Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.energy import Profile
from jpegopt.metrics import SSIMULACRA2, Metric

HYPERVOLUME_REFERENCE = 2.0, 4.0  # The paper's.


@dataclass(frozen=True, kw_only=True)
class Point:
    """One real JPEG, measured. `Front.encode` makes it again."""

    size: int
    psnr: float
    ssimulacra2: float
    energy_mj: float
    """An estimate of the millijoules that one view costs."""
    guard: float | None = None
    """The highest SSIMULACRA2 that the file's plain errors deserve. Format 1 did not store it."""
    _sha256: str = field(repr=False)
    _recipe: Recipe = field(repr=False, compare=False)

    @property
    def subsampling(self) -> str:
        return self._recipe.subsampling

    @property
    def tables(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """As for `Result.tables`."""
        luminance, chrominance = map(tuple, self._recipe.tables.tolist())
        return luminance, luminance if self.subsampling == "grey" else chrominance


@dataclass(frozen=True, kw_only=True)
class SliderPoint:
    """libjpeg's file at one setting of its quality slider."""

    quality: int
    size: int
    psnr: float
    ssimulacra2: float
    energy_mj: float


def point_of(trial: Trial, width: int, height: int, energy: Profile) -> Point:
    coding = trial.recipe.subsampling, bool(trial.recipe.bands)
    return Point(
        size=trial.size,
        psnr=trial.psnr,
        ssimulacra2=SSIMULACRA2.score(trial),
        energy_mj=energy.millijoules(trial.size, width, height, *coding),
        guard=trial.guard,
        _sha256=hashlib.sha256(trial.data).hexdigest(),
        _recipe=trial.recipe,
    )


def non_dominated(points: Iterable[Point], metric: Metric) -> list[Point]:
    """Smallest first, each better than the one before, both with the guard and without.

    A small file whose score is a fluke gives way to a larger one that looks better.
    """
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.size, -metric.guarded_score(point))):
        if not kept or metric.guarded_score(point) > metric.guarded_score(kept[-1]):
            kept = [one for one in kept if metric.score(one) < metric.score(point)]
            kept.append(point)
    return kept


def agrees(point: Point, other: Point, metric: Metric) -> bool:
    """Whether both can be on one front."""
    return len(non_dominated([point, other], metric)) == 2


def knee_index(points: Sequence[Point], metric: Metric) -> int:
    """The point farthest above the straight line between the two ends."""
    sizes = np.array([point.size for point in points])
    scores = np.array([metric.guarded_score(point) for point in points])
    return int(np.argmax(scores * np.ptp(sizes) - sizes * np.ptp(scores)))


def hypervolume(objectives: np.ndarray) -> float:
    """The area that rows of two objectives dominate, up to the paper's reference point."""
    return float(moocore.hypervolume(np.reshape(objectives, (-1, 2)), ref=HYPERVOLUME_REFERENCE))
