"""Move along the rate-distortion curve to a goal. `x` is the logarithm of lambda throughout.

The steps grow finer: an estimate from a sample, a first real file, its refinements, new tables,
and last the trellis alone.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from jpegopt.encoding.encoder import Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.search.goals import Goal, MostBytes, Threshold
from jpegopt.search.rate_control import Passes, converge, with_best
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.estimate import initial_estimate
from jpegopt.search.rate_distortion.planner import LOG_LAMBDAS, Planner, is_nearby
from jpegopt.secant import Secant, clamped

_TRELLIS_SCALE_LIMITS = -math.log(3), math.log(3)
_EFFICIENT_SCALE = math.log(1.7)
"""Further from 1, the trellis scale wastes more than new tables would."""
_NUDGES = -0.01, -0.02, -0.03, -0.04, 0.01, 0.02
"""For the logarithm of the trellis scale: these seldom leave a size goal's tolerance."""
_TRELLIS_SHARE = 0.52
"""With the tables fixed, a change of lambda has about this share of its effect."""
_TABLE_REACH = 0.11
"""The trellis can make up for tables whose x is off by this much, at under 0.5% more bytes."""
_REFINEMENT_REACH = 0.7
"""A file whose x is off by more has too little in common with the goal's to learn from."""
_EARLY_PASSES = 3
_LAST_NEW_TABLES = 8
"""Past this depth, new tables would lose more than they gain."""
_GOLDEN = (math.sqrt(5) - 1) / 2


def lambda_search(planner: Planner, goal: Goal) -> Passes[None]:
    chroma = Chroma(planner)
    if not isinstance(goal, Threshold):
        yield from _golden_section(chroma, goal)
        return
    was_tight, best = yield from with_best(goal, _to_threshold(chroma, goal))
    if isinstance(goal, MostBytes) and was_tight and not goal.is_tight(best):
        yield from _fill_up(goal, best)


def _to_threshold(chroma: Chroma, goal: Threshold) -> Passes[bool]:
    """Returns whether it met the goal tightly."""
    x, slope = initial_estimate(chroma, goal)
    if chroma.planner.refinements:
        x, slope = yield from _first_pass(chroma, goal, x, slope)
    # Each subsampling has a curve of its own, and so a search of its own.
    tried: set[str] = set()
    while waiting := [one for one in chroma.choose(math.exp(x)) if one not in tried]:
        for subsampling in waiting:
            tried.add(subsampling)
            trial = yield from _refine(chroma.planner, goal, subsampling, x, slope)
            x, is_tight = yield from _in_one_subsampling(chroma, goal, trial, slope, tried)
        if is_tight:
            return True
    return False


def _first_pass(
    chroma: Chroma, goal: Threshold, start: float, slope: float
) -> Passes[tuple[float, float]]:
    """Make files until one is near enough to learn from. Returns the corrected x and slope."""
    planner = chroma.planner
    secant = Secant(slope, LOG_LAMBDAS, _REFINEMENT_REACH)
    for x in secant.walk(start, 6):
        lambda_ = math.exp(x)
        trial = yield planner.first_pass(lambda_, chroma.choose(lambda_)[0])
        if chroma.bleeds(trial):
            chroma.close_420(trial.recipe)
            trial = yield planner.first_pass(lambda_, "444")
        secant.correct(_final_gap(planner, goal, trial))
        if abs(secant.x - x) < _REFINEMENT_REACH:
            break
    return secant.x, goal.plausible(secant.slope)


def _refine(
    planner: Planner, goal: Threshold, subsampling: str, x: float, slope: float
) -> Passes[Trial]:
    """Make a file at x, then each refinement from the one before, steering toward the goal.

    New tables void much of what earlier passes learnt, so the trellis steers wherever it can.
    """
    if not planner.refinements or planner.encoder.is_large:
        # A large image is refined tile by tile, so there is no whole file to steer by.
        return (yield planner.refined(math.exp(x), subsampling))
    previous = planner.nearby_first_pass(math.exp(x), subsampling)
    trial = yield planner.plan(math.exp(x), subsampling, previous)
    for depth in range(2, planner.refinements + 1):
        recipe = trial.recipe
        # Later passes have only noise left to correct, and full steps would ring.
        damping = min(_EARLY_PASSES / depth, 1) ** 0.5
        x = clamped(x - damping * _final_gap(planner, goal, trial) / slope, *LOG_LAMBDAS)
        offset = x - math.log(recipe.lambda_)
        is_at_a_limit = recipe.previous is None  # The finest and coarsest files are not refined.
        if abs(offset) > _REFINEMENT_REACH or is_at_a_limit:
            break
        has_time_to_relearn = depth <= min(_LAST_NEW_TABLES, planner.refinements // 2 + 1)
        if abs(offset) > _TABLE_REACH and has_time_to_relearn:
            trial = yield planner.plan(math.exp(x), subsampling, recipe)
        else:
            scale = math.exp(clamped(offset / _TRELLIS_SHARE, *_TRELLIS_SCALE_LIMITS))
            trial = yield replace(recipe, previous=recipe, trellis_scale=scale)
    return trial


def _in_one_subsampling(
    chroma: Chroma, goal: Threshold, first: Trial, slope: float, tried: set[str]
) -> Passes[tuple[float, bool]]:
    """`_vary_tables`, cut short where a subsampling that is not yet `tried` takes the lead."""
    start = first.recipe

    def remake(lambda_: float) -> Passes[Trial | None]:
        is_near = is_nearby(start.lambda_, lambda_)
        if not is_near and not tried.issuperset(chroma.choose(lambda_)):
            return None
        # So wide a miss is rare, and means a jagged curve, where new passes would miss again.
        previous = start.previous if is_near else None
        trial = yield chroma.planner.plan(lambda_, start.subsampling, previous)
        if chroma.bleeds(trial):
            chroma.close_420(trial.recipe)
            if "444" not in tried:
                return None
        return trial

    if chroma.bleeds(first):
        chroma.close_420(start)
        if "444" not in tried:
            return _equivalent_x(start), goal.is_tight(first)
    return (yield from _vary_tables(goal, first, slope, remake))


def _vary_tables(
    goal: Threshold, first: Trial, slope: float, remake: Callable[[float], Passes[Trial | None]]
) -> Passes[tuple[float, bool]]:
    """Remake the tables until a file is within the trellis's reach, and finish with that.

    Returns the last x, and whether it met the goal tightly. `remake` may give up, with None.
    """
    secant = Secant(slope, LOG_LAMBDAS, _TABLE_REACH)
    best = trial = first
    for x in secant.walk(_equivalent_x(first.recipe), 16):
        best = goal.best([best, trial])
        secant.correct(goal.gap(trial))
        # A refined file is worth a longer reach.
        reach = _TABLE_REACH * (2 if trial.recipe.previous else 1)
        if secant.is_stuck:
            trial = yield from _vary_trellis_scale(goal, trial, slope)
        elif abs(goal.gap(trial)) < reach * slope:
            trial = yield from _vary_trellis_scale(goal, trial, slope, _efficient_limits(trial))
        if goal.is_tight(trial):
            if not goal.is_tight(best) and goal.rank(best) < goal.rank(trial):
                # Earlier tables were luckier, and still have some slack to give up.
                yield from _vary_trellis_scale(goal, best, slope)
            return x, True
        remade = None if secant.is_stuck else (yield from remake(math.exp(secant.x)))
        if remade is None:
            break
        trial = remade
    return secant.x, False


def _vary_trellis_scale(
    goal: Threshold,
    start: Trial,
    slope: float,
    limits: tuple[float, float] = _TRELLIS_SCALE_LIMITS,
    most_passes: int = 12,
) -> Passes[Trial]:
    secant = Secant(slope * _TRELLIS_SHARE, limits, resolution=1e-3)
    vary = start.recipe.with_trellis_scaled
    return (yield from converge(start, vary, secant, goal.gap, goal.is_tight, most_passes))[-1]


def _fill_up(goal: MostBytes, loose: Trial) -> Passes[None]:
    """Near lossless, noise in the score can put a loose file ahead. Spend its slack on a better."""
    trial = tight = yield from _vary_trellis_scale(goal, loose, goal.slope)
    for nudge in _NUDGES:
        if goal.rank(trial) < goal.rank(loose):
            return
        trial = yield tight.recipe.with_trellis_scaled(nudge)


def _efficient_limits(trial: Trial) -> tuple[float, float]:
    """For the logarithm of a further factor on the trellis scale."""
    present = math.log(trial.recipe.trellis_scale or 1)
    return min(-_EFFICIENT_SCALE - present, 0), max(_EFFICIENT_SCALE - present, 0)


def with_own_tables(goal: Threshold, recipe: Recipe) -> Passes[None]:
    """Meet a goal by the trellis alone, however far that is."""
    start = yield recipe
    yield from _vary_trellis_scale(goal, start, goal.slope, (-6, 3))


def in_progressive_scans(planner: Planner, goal: Threshold, baseline: Trial) -> Passes[None]:
    """The levels that a baseline search found, and then those that suit the scans' own codes."""
    recipe = planner.with_scans(baseline.recipe)
    yield replace(recipe, keeps_baseline_levels=True)
    start = yield recipe
    yield from _vary_trellis_scale(goal, start, goal.slope, _efficient_limits(start), 2)


def _final_gap(planner: Planner, goal: Threshold, trial: Trial) -> float:
    """The gap that a trial should have once the rest of the refinements are done."""
    return goal.gap(trial) + goal.gap_change(*planner.refinement_ahead(trial.recipe.depth))


def _equivalent_x(recipe: Recipe) -> float:
    """The x whose own tables would give about the same file."""
    return math.log(recipe.lambda_) + _TRELLIS_SHARE * math.log(recipe.trellis_scale or 1)


def _golden_section(chroma: Chroma, goal: Goal) -> Passes[None]:
    """Minimise a weighted sum. It need not be convex, so both extremes are tried too."""
    planner = chroma.planner

    def plan(x: float) -> Recipe:
        return planner.plan(math.exp(x), chroma.choose(math.exp(x))[0])

    low, high = math.log(0.02), math.log(20_000)
    inner = high - _GOLDEN * (high - low)
    inner_trial = yield plan(inner)
    while high - low > 0.15:
        other = low + high - inner
        other_trial = yield plan(other)
        if goal.rank(other_trial) < goal.rank(inner_trial):
            inner, other = other, inner
            inner_trial = other_trial
        low, high = (low, other) if other > inner else (other, high)
    yield planner.finest()[0]
    yield planner.coarsest()
