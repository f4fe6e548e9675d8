"""Find a front's points: a ladder of prices, then whatever an optimizer adds."""

import math
from itertools import pairwise

import numpy as np

from jpegopt.fronts.front import Front
from jpegopt.fronts.origin import Origin
from jpegopt.fronts.points import Point, hypervolume, point_of
from jpegopt.progress import Monitor
from jpegopt.search.effort import EFFORTS
from jpegopt.search.goals import score_of
from jpegopt.search.planner import Planner
from jpegopt.search.recipe import Recipe

POINTS = 25
_MOST_RUNGS = 64
_MOST_EVOLVED = 32
_PRICES = {"psnr": (0.15, 2500.0), "ssimulacra2": (0.05, 250.0)}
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
        evolving = self._options.algorithm != "auto"
        if not evolving or self._options.start == "rd":
            self._climb(0.3 if evolving else 1.0)
        if evolving:
            self._evolve()
        self._monitor.report(1.0, "done")
        return self._front()

    def _climb(self, share: float) -> None:
        """Start in the middle and keep halving the widest gap, so early points span the range."""
        finest, coarsest = np.log(_PRICES[self._options.metric])
        rungs: dict[float, Point] = {}
        waiting = [finest + (coarsest - finest) * place for place in (0.5, 1.0, 0.0, 0.25, 0.75)]
        while len(self._front()) < POINTS and len(rungs) < _MOST_RUNGS:
            x = waiting.pop(0) if waiting else _in_widest_gap(rungs)
            if x is None:
                break
            rungs[x] = self._measure(self._recipe_at(math.exp(x)), share * len(rungs) / POINTS)
            self._convergence.append((len(rungs), self._front().hypervolume))

    def _recipe_at(self, price: float) -> Recipe:
        guide = None
        for _ in range(self._planner.guides):
            guide = self._planner.draft(price, guide).recipe
        return self._planner.plan(price, guide)

    def _evolve(self) -> None:
        # pymoo takes half a second to load.
        from jpegopt.search.evolution import evolve
        from jpegopt.search.spaces import AllTables, Neighbourhood, Seed

        options, shared = self._options, (self._origin.encoder, self._options.metric, self._monitor)
        seeds = [
            Seed(point._recipe, point.size, score_of(point, options.metric))
            for point in self._front()
        ]
        space = (
            Neighbourhood(*shared, seeds)
            if seeds
            else AllTables(*shared, self._planner.subsamplings[0])
        )
        self._convergence = []
        found = evolve(
            space,
            options,
            options.weights,
            lambda front, count: self._convergence.append((int(count), hypervolume(front.F))),
        )
        chosen = _spread(np.log(found.F[:, 0]), _MOST_EVOLVED)
        for done, variables in enumerate(found.X[chosen]):
            recipe = space.recipe(variables)
            recipe = recipe if recipe.bands else self._planner.with_scans(recipe)
            self._measure(recipe, 0.9 + 0.1 * done / len(chosen))

    def _measure(self, recipe: Recipe, fraction: float) -> Point:
        origin = self._origin
        trial = origin.encoder.trial(recipe, perceptual=True)
        self._points.append(point_of(trial, origin.width, origin.height, origin.energy))
        self._monitor.report(min(fraction, 0.99), "measuring points", self._front())
        return self._points[-1]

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


def _spread(values: np.ndarray, count: int) -> np.ndarray:
    """Indices of at most `count` values: the ends, then each time the farthest from those taken."""
    taken = [int(values.argmin())]
    while len(taken) < min(count, len(values)):
        taken.append(int(abs(values[:, np.newaxis] - values[taken]).min(axis=1).argmax()))
    return np.array(taken)
