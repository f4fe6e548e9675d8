"""The points of a front, and the geometry of a set of them."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from jpegopt.energy import Profile
from jpegopt.search.encoder import Trial
from jpegopt.search.goals import Candidate, Guarded, guarded_score, score_of
from jpegopt.search.recipe import Recipe

HYPERVOLUME_REFERENCE = 2.0, 4.0  # The paper's.


@dataclass(frozen=True, kw_only=True)
class Point:
    """One real JPEG, measured. `Front.encode` makes it again."""

    size: int
    psnr: float
    ssimulacra2: float
    energy_mj: float
    """An estimate of the millijoules that one view costs."""
    _guard: float | None = field(repr=False)
    """None in a front of format 1."""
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
        ssimulacra2=score_of(trial, "ssimulacra2"),
        energy_mj=energy.millijoules(trial.size, width, height, *coding),
        _guard=trial._guard,
        _sha256=hashlib.sha256(trial.data).hexdigest(),
        _recipe=trial.recipe,
    )


def non_dominated(points: Iterable[Candidate], metric: str) -> list[Candidate]:
    """Smallest first, each better than the one before, both with the guard and without.

    A small file whose score is a fluke gives way to a larger one that looks better.
    """
    kept: list[Candidate] = []
    for point in sorted(points, key=lambda point: (point.size, -guarded_score(point, metric))):
        if not kept or guarded_score(point, metric) > guarded_score(kept[-1], metric):
            kept = [one for one in kept if score_of(one, metric) < score_of(point, metric)]
            kept.append(point)
    return kept


def agrees(point: Point, other: Point, metric: str) -> bool:
    """Whether both can be on one front."""
    return len(non_dominated([point, other], metric)) == 2


def knee_index(points: Sequence[Guarded], metric: str) -> int:
    """The point farthest above the straight line between the two ends."""
    sizes = np.array([point.size for point in points])
    scores = np.array([guarded_score(point, metric) for point in points])
    return int(np.argmax(scores * np.ptp(sizes) - sizes * np.ptp(scores)))


def hypervolume(objectives: np.ndarray) -> float:
    """The area that rows of two objectives dominate, up to the paper's reference point."""
    rows = np.minimum(np.reshape(objectives, (-1, 2)), HYPERVOLUME_REFERENCE)
    rows = rows[np.argsort(rows[:, 0])]
    widths = np.diff(rows[:, 0], append=HYPERVOLUME_REFERENCE[0])
    return float(widths @ (HYPERVOLUME_REFERENCE[1] - np.minimum.accumulate(rows[:, 1])))
