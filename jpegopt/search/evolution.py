"""Search with one of the papers' optimizers, for a goal or for a front."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.optimizers.runner import run_optimizer
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.weights import pick_by_weights
from jpegopt.options import Options
from jpegopt.search.attempts import Attempts, land
from jpegopt.search.encoder import Trial
from jpegopt.search.focus import Focus, overshoot
from jpegopt.search.goals import Goal, LeastScore, MostBytes, Threshold, WeightedSum, guarded_score
from jpegopt.search.neighbourhood import Neighbourhood, Seed
from jpegopt.search.planner import Planner
from jpegopt.search.problem import as_tables
from jpegopt.search.recipe import LIBJPEG, ROUNDING, Recipe
from jpegopt.search.roots import Root
from jpegopt.search.spaces import AllTables, Figures, Space
from jpegopt.search.targeting import meet

_PAPER_EVALUATIONS = 1000
_SMALL_ALREADY = "enmops", "mogaif"
_EVOLVING_SHARE = 0.85
"""Of what is left of the progress bar. The rest is for making the real files."""
_CLOSING_STEPS = 6
_CLOSE_ENOUGH = 5e-4
_OVERSHOOT_PER_THRIFT = 0.2
"""A typical slope. Like the tolerance above, it is in logarithms."""
_WHOLE_RANGE = math.log(2 * 255)
_MOVING_SHARES = 1, *[0.5] * 7


def evolve(
    space: Space,
    options: Options,
    weights: tuple[float, float] | None = None,
    *,
    problem: Problem | None = None,
    on_batch: Callable[[np.ndarray, np.ndarray], None] | None = None,
    on_generation: Callable[[Solutions, int], None] | None = None,
) -> Solutions:
    """Spend the options' budget on a space, or on a `problem` that stands in for it."""
    budget, done = _budget(options), space.monitor.fraction

    def report(variables: np.ndarray, objectives: np.ndarray, count: int) -> None:
        if on_batch:
            on_batch(variables, objectives)
        space.monitor.report(
            done + (1 - done) * _EVOLVING_SHARE * count / budget, "evolving tables"
        )

    return run_optimizer(
        options.algorithm,
        problem or space,
        evaluations=budget,
        population=options.population,
        seed=options.seed,
        initial=space.initial[:budget],
        weights=weights,
        on_batch=report,
        on_generation=on_generation,
    )


def improve_on_best(attempts: Attempts, options: Options) -> None:
    """Search round the best file so far. Only a better real file replaces it."""
    goal, best = attempts.goal, attempts.best
    if best.recipe.model in (ROUNDING, LIBJPEG):
        return  # Steps of 1 only just met the goal.
    seed = Seed(best.recipe, _figures(best, goal))
    space = Neighbourhood(attempts.encoder, goal.metric, attempts.monitor, [seed])
    options = replace(options, population=options.population or _small_population(options))
    focus = Focus(space, goal)
    evolve(space, options, (1, 1), problem=focus)
    for variables in focus.finalists():
        if isinstance(goal, Threshold):
            close_in(attempts.attempt, goal, space.recipe(variables))
        else:
            attempts.attempt(space.recipe(variables))


def close_in(attempt: Callable[[Recipe], Trial], goal: Threshold, recipe: Recipe) -> list[Trial]:
    """Vary a recipe's thrift to bring its file up to the goal's very line.

    The usual landing stops within about 0.6% of the bytes, which can be more than was gained.
    """
    root, x, trials = Root(_OVERSHOOT_PER_THRIFT, -1, 1), 0.0, []
    for _ in range(_CLOSING_STEPS):
        trials.append(attempt(replace(recipe, thrift=recipe.thrift * math.exp(x))))
        miss = overshoot(goal, _figures(trials[-1], goal)) + _CLOSE_ENOUGH
        if abs(miss) <= _CLOSE_ENOUGH or (following := root.next(x, miss, 1e-4)) is None:
            break
        x = following
    return trials


def search_from_random(planner: Planner, attempts: Attempts, options: Options) -> None:
    """The paper's method. Its tables are then scaled as a whole to land on the goal."""
    goal = attempts.goal
    space = AllTables(attempts.encoder, goal.metric, attempts.monitor, planner.subsamplings[0])
    if isinstance(goal, WeightedSum):
        found = evolve(space, options, goal.weights)
        best = found.X[pick_by_weights(found.F, goal.weights)]
        attempts.attempt(planner.with_scans(space.recipe(best)))
        return

    assert isinstance(goal, Threshold)
    found = evolve(space, options)
    _scale_onto(attempts, goal, planner.with_scans(space.recipe(_nearest(space, found, goal))))
    if not goal.is_met(attempts.best):
        # The trellis and 4:2:0 reach further than any tables alone.
        meet(planner, attempts)


def _small_population(options: Options) -> int | None:
    """Round one seed, generations pay better than individuals: 20 for 1,000 evaluations."""
    if options.algorithm in _SMALL_ALREADY:
        return None
    return max(round(math.sqrt(0.4 * _budget(options))), 8)


def _budget(options: Options) -> int:
    return options.evaluations or _PAPER_EVALUATIONS


def _figures(trial: Trial, goal: Goal) -> Figures:
    return Figures(trial.size, guarded_score(trial, goal.metric))


def _nearest(space: Space, found: Solutions, goal: Threshold) -> np.ndarray:
    """The variables of the point that lies closest to the goal."""
    if isinstance(goal, MostBytes):
        axis, line = 0, Figures(goal.size, 1)
    else:
        assert isinstance(goal, LeastScore)
        axis, line = 1, Figures(1, goal.score)
    return found.X[abs(found.F - space.objectives([line]))[:, axis].argmin()]


def _scale_onto(attempts: Attempts, goal: Threshold, recipe: Recipe) -> None:
    """Multiply every step by one factor, until the file meets the goal tightly.

    Each entry rounds at its own threshold, so that they move one by one. Even one move can jump
    over the goal, so later rounds go on from the best file with only a random half of the entries.
    """

    def scaled(start: Recipe, moving: np.ndarray, dither: np.ndarray, x: float) -> Recipe:
        return replace(start, tables=as_tables(start.tables * np.exp(x * moving) + dither)[0])

    attempts.attempt(recipe)
    random = np.random.default_rng(0)
    for share in _MOVING_SHARES:
        moving, dither = random.random((2, 64)) < share, random.uniform(-0.49, 0.49, (2, 64))
        start, root = attempts.best, Root(2 * share * goal.slope, -_WHOLE_RANGE, _WHOLE_RANGE)
        if land(attempts, goal, start, partial(scaled, start.recipe, moving, dither), root):
            return
