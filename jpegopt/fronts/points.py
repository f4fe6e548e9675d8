"""The points of a front, and the geometry of a set of them."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import moocore
import numpy as np

from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import METRICS, Metric, Scores
from jpegopt.options import Options
from jpegopt.search.resolutions import Candidate

HYPERVOLUME_REFERENCE = 2.0, 4.0  # The paper's.


_FIELDS = "psnr", "ssimulacra2", "guard"
"""The scores that have a field of their own, and a key of their own in a stored front."""


@dataclass(frozen=True, kw_only=True)
class _Scored:
    _other_scores: Scores = field(default_factory=dict, repr=False, compare=False)

    @property
    def scores(self) -> Scores:
        """Every score that was measured, by its name."""
        own = {name: vars(self)[name] for name in _FIELDS if vars(self).get(name) is not None}
        return {**own, **self._other_scores}


@dataclass(frozen=True, kw_only=True)
class Point(_Scored):
    """One real JPEG, measured. `Front.encode` gives it."""

    size: int
    psnr: float
    ssimulacra2: float
    energy_mj: float
    """An estimate of the millijoules that one view costs."""
    width: int
    """With `height`, the file's own. Under `shrink`, the scores are those after enlarging it."""
    height: int
    guard: float | None = None
    """The highest SSIMULACRA2 that the file's plain errors deserve. Format 1 did not store it."""
    _sha256: str = field(repr=False)
    _recipe: Recipe = field(repr=False, compare=False)
    _data: bytes = field(repr=False, compare=False)
    """The file, if this process made it. Making it again would repeat every refinement."""
    _ceilings: Options | None = field(default=None, repr=False, compare=False)
    """Those under which it was chosen, for a file that may have to be made anew."""

    @property
    def subsampling(self) -> str:
        return self._recipe.subsampling

    @property
    def progressive(self) -> bool:
        return bool(self._recipe.bands)

    @property
    def tables(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """As for `Result.tables`."""
        luminance, chrominance = map(tuple, self._recipe.tables.tolist())
        return luminance, luminance if self.subsampling == "grey" else chrominance


@dataclass(frozen=True, kw_only=True)
class SliderPoint(_Scored):
    """libjpeg's file at one setting of its quality slider."""

    quality: int
    size: int
    psnr: float
    ssimulacra2: float
    energy_mj: float


def _score_fields(scores: Scores) -> dict[str, Any]:
    """Scores by name, as the keywords of a point."""
    own = {name: score for name, score in scores.items() if name in _FIELDS}
    others = {name: score for name, score in scores.items() if name not in own}
    return {**own, "_other_scores": others}


def slider_point_of(quality: int, file: Candidate) -> SliderPoint:
    fields = _score_fields(file.scores)
    del fields["guard"]
    return SliderPoint(quality=quality, size=file.size, energy_mj=file.energy_mj, **fields)


def point_of(file: Candidate) -> Point:
    width, height = file.picture.size
    return Point(
        size=file.size,
        **_score_fields(file.scores),
        energy_mj=file.energy_mj,
        width=width,
        height=height,
        _sha256=hashlib.sha256(file.data).hexdigest(),
        _recipe=file.recipe,
        _data=file.data,
    )


def chosen_under(point: Point, options: Options) -> Point:
    has_ceiling = options.max_size is not None or options.max_energy is not None
    return replace(point, _ceilings=options) if has_ceiling and not point._data else point


def non_dominated(points: Iterable[Point], options: Options) -> list[Point]:
    """Those that belong on a front with these options, smallest first."""
    keep = _best_by_size_or_energy if options.minimise == "energy" else _best_by_size
    return keep(points, METRICS[options.metric])


def _best_by_size(points: Iterable[Point], metric: Metric) -> list[Point]:
    """Each is better than the one before, both with the guard and without.

    A small file whose score is a fluke gives way to a larger one that looks better.
    """
    kept: list[Point] = []
    best = -math.inf
    scored = [(metric.guarded_score(point), point) for point in points]
    for guarded, point in sorted(scored, key=lambda pair: (pair[1].size, -pair[0])):
        if guarded > best:
            while kept and metric.score(kept[-1]) >= metric.score(point):
                kept.pop()
            kept.append(point)
            best = guarded
    return kept


def _best_by_size_or_energy(points: Iterable[Point], metric: Metric) -> list[Point]:
    """No other is as small, as good and as frugal."""
    points = sorted(points, key=lambda point: (point.size, point.energy_mj))
    rows = [(point.size, -metric.guarded_score(point), point.energy_mj) for point in points]
    return list(compress(points, moocore.is_nondominated(rows))) if points else []


def can_share_a_front(point: Point, other: Point, options: Options) -> bool:
    return len(non_dominated([point, other], options)) == 2


def knee_index(points: Sequence[Point], options: Options) -> int:
    """The point farthest above the straight line between the two ends, by what is minimised."""
    by_energy = options.minimise == "energy"
    costs = np.array([point.energy_mj if by_energy else point.size for point in points])
    scores = np.array([METRICS[options.metric].guarded_score(point) for point in points])
    heights = scores * np.ptp(costs) - costs * np.ptp(scores)
    return int(heights.argmax())


def hypervolume(objectives: np.ndarray) -> float:
    """The area that rows of two objectives dominate, up to the paper's reference point."""
    return float(moocore.hypervolume(np.reshape(objectives, (-1, 2)), ref=HYPERVOLUME_REFERENCE))
