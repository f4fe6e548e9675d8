"""Find a front's points: a ladder of prices, then whatever an optimizer adds."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from jpegopt.fronts.front import Front
from jpegopt.fronts.origin import Origin
from jpegopt.fronts.points import Point, hypervolume, point_of
from jpegopt.progress import Monitor
from jpegopt.search.effort import EFFORTS
from jpegopt.search.encoder import Trial
from jpegopt.search.goals import LeastScore, guarded_score
from jpegopt.search.planner import Planner
from jpegopt.search.recipe import Recipe

if TYPE_CHECKING:
    from jpegopt.search.spaces import Space

POINTS = 25
_MOST_RUNGS = 64
_LADDER_SHARE = 0.15
"""Of the progress bar, when an optimizer follows."""
_PRICES = {"psnr": (0.15, 2500.0), "ssimulacra2": (0.004, 250.0)}
"""From near-lossless to thumbnail quality."""


class Survey:
    """Measures points one by one, and tells the caller of each."""

    def __init__(self, origin: Origin, monitor: Monitor, notices: tuple[str, ...]) -> None:
        self._origin, self._monitor, self._notices = origin, monitor, notices
        self._options = options = origin.options
        subsamplings = origin.encoder.subsamplings(options.subsampling)
        effort = EFFORTS[options.effort]
        self._planner = Planner(
            origin.encoder, options.metric, subsamplings, effort, options.progressive
        )
        self._points: list[Point] = []
        self._convergence: list[tuple[int, float]] = []

    def run(self) -> Front:
        self._monitor.report(0.0, "measuring points", self._front())
        if self._options.algorithm == "auto":
            self._climb(0.99)
        else:
            self._evolve(self.space())
        self._monitor.report(1.0, "done")
        return self._front()

    def space(self) -> "Space":
        """What an optimizer searches for this front. For the rd start, this climbs the ladder."""
        # pymoo takes half a second to load.
        from jpegopt.search.neighbourhood import Neighbourhood, Seed
        from jpegopt.search.spaces import AllTables, Figures

        encoder, metric = self._origin.encoder, self._options.metric
        if self._options.start == "random":
            return AllTables(encoder, metric, self._monitor, self._planner.subsamplings[0])
        self._climb(_LADDER_SHARE)
        seeds = [
            Seed(point._recipe, Figures(point.size, guarded_score(point, metric)))
            for point in self._rungs()
        ]
        return Neighbourhood(encoder, metric, self._monitor, seeds)

    def _climb(self, share: float) -> None:
        """Start in the middle and keep halving the widest gap, so early points span the range."""
        finest, coarsest = np.log(_PRICES[self._options.metric])
        rungs: dict[float, Point] = {}
        waiting = [finest + (coarsest - finest) * place for place in (0.5, 1.0, 0.0, 0.25, 0.75)]
        while len(self._front()) < POINTS and len(rungs) < _MOST_RUNGS:
            x = waiting.pop(0) if waiting else _in_widest_gap(rungs)
            if x is None:
                break
            trial = self._trial(self._recipe_at(math.exp(x)))
            rungs[x] = self._add(trial, share * min(len(rungs) / POINTS, 1))
            self._convergence.append((len(rungs), self._front().hypervolume))

    def _recipe_at(self, price: float) -> Recipe:
        guide = self._planner.draft(price).recipe if self._planner.guided else None
        return self._planner.plan(price, guide)

    def _evolve(self, space: "Space") -> None:
        from jpegopt.fronts.evolving import evolved_recipes

        rungs, self._convergence = self._rungs(), []
        recipes = evolved_recipes(
            space,
            self._options,
            lambda front, count: self._convergence.append((int(count), hypervolume(front.F))),
        )
        fractions = np.linspace(self._monitor.fraction, 1, len(recipes), endpoint=False).tolist()
        for index, (recipe, fraction) in enumerate(zip(recipes, fractions, strict=True)):
            if rungs:
                self._challenge(rungs[index], recipe, fraction)
            else:
                self._add(self._trial(self._planner.with_scans(recipe)), fraction)

    def _challenge(self, rung: Point, recipe: Recipe, fraction: float) -> None:
        """A rung gives way only to a file that is smaller and no worse, so no clumps form."""
        from jpegopt.search.evolution import close_in

        metric = self._options.metric
        goal = LeastScore(metric, guarded_score(rung, metric))
        best = goal.best(close_in(self._trial, goal, recipe))
        if goal.rank(best) < goal.rank(rung):
            self._add(best, fraction)
        else:
            self._monitor.report(fraction, "measuring points")

    def _trial(self, recipe: Recipe) -> Trial:
        self._monitor.check()
        return self._origin.encoder.trial(recipe, perceptual=True)

    def _add(self, trial: Trial, fraction: float) -> Point:
        origin = self._origin
        self._points.append(point_of(trial, origin.width, origin.height, origin.energy))
        self._monitor.report(fraction, "measuring points", self._front())
        return self._points[-1]

    def _rungs(self) -> list[Point]:
        """The front in the order of the climb, so that even the first few span the range."""
        return sorted(self._front(), key=self._points.index)

    def _front(self) -> Front:
        return Front(self._origin, self._points, self._convergence, self._notices)


def _in_widest_gap(rungs: dict[float, Point]) -> float | None:
    """The logarithm of a price between the two neighbours whose sizes differ most."""
    gaps = [
        (abs(math.log(rungs[low].size / rungs[high].size)) * min(high - low, 0.5), low, high)
        for low, high in pairwise(sorted(rungs))
    ]
    width, low, high = max(gaps)
    return (low + high) / 2 if width > 1e-4 else None
