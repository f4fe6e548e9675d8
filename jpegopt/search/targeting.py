"""Move along the rate-distortion curve until a real file meets a goal, and only just."""

import math
from collections.abc import Callable
from dataclasses import replace

from jpegopt.progress import Monitor
from jpegopt.quality.perceptual import expected_loss
from jpegopt.quality.psnr import with_rounding
from jpegopt.search.encoder import Encoder, Trial
from jpegopt.search.fitting import Fit
from jpegopt.search.goals import Goal, LeastScore, MostBytes, Threshold, error_at
from jpegopt.search.planner import COARSEST, FINEST, Planner, is_nearby
from jpegopt.search.recipe import Recipe
from jpegopt.search.roots import Root

_LIMITS = math.log(FINEST) - 1e-9, math.log(COARSEST) + 1e-9
_THRIFT_LIMIT = math.log(3)
_THRIFT_SLOPE = 0.44
"""With the tables fixed, a change of price has about this share of its effect."""
_REACH = 0.25
"""Tables still suit a price that is off by this logarithm: they cost under 0.5% more bytes."""
_STEP_SEARCH_GAIN, _GUIDE_GAIN = 0.05, 0.11
"""How much these typically let the logarithm of the price rise (CID22 training images)."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class Attempts:
    """Makes real files for one goal, and remembers the best."""

    def __init__(self, encoder: Encoder, goal: Goal, monitor: Monitor, stride: float) -> None:
        """Each attempt takes the share `stride` of what is left of the progress bar."""
        self.encoder, self.goal, self.monitor = encoder, goal, monitor
        self._best: list[Trial] = []
        self._stride = stride

    @property
    def best(self) -> Trial:
        return self._best[0]

    def attempt(self, recipe: Recipe, *, as_guide: bool = False) -> Trial:
        done = self.monitor.fraction
        self.monitor.report(done + (1 - done) * self._stride, "searching")
        perceptual = self.goal.metric == "ssimulacra2"
        trial = self.encoder.trial(recipe, perceptual=perceptual, as_guide=as_guide)
        if not as_guide:
            self._best = [self.goal.best([*self._best, trial])]
        return trial


def meet(planner: Planner, attempts: Attempts) -> None:
    """Leave in `attempts` the best file that the rate-distortion search finds."""
    if isinstance(attempts.goal, Threshold):
        _Crossing(planner, attempts, attempts.goal).run()
    else:
        _descend(planner, attempts)


def land(
    attempts: Attempts, goal: Threshold, start: Trial, vary: Callable[[float], Recipe], root: Root
) -> bool:
    """Tune one number, which is 0 for `start`, until a file meets the goal tightly."""
    trial, x = start, 0.0
    for _ in range(12):
        if goal.is_tight(trial) or (following := root.next(x, goal.gap(trial), 1e-3)) is None:
            break
        x = following
        trial = attempts.attempt(vary(x))
    return goal.is_tight(trial)


class _Crossing:
    """The search for the price at which files cross a threshold. `x` is that price's logarithm."""

    def __init__(self, planner: Planner, attempts: Attempts, goal: Threshold) -> None:
        self.planner, self.attempts, self.goal = planner, attempts, goal
        self.x, self.slope = _first_guess(planner, goal)
        self.guide: Recipe | None = None
        self.tried: set[str] = set()

    def run(self) -> None:
        planner, goal = self.planner, self.goal
        # A first file, from a draft, shows how far the sample misleads, and where errors gather.
        draft = planner.draft(math.exp(self.x)).recipe
        gap = goal.gap(self.attempts.attempt(draft, as_guide=True))
        gain = _STEP_SEARCH_GAIN * bool(planner.effort.step_searches) + _GUIDE_GAIN * planner.guided
        self.x = _limited(self.x - min(max(gap / self.slope, -2), 2) + gain)
        self.guide = draft if planner.guided else None

        # Each subsampling has a curve of its own, and so a search of its own.
        waiting = self._untried()
        while waiting:
            self.tried.add(waiting[0])
            landed = self._follow(planner.only(waiting[0]))
            waiting = waiting[1:] if landed else self._untried()
        if not goal.is_met(self.attempts.best):
            self.attempts.attempt(planner.plan(COARSEST if isinstance(goal, MostBytes) else FINEST))

    def _untried(self) -> list[str]:
        contenders = self.planner.contenders(math.exp(self.x), self.guide)
        return [subsampling for subsampling in contenders if subsampling not in self.tried]

    def _follow(self, held: Planner) -> bool:
        """Remake the tables until a file is within reach of the goal, then land it by thrift."""
        root, start = Root(self.slope, *_LIMITS), math.exp(self.x)
        for _ in range(16):
            trial = self.attempts.attempt(held.plan(math.exp(self.x), self.guide))
            gap = self.goal.gap(trial)
            following = root.next(self.x, gap, _REACH * _THRIFT_SLOPE)
            close = following is None or abs(gap) < _REACH * _THRIFT_SLOPE * self.slope
            if self.goal.is_tight(trial) or (close and self._land(trial)):
                return True
            if following is None:
                break
            self.x = following
            if not is_nearby(start, math.exp(self.x)) and self._untried():
                break
        return False

    def _land(self, start: Trial) -> bool:
        def vary(x: float) -> Recipe:
            return replace(start.recipe, thrift=math.exp(x))

        root = Root(self.slope * _THRIFT_SLOPE, -_THRIFT_LIMIT, _THRIFT_LIMIT)
        return land(self.attempts, self.goal, start, vary, root)


def _limited(x: float) -> float:
    return min(max(x, _LIMITS[0]), _LIMITS[1])


def _first_guess(planner: Planner, goal: Threshold) -> tuple[float, float]:
    """The logarithm of the price at which the sample meets the goal, and the slope there."""
    encoder = planner.encoder

    def gap(fit: Fit) -> float:
        if isinstance(goal, MostBytes):
            return math.log(goal.aim / (fit.size + len(encoder.segments)))
        assert isinstance(goal, LeastScore)
        error = fit.error / encoder.area
        if goal.metric == "psnr":
            error = float(with_rounding(error, grey=encoder.pixels.ndim == 2))
        else:
            error = expected_loss(error)
        return math.log((error + 1e-6) / error_at(goal.aim, goal.metric))

    x = math.log(10)
    if isinstance(goal, LeastScore):
        x = math.log(error_at(goal.aim, goal.metric) * 1.6)
    x, root = _limited(x), Root(goal.slope, *_LIMITS)
    for _ in range(6):
        value = gap(planner.draft(math.exp(x)))
        following = root.next(x, value, 0.05)
        x = x if following is None else following
        if following is None or abs(value) < 0.25:
            break
    return x, min(max(root.slope, goal.slope / 2), goal.slope * 1.5)


def _descend(planner: Planner, attempts: Attempts) -> None:
    """Golden-section search of the price, and both extremes, since the sum need not be convex."""

    def value(x: float) -> float:
        return attempts.goal.rank(attempts.attempt(planner.plan(math.exp(x))))[1]

    low, high = math.log(0.02), math.log(20_000)
    inner = high - _GOLDEN * (high - low)
    inner_value = value(inner)
    while abs(high - low) > 0.15:
        other = low + high - inner
        other_value = value(other)
        if other_value < inner_value:
            inner, inner_value, other = other, other_value, inner
        low, high = (low, other) if other > inner else (other, high)
    for extreme in _LIMITS:
        value(extreme)
