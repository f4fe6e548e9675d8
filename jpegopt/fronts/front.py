"""A front, and everything that can be asked of one."""

import hashlib
import math
import os
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, overload

import numpy as np

from jpegopt.compression import finish
from jpegopt.encoding.encoder import Trial
from jpegopt.encoding.libjpeg import slider_recipe
from jpegopt.errors import GoalError, OptionError
from jpegopt.fronts import points as geometry
from jpegopt.fronts import storage
from jpegopt.fronts.origin import Origin
from jpegopt.fronts.points import Point, SliderPoint, point_of, slider_point_of
from jpegopt.metrics import METRICS, metric_of
from jpegopt.options import CEILINGS, QUALITY_GOALS, Options
from jpegopt.progress import CancelEvent, Monitor, Progress, announcing_compilations
from jpegopt.result import Result
from jpegopt.search.goals import LeastScore, MostBytes
from jpegopt.search.preference import Preference
from jpegopt.search.rate_control import control_rate
from jpegopt.search.rate_distortion.lambda_search import with_own_tables
from jpegopt.search.resolutions import Candidate, Version
from jpegopt.search.selection import select
from jpegopt.search.strategy import best_trial, goal_of, guard_notices
from jpegopt.source import Source
from jpegopt.system.files import write_whole
from jpegopt.system.memory import memory_errors

_SLIDER_QUALITIES = (5, 10, 20, 30, 40, 50, 60, 70, 75, 80, 85, 90, 93, 96, 98, 100)
_REMADE = "this version cannot remake the point's very bytes, so it met the point's score anew"
_HELD_DOWN = "this version cannot remake the point's very bytes, so the ceiling wins over its score"
_GOALS = (*QUALITY_GOALS, *CEILINGS)


class Front(Sequence[Point]):
    """Real JPEGs of one image, smallest first, each better by `metric` than the one before.

    With `minimise="energy"`, a larger file need not be better if it costs less energy.

    Get one from `find_front` or `load_front`. It never changes, and threads may share it.
    """

    metric: str
    convergence: tuple[tuple[int, float], ...]
    """Pairs of candidates tried and the hypervolume that the search estimated by then."""
    notices: tuple[str, ...]

    def __init__(
        self,
        origin: Origin,
        points: Iterable[Point],
        convergence: Iterable[tuple[int, float]] = (),
        notices: tuple[str, ...] = (),
    ) -> None:
        self._origin = origin
        self.metric = origin.options.metric
        self._metric = METRICS[self.metric]
        self._points = geometry.non_dominated(points, origin.options)
        self.convergence = tuple(convergence)
        self.notices = notices

    @overload
    def __getitem__(self, index: int) -> Point: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Point]: ...
    def __getitem__(self, index: int | slice) -> Point | Sequence[Point]:
        return self._points[index]

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"<Front of {self._origin.name}: {len(self)} points by {self.metric}>"

    @property
    def algorithm(self) -> str:
        return self._origin.options.algorithm

    @property
    def has_variants(self) -> bool:
        """Whether scan mode or resolution may differ from point to point."""
        return self._origin.options.has_variants

    @property
    def source_path(self) -> Path | None:
        """The image's file, if it came from one."""
        return self._origin.path

    @property
    def pixels(self) -> np.ndarray:
        """What was scored against: upright uint8 RGB or grey, in the files' colour profile."""
        return self._origin.picture.upright_pixels

    @property
    def hypervolume(self) -> float:
        """The paper's indicator: the dominated area up to size ratio 2 and 100 / PSNR = 4."""
        area = self._origin.width * self._origin.height
        metric = self._metric
        rows = [metric.objectives(point.size, metric.score(point), area) for point in self]
        return geometry.hypervolume(np.array(rows))

    def knee(self) -> Point:
        """The point beyond which more bytes, or millijoules if they are minimised, buy little."""
        return self[geometry.knee_index(self, self._origin.options)]

    def pick(self, **goal: Any) -> Point:
        """The best of these points for a goal, given with the keywords of `compress`."""
        options = self._options_for(goal)
        preference = Preference(options, metric_of(options))
        if options.has_quality_goal:
            with self._working(Monitor()):
                wanted, _ = goal_of(self._origin.encoder, options)
            if isinstance(wanted, LeastScore):
                wanted = wanted.conceded(self)
            preference = Preference(options, wanted.metric, wanted)
        if not preference.fits(preference.best(self)):
            preference = preference.without_goal()
        point = preference.best(self)
        with self._origin.picture.overhead.explaining(options.max_size):
            preference.require(f"the front of {self._origin.name}", point)
        return geometry.chosen_under(point, options)

    def with_goal(
        self,
        *,
        progress: Callable[[Progress], object] | None = None,
        cancel: CancelEvent | None = None,
        **goal: Any,
    ) -> tuple["Front", Point]:
        """Search between the points for the file that meets a goal exactly.

        Returns a front that has it too, and its point: the new one, or one that beats it.
        """
        origin = self._origin
        monitor = Monitor(progress, cancel)
        options = self._options_for(goal)
        with self._working(monitor), origin.picture.overhead.explaining(options.max_size):
            variants = replace(origin.variants, options=options)
            file, preference, _ = select(variants, origin.name, monitor)
            version = origin.resolutions.at_width(file.picture.size[0])
            point = point_of(version.candidate(version.encoder.scored_by(file, *origin.metrics)))
        is_own_metric = preference.metric is self._metric
        if is_own_metric:
            # A point that the guard never saw must not displace one that it passed.
            rivals = [one for one in self if one.guard is not None]
            point = preference.best([point, *rivals])
        # By another metric, it is only such a point that must give way: its file is made anew,
        # and keeps only the front's own score.
        others = [
            one
            for one in self
            if geometry.can_share_a_front(one, point, origin.options)
            or not (is_own_metric or one.guard is None)
        ]
        front = Front(origin, [*others, point], self.convergence, self.notices)
        chosen = geometry.chosen_under(point, options) if point in front else front.pick(**goal)
        return front, chosen

    def encode(
        self, point: Point, *, progress: Callable[[Progress], object] | None = None
    ) -> Result:
        """The file that a point stands for. Raises InputError if the image has changed.

        The version that found the point makes its very bytes. Another may make a file of at least
        that score and about that size instead, and then says so in a notice. A ceiling that
        `pick` or `with_goal` was given still holds for that file, and wins over the score.
        """
        origin, recipe = self._origin, point._recipe
        notices: tuple[str, ...] = ()
        with self._working(Monitor(progress)):
            version = origin.resolutions.at_width(point.width)
            data = point._data
            if not data and _can_encode(version, point):
                data = version.encoder.encode(recipe)
            trial = Trial(recipe, data, point.scores)
            if hashlib.sha256(data).hexdigest() != point._sha256:
                trial, notices = self._stand_in(point, version)
                trial = version.encoder.scored_by(trial, *origin.metrics)
        notices += origin.resolutions.notices(version.picture) + guard_notices(trial, self._metric)
        return finish(version.picture, trial, origin.energy, notices)

    def libjpeg_curve(self, *, cancel: CancelEvent | None = None) -> list[SliderPoint]:
        """libjpeg's files along its quality slider, with 4:2:0 and optimised Huffman codes."""
        monitor = Monitor(cancel=cancel)
        curve = []
        for quality in _SLIDER_QUALITIES:
            monitor.check()
            curve.append(slider_point_of(quality, self._libjpeg(quality)))
        return curve

    def libjpeg_file(self, max_size: int) -> Result:
        """libjpeg's best file of at most so many bytes, or else its smallest."""
        encoder = self._origin.encoder

        def size_at(quality: int) -> int:
            return len(encoder.encode(slider_recipe(encoder.pixels, quality)))

        with self._working(Monitor()):
            quality = bisect_right(range(1, 101), max_size, key=size_at)
        return finish(self._origin.picture, self._libjpeg(max(quality, 1)), self._origin.energy)

    def to_json(self) -> str:
        """What `save` writes, with the source's path relative to the working folder."""
        return storage.to_json(self._origin, self, self.convergence, Path.cwd())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv file of the figures, or else JSON that `load_front` reads."""
        if Path(path).suffix.lower() == ".csv":
            text = storage.to_csv(self, self.has_variants)
        else:
            text = storage.to_json(self._origin, self, self.convergence, Path(path).parent)
        write_whole(path, text.encode())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the front beside libjpeg's slider, as .png, .svg or .pdf."""
        from jpegopt.fronts.plot import draw

        title = Path(self._origin.name).name
        by_energy = self._origin.options.minimise == "energy"
        draw(path, title, self._metric, self, self.knee(), self.libjpeg_curve(), by_energy)

    @contextmanager
    def _working(self, monitor: Monitor) -> Iterator[None]:
        with memory_errors(self._origin.name), announcing_compilations(monitor):
            yield

    def _options_for(self, goal: dict[str, Any]) -> Options:
        if unknown := [name for name in goal if name not in _GOALS]:
            raise OptionError(f"{unknown[0]} is not a goal: give one of {', '.join(_GOALS)}")
        checked = Options.checked(**goal)
        return replace(self._origin.options, **{name: getattr(checked, name) for name in _GOALS})

    def _libjpeg(self, quality: int) -> Candidate:
        with self._working(Monitor()):
            whole = self._origin.resolutions.whole
            recipe = slider_recipe(whole.encoder.pixels, quality)
            return whole.candidate(whole.encoder.trial(recipe, *self._origin.metrics))

    def _stand_in(self, point: Point, version: Version) -> tuple[Trial, tuple[str, ...]]:
        """A file in place of a point's own, and its notice."""
        trial, ceilings = self._remade(point, version), point._ceilings
        file = version.candidate(trial) if trial else None
        if file and (ceilings is None or ceilings.allows(file.size, file.energy_mj)):
            return file, (_REMADE,)
        if ceilings is None:
            raise GoalError(
                f"{self._origin.name}: this version cannot remake that point: find the front again"
            )
        return self._held_down(point, version, ceilings), (_HELD_DOWN,)

    def _remade(self, point: Point, version: Version) -> Trial | None:
        origin, encoder = self._origin, version.encoder
        goal = LeastScore.of(point, self._metric, encoder.is_large)
        if point.guard is None:
            # To keep to about the size, the file may be as poor as the point's may have been.
            goal = replace(goal, concession=math.inf)
        recipe = point._recipe
        can_encode = _can_encode(version, point)
        options = replace(origin.options, algorithm="auto")
        if options.minimise == "energy" and can_encode:
            # Its variant is what gave it its place on the front.
            options = replace(options, progressive=point.progressive, subsampling=point.subsampling)
        found = best_trial(encoder, goal, options, Monitor())
        if not found.goal.is_met(found.trial):
            return None
        if found.trial.size <= point.size or not can_encode or recipe.quantiser != "trellis":
            return found.trial
        # The point's own tables keep the balance that made it small.
        passes = with_own_tables(goal, recipe)
        return found.goal.best([found.trial, control_rate(encoder, goal, passes, Monitor())])

    def _held_down(self, point: Point, version: Version, ceilings: Options) -> Trial:
        """The best file in the point's own variant that is under the ceilings which it met."""
        origin = self._origin
        options = replace(ceilings, algorithm="auto", progressive=point.progressive)
        if ceilings.max_energy is not None:
            options = replace(options, subsampling=point.subsampling.replace("grey", "420"))
        goal = MostBytes(self._metric, origin.variants.most_bytes(version, options))
        trial = best_trial(version.encoder, goal, options, Monitor()).trial
        if not goal.is_met(trial):
            raise goal.failure(origin.name, trial)
        return trial


def _can_encode(version: Version, point: Point) -> bool:
    """A grey recipe is of no use for a picture that is now read as colour, nor the reverse."""
    return point.subsampling in version.encoder.subsamplings("auto")


def load_front(path: str | os.PathLike[str], source: Source | None = None) -> Front:
    """Read a front that was saved as JSON. Give `source` if its image has moved or was no file."""
    origin, points, convergence = storage.read(Path(path))
    origin.source = source
    if isinstance(source, str | os.PathLike):
        origin.path = Path(source).absolute()
    return Front(origin, points, convergence)
