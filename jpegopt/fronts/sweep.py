"""Find a front's points: a sweep of lambda, then whatever an optimizer adds."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.fronts.front import Front
from jpegopt.fronts.origin import Origin
from jpegopt.fronts.points import Point, hypervolume, point_of
from jpegopt.metrics import METRICS
from jpegopt.progress import Monitor
from jpegopt.search.goals import LeastScore
from jpegopt.search.rate_control import control_rate
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.search.resolutions import Version

if TYPE_CHECKING:
    from jpegopt.optimizers.solutions import Solutions
    from jpegopt.search.evolution.spaces import Space

POINTS = 25
_MOST_LAMBDAS = 64
_SWEEP_SHARE = 0.15
"""Of the progress bar, when an optimizer follows."""


class Sweep:
    """Measures points one by one, and tells the caller of each."""

    def __init__(self, origin: Origin, monitor: Monitor, notices: tuple[str, ...]) -> None:
        self._origin = origin
        self._monitor = monitor
        self._notices = notices
        self._metric = METRICS[origin.options.metric]
        self._planner = Planner(origin.encoder, self._metric, origin.options)
        self._chroma = Chroma(self._planner)
        self._points: list[Point] = []
        self._convergence: list[tuple[int, float]] = []

    def run(self) -> Front:
        self._monitor.report(0.0, "measuring points", self._front())
        self._search()
        self._monitor.report(1.0, "done")
        return self._front()

    def space(self) -> "Space":
        """What an optimizer searches for this front. For the rd start, this sweeps lambda."""
        from jpegopt.search.evolution.driver import table_space
        from jpegopt.search.evolution.neighbourhood import Neighbourhood, Seed
        from jpegopt.search.evolution.spaces import RatePoint

        metric, start = self._metric, self._origin.options.start
        if start != "rd":
            return table_space(self._planner, self._monitor, start)
        self._sweep_lambda(_SWEEP_SHARE)
        seeds = [Seed(point._recipe, RatePoint.of(point, metric)) for point in self._as_found()]
        return Neighbourhood(self._origin.encoder, metric, self._monitor, seeds)

    def _search(self) -> None:
        if self._origin.options.algorithm == "auto":
            self._sweep_lambda(0.99)
        else:
            self._evolve(self.space())

    def _sweep_lambda(self, share: float) -> None:
        """Start in the middle and keep halving the widest gap, so early points span the range."""
        finest, coarsest = np.log(self._metric.lambda_range)
        by_log_lambda: dict[float, Point] = {}
        waiting = [finest + (coarsest - finest) * place for place in (0.5, 1.0, 0.0, 0.25, 0.75)]
        front = self._front()
        while len(front) < POINTS and len(by_log_lambda) < _MOST_LAMBDAS:
            log_lambda = waiting.pop(0) if waiting else _in_widest_gap(by_log_lambda)
            if log_lambda is None:
                break
            trial = self._at_lambda(self._chroma, math.exp(log_lambda))
            fraction = share * min(len(by_log_lambda) / POINTS, 1)
            by_log_lambda[log_lambda] = self._add(trial, fraction)
            front = self._front()
            self._convergence.append((len(by_log_lambda), front.hypervolume))

    def _evolve(self, space: "Space") -> None:
        from jpegopt.fronts.evolving import evolved_recipes

        swept = self._as_found()
        self._convergence = []
        interim: dict[int, Point] = {}

        def withdraw(index: int) -> None:
            if index in interim:
                self._points.remove(interim.pop(index))

        def show(index: int, recipe: Recipe) -> None:
            """A real file stands in for a point until its final one is made."""
            trial = self._trial(recipe if swept else self._planner.with_scans(recipe))
            withdraw(index)
            interim[index] = self._add(trial, self._monitor.fraction)

        recipes = evolved_recipes(space, self._origin.options, self._note_generation, show)
        fractions = self._remaining_fractions(len(recipes))
        for index, (recipe, fraction) in enumerate(zip(recipes, fractions, strict=True)):
            withdraw(index)
            if swept:
                self._replace_if_better(swept[index], recipe, fraction)
            else:
                self._add(self._trial(self._planner.with_scans(recipe)), fraction)
        for index in list(interim):
            withdraw(index)

    def _replace_if_better(self, point: Point, recipe: Recipe, fraction: float) -> None:
        """A point gives way only to a file that is smaller and no worse, so no clumps form."""
        from jpegopt.search.evolution.driver import meet_exactly

        goal = LeastScore(self._metric, self._metric.guarded_score(point))
        silent = Monitor(cancel=self._monitor.cancel)
        best = control_rate(self._origin.encoder, goal, meet_exactly(goal, recipe), silent)
        if goal.rank(best) < goal.rank(point):
            self._add(self._origin.encoder.scored_by(best, *self._origin.metrics), fraction)
        else:
            self._monitor.report(fraction, "measuring points")

    def _note_generation(self, front: "Solutions", evaluations: int) -> None:
        # Hypervolume covers size and quality, and not a third objective.
        self._convergence.append((int(evaluations), hypervolume(front.F[:, :2])))

    def _remaining_fractions(self, count: int) -> list[float]:
        """Where each of so many last steps begins on the progress bar."""
        return np.linspace(self._monitor.fraction, 1, count, endpoint=False).tolist()

    def _at_lambda(self, chroma: Chroma, lambda_: float) -> Trial:
        planner = chroma.planner
        trial = self._trial(planner.refined(lambda_, chroma.choose(lambda_)[0]), planner.encoder)
        if chroma.bleeds(trial):
            chroma.close_420(trial.recipe)
            trial = self._trial(planner.refined(lambda_, "444"), planner.encoder)
        return trial

    def _trial(self, recipe: Recipe, encoder: Encoder | None = None) -> Trial:
        self._monitor.check()
        return (encoder or self._origin.encoder).trial(recipe, *self._origin.metrics)

    def _add(self, trial: Trial, fraction: float, version: Version | None = None) -> Point:
        version = version or self._origin.resolutions.whole
        self._points.append(point_of(version.candidate(trial)))
        self._monitor.report(fraction, "measuring points", self._front())
        return self._points[-1]

    def _as_found(self) -> list[Point]:
        """The front in the order of the sweep, so that even the first few span the range."""
        return sorted(self._front(), key=self._points.index)

    def _front(self) -> Front:
        return Front(self._origin, self._points, self._convergence, self._notices)


def _in_widest_gap(points: dict[float, Point]) -> float | None:
    """The logarithm of a lambda between the two neighbours whose sizes differ most."""
    gaps = []
    for low, high in pairwise(sorted(points)):
        size_gap = abs(math.log(points[low].size / points[high].size))
        # Close lambdas count for less, or a jump in size would be bisected for ever.
        gaps.append((size_gap * min(high - low, 0.5), low, high))
    width, low, high = max(gaps)
    return (low + high) / 2 if width > 1e-4 else None
