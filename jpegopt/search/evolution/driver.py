"""Search with one of the papers' optimizers, for a goal or for a front."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.staging import run_in_stages
from jpegopt.optimizers.weights import pick_by_weights
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.search.evolution.goal_problem import GoalProblem
from jpegopt.search.evolution.neighbourhood import Neighbourhood, Seed
from jpegopt.search.evolution.plain_tables import AllTables, RandomTables, SliderTables
from jpegopt.search.evolution.problem import as_tables
from jpegopt.search.evolution.spaces import RatePoint, Space
from jpegopt.search.goals import Goal, Threshold, WeightedSum
from jpegopt.search.rate_control import Passes, converge
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.secant import Secant

PACE = 0.02
"""For `Monitor.pace`: beside an optimizer's work, one real file is little."""
_PAPER_EVALUATIONS = 1000
_SMALL_ALREADY = "enmops", "mogaif"
"""Optimizers whose own default population is small."""
_EVOLVING_SHARE = 0.85
"""Of what is left of the progress bar. The rest is for making the real files."""
_CLOSE_ENOUGH = 5e-4
_EXCESS_PER_TRELLIS_SCALE = 0.2
"""A typical slope. Like the tolerance above, it is in logarithms."""
_MOST_EXACT_TRIALS = 5
_WHOLE_RANGE = -math.log(2 * 255), math.log(2 * 255)
_PLAIN_FINALISTS = 3
"""Scaling rounds each table anew, which can cost it more than the best few differ by."""
_MOVING_SHARES = 1, *[0.5] * 7
"""For each round of `_scale_tables`, the share of the entries that move."""


def evolve(
    space: Space,
    options: Options,
    weights: tuple[float, ...] | None = None,
    *,
    problem: Problem | None = None,
    on_batch: Callable[[np.ndarray, np.ndarray], None] | None = None,
    on_generation: Callable[[Solutions, int], None] | None = None,
) -> Solutions:
    """Spend the options' budget on a space, or on a `problem` that stands in for it."""
    budget = _budget(options)
    done = space.monitor.fraction

    def report(variables: np.ndarray, objectives: np.ndarray, count: int) -> None:
        if on_batch:
            on_batch(variables, objectives)
        fraction = done + (1 - done) * _EVOLVING_SHARE * count / budget
        space.monitor.report(fraction, "evolving tables")

    return run_in_stages(
        options.algorithm,
        problem or space,
        fine=space.fine,
        evaluations=budget,
        population=options.population,
        seed=options.seed,
        initial=space.initial[:budget],
        weights=weights,
        on_batch=report,
        on_generation=on_generation,
    )


def from_trial(
    encoder: Encoder, goal: Goal, start: Trial, options: Options, monitor: Monitor
) -> Passes[None]:
    """Search round the rate-distortion search's file."""
    seed = Seed(start.recipe, RatePoint.of(start, goal.metric))
    space = Neighbourhood(encoder, goal.metric, monitor, [seed])
    for variables in _evolve_toward(goal, space, options).finalists():
        if isinstance(goal, Threshold):
            yield from meet_exactly(goal, space.final_recipe(variables))
        else:
            yield space.final_recipe(variables)


def meet_exactly(goal: Threshold, recipe: Recipe) -> Passes[None]:
    """Vary a recipe's trellis scale until its file meets the goal with nothing to spare.

    The usual tolerance is about 0.6% of the bytes, which can be more than was gained.
    """

    def gap(trial: Trial) -> float:
        return goal.excess(*RatePoint.of(trial, goal.metric)) + _CLOSE_ENOUGH

    def is_close(trial: Trial) -> bool:
        return abs(gap(trial)) <= _CLOSE_ENOUGH

    start = yield recipe
    secant = Secant(_EXCESS_PER_TRELLIS_SCALE, (-1, 1), resolution=1e-4)
    yield from converge(
        start, recipe.with_trellis_scaled, secant, gap, is_close, _MOST_EXACT_TRIALS
    )


def from_tables(planner: Planner, goal: Goal, options: Options, monitor: Monitor) -> Passes[None]:
    """Search with plain rounding, from libjpeg's tables or from random ones."""
    if options.start == "libjpeg":
        space: Space = SliderTables(planner, monitor, goal)
        problem = _evolve_toward(goal, space, options)
        finalists = [*problem.finalists(_PLAIN_FINALISTS), space.initial[0]]
    elif isinstance(goal, Threshold):
        count = _population(options)
        space = RandomTables(planner, monitor, goal, count, options.seed)
        finalists = [*_evolve_toward(goal, space, options).finalists(_PLAIN_FINALISTS)]
    else:
        # The paper's own experiment.
        assert isinstance(goal, WeightedSum)
        space = AllTables(planner, monitor)
        found = evolve(space, options, goal.weights)
        finalists = [found.X[pick_by_weights(found.F, goal.weights)]]
    for variables in finalists:
        recipe = planner.with_scans(space.recipe(variables))
        if isinstance(goal, Threshold):
            yield from _scale_tables(goal, recipe)
        else:
            yield recipe


def table_space(planner: Planner, monitor: Monitor, start: str) -> Space:
    """What a front's search with plain rounding works on. From random tables, it is the paper's."""
    return SliderTables(planner, monitor) if start == "libjpeg" else AllTables(planner, monitor)


def _evolve_toward(goal: Goal, space: Space, options: Options) -> GoalProblem:
    """Spend the budget near the goal. The problem remembers what it met."""
    problem = GoalProblem(space, goal)
    evolve(space, replace(options, population=_population(options)), (1, 1), problem=problem)
    return problem


def small_population(algorithm: str, evaluations: int) -> int | None:
    """For one goal, generations pay better than individuals: 20 for 1,000 evaluations."""
    if algorithm in _SMALL_ALREADY:
        return None
    return max(round(math.sqrt(0.4 * evaluations)), 8)


def _population(options: Options) -> int | None:
    return options.population or small_population(options.algorithm, _budget(options))


def _budget(options: Options) -> int:
    return options.evaluations or _PAPER_EVALUATIONS


def _scale_tables(goal: Threshold, recipe: Recipe) -> Passes[None]:
    """Multiply every step by one factor, until the file meets the goal tightly.

    Each entry rounds at its own threshold, so that they move one by one. Even one move can jump
    over the goal, so later rounds go on from the best file with only a random half of the entries.
    """

    def scaled(start: Recipe, moving: np.ndarray, dither: np.ndarray, log_factor: float) -> Recipe:
        steps = start.tables * np.exp(log_factor * moving) + dither
        return replace(start, tables=as_tables(steps)[0])

    best = yield recipe
    random = np.random.default_rng(0)
    for share in _MOVING_SHARES:
        moving = random.random((2, 64)) < share
        dither = random.uniform(-0.49, 0.49, (2, 64))
        vary = partial(scaled, best.recipe, moving, dither)
        secant = Secant(2 * share * goal.slope, _WHOLE_RANGE, resolution=1e-3)
        trials = yield from converge(best, vary, secant, goal.gap, goal.is_tight)
        if goal.is_tight(trials[-1]):
            return
        best = goal.best(trials)
