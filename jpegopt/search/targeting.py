"""Move along the rate-distortion curve until a real file meets a goal, and only just."""

import math
from dataclasses import replace

from jpegopt.search.attempts import Attempts, land
from jpegopt.search.encoder import Trial
from jpegopt.search.goals import MostBytes, Threshold
from jpegopt.search.opening import first_guess
from jpegopt.search.planner import COARSEST, LOG_PRICES, Planner, is_nearby, limited
from jpegopt.search.recipe import Recipe
from jpegopt.search.roots import Root

_THRIFT_LIMIT = math.log(3)
_THRIFT_SLOPE = 0.44
"""With the tables fixed, a change of price has about this share of its effect."""
_REACH = 0.25
"""Tables still suit a price that is off by this logarithm: they cost under 0.5% more bytes."""
_STEP_SEARCH_GAIN, _GUIDE_GAIN = 0.05, 0.11
"""How much these typically let the logarithm of the price rise (CID22 training images)."""
_LONG_STRIDE = 0.3
"""Over a shorter one, doubt about those gains would swamp the slope."""
_GOLDEN = (math.sqrt(5) - 1) / 2


def meet(planner: Planner, attempts: Attempts) -> None:
    """Leave in `attempts` the best file that the rate-distortion search finds."""
    if isinstance(attempts.goal, Threshold):
        _Crossing(planner, attempts, attempts.goal).run()
    else:
        _descend(planner, attempts)


class _Crossing:
    """The search for the price at which files cross a threshold. `x` is that price's logarithm."""

    def __init__(self, planner: Planner, attempts: Attempts, goal: Threshold) -> None:
        self.planner, self.attempts, self.goal = planner, attempts, goal
        self.x, self.slope = first_guess(planner, goal)
        self.guide: Recipe | None = None
        self.hint: tuple[float, float] | None = None
        """Where the first file lay on the curve, if far enough away to give a slope."""
        self.tried: set[str] = set()

    def run(self) -> None:
        planner, goal = self.planner, self.goal
        self._take_bearings()
        # Each subsampling has a curve of its own, and so a search of its own.
        waiting = self._untried()
        while waiting:
            self.tried.add(waiting[0])
            landed = self._follow(planner.only(waiting[0]))
            waiting, self.hint = waiting[1:] if landed else self._untried(), None
        if not goal.is_met(self.attempts.best):
            extremes = [planner.plan(COARSEST)] if isinstance(goal, MostBytes) else planner.finest()
            self.attempts.extremes = [self.attempts.attempt(recipe) for recipe in extremes]

    def _take_bearings(self) -> None:
        """A first file, from a draft, shows how far the sample misleads and where errors gather."""
        planner = self.planner
        draft, gap = self._try_draft()
        x = limited(self.x - self._stride(gap))
        # A guide of quite another quality blames the wrong blocks.
        misleads = planner.guided and abs(x - self.x) > planner.effort.guide_reach
        if misleads and not planner.encoder.is_large:
            distance, self.x, earlier = x - self.x, x, gap
            draft, gap = self._try_draft()
            self.slope = self.goal.plausible((gap - earlier) / distance)
        gain = _STEP_SEARCH_GAIN * bool(planner.effort.step_searches) + _GUIDE_GAIN * planner.guided
        if abs(self._stride(gap)) > _LONG_STRIDE:
            self.hint = self.x + gain, gap
        self.x = limited(self.x + gain - self._stride(gap))
        self.guide = draft if planner.guided else None

    def _try_draft(self) -> tuple[Recipe, float]:
        draft = self.planner.draft(math.exp(self.x)).recipe
        return draft, self.goal.gap(self.attempts.attempt(draft, as_guide=True))

    def _stride(self, gap: float) -> float:
        return min(max(gap / self.slope, -2), 2)

    def _untried(self) -> list[str]:
        contenders = self.planner.contenders(math.exp(self.x), self.guide)
        return [subsampling for subsampling in contenders if subsampling not in self.tried]

    def _follow(self, held: Planner) -> bool:
        """Remake the tables until a file is within reach of the goal, then land it by thrift."""
        root, start = Root(self.slope, *LOG_PRICES, self.hint), math.exp(self.x)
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
    for extreme in LOG_PRICES:
        value(extreme)
