"""Move along the rate-distortion curve to a goal. `x` is the logarithm of lambda throughout."""

import math
from dataclasses import replace
from typing import NamedTuple

from jpegopt.encoding.encoder import Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.search.goals import Goal, Threshold
from jpegopt.search.rate_control import Passes, converge
from jpegopt.search.rate_distortion.estimate import initial_estimate
from jpegopt.search.rate_distortion.planner import LOG_LAMBDAS, Planner, is_nearby
from jpegopt.secant import Secant, clamped

_TRELLIS_SCALE_LIMITS = -math.log(3), math.log(3)
_TRELLIS_SHARE = 0.44
"""With the tables fixed, a change of lambda has about this share of its effect."""
_TABLE_REACH = 0.25
"""Tables still suit an x that is off by this much: they cost under 0.5% more bytes."""
_STEP_SEARCH_GAIN, _ADAPTATION_GAIN = 0.05, 0.11
"""How much these typically let x rise (CID22 training images)."""
_LONG_STEP = 0.3
"""Over a shorter one, doubt about those gains would swamp the slope."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Position(NamedTuple):
    """Where the search believes the goal to be."""

    x: float
    slope: float
    first_pass: Recipe | None
    hint: tuple[float, float] | None = None
    """The first pass's x and gap, if it lay far enough away to give a slope."""


def lambda_search(planner: Planner, goal: Goal) -> Passes[None]:
    if not isinstance(goal, Threshold):
        yield from _golden_section(planner, goal)
        return
    position = _first_pass(planner, goal)
    # Each subsampling has a curve of its own, and so a search of its own.
    tried: set[str] = set()
    waiting = _untried(planner, position, tried)
    while waiting:
        subsampling, *waiting = waiting
        tried.add(subsampling)
        position, is_tight = yield from _vary_tables(planner, goal, position, subsampling, tried)
        if not is_tight:
            waiting = _untried(planner, position, tried)


def _first_pass(planner: Planner, goal: Threshold) -> _Position:
    """One real file shows how far the sample misleads, and where errors gather."""

    def try_draft(x: float) -> tuple[Recipe, float]:
        draft = planner.draft(math.exp(x)).recipe
        return draft, goal.gap(planner.encoder.trial(draft, goal.metric, is_first_pass=True))

    x, slope = initial_estimate(planner, goal)
    draft, gap = try_draft(x)
    corrected = clamped(x - clamped(gap / slope, -2, 2), *LOG_LAMBDAS)
    # The distortion map of quite another quality points at the wrong blocks.
    misleads = planner.adapts and abs(corrected - x) > planner.effort.first_pass_reach
    if misleads and not planner.encoder.is_large:
        draft, new_gap = try_draft(corrected)
        slope = goal.plausible((new_gap - gap) / (corrected - x))
        x, gap = corrected, new_gap
    x += _STEP_SEARCH_GAIN * bool(planner.effort.step_searches) + _ADAPTATION_GAIN * planner.adapts
    step = clamped(gap / slope, -2, 2)
    return _Position(
        x=clamped(x - step, *LOG_LAMBDAS),
        slope=slope,
        first_pass=draft if planner.adapts else None,
        hint=(x, gap) if abs(step) > _LONG_STEP else None,
    )


def _vary_tables(
    planner: Planner, goal: Threshold, start: _Position, subsampling: str, tried: set[str]
) -> Passes[tuple[_Position, bool]]:
    """Remake the tables until a file is within the trellis's reach, and finish with that."""
    reach = _TABLE_REACH * _TRELLIS_SHARE
    secant = Secant(start.slope, LOG_LAMBDAS, reach, start.hint)
    position = start._replace(hint=None)
    for _ in range(16):
        trial = yield planner.plan(math.exp(position.x), position.first_pass, subsampling)
        gap = goal.gap(trial)
        following = secant.next(position.x, gap)
        if following is None or abs(gap) < reach * position.slope:
            trial = yield from _vary_trellis_scale(goal, trial, position.slope)
        if goal.is_tight(trial):
            return position, True
        if following is None:
            break
        position = position._replace(x=following)
        is_far = not is_nearby(math.exp(start.x), math.exp(following))
        if is_far and _untried(planner, position, tried):
            break
    return position, False


def _vary_trellis_scale(goal: Threshold, start: Trial, slope: float) -> Passes[Trial]:
    def scaled(x: float) -> Recipe:
        return replace(start.recipe, trellis_scale=math.exp(x))

    secant = Secant(slope * _TRELLIS_SHARE, _TRELLIS_SCALE_LIMITS, resolution=1e-3)
    trials = yield from converge(start, scaled, secant, goal.gap, goal.is_tight)
    return trials[-1]


def _untried(planner: Planner, position: _Position, tried: set[str]) -> list[str]:
    contenders = planner.contenders(math.exp(position.x), position.first_pass)
    return [subsampling for subsampling in contenders if subsampling not in tried]


def _golden_section(planner: Planner, goal: Goal) -> Passes[None]:
    """Minimise a weighted sum. It need not be convex, so both extremes are tried too."""
    low, high = math.log(0.02), math.log(20_000)
    inner = high - _GOLDEN * (high - low)
    inner_trial = yield planner.plan(math.exp(inner))
    while high - low > 0.15:
        other = low + high - inner
        other_trial = yield planner.plan(math.exp(other))
        if goal.rank(other_trial) < goal.rank(inner_trial):
            inner, other = other, inner
            inner_trial = other_trial
        low, high = (low, other) if other > inner else (other, high)
    yield planner.finest()[0]
    yield planner.coarsest()
