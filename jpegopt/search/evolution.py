"""Search with one of the papers' optimizers, for a goal or for a front."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jpegopt.optimizers.runner import run_optimizer
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.weights import pick_by_weights
from jpegopt.options import Options
from jpegopt.search.goals import LeastScore, MostBytes, Threshold, WeightedSum, objectives, score_of
from jpegopt.search.planner import Planner
from jpegopt.search.problem import as_tables
from jpegopt.search.recipe import Recipe
from jpegopt.search.roots import Root
from jpegopt.search.spaces import AllTables, Neighbourhood, Seed, Space
from jpegopt.search.targeting import Attempts, land, land_by_thrift

PAPER_EVALUATIONS = 1000
_WHOLE_RANGE = math.log(2 * 255)


def evolve(
    space: Space,
    options: Options,
    weights: tuple[float, float] | None = None,
    on_generation: Callable[[Solutions, int], None] | None = None,
) -> Solutions:
    """Spend the options' budget on a space, and return its non-dominated candidates."""
    budget = options.evaluations or PAPER_EVALUATIONS
    seeds = np.unique(
        np.linspace(0, len(space.initial) - 1, min(len(space.initial), budget)).round()
    )
    done = space.monitor.fraction

    def report(variables: np.ndarray, objectives: np.ndarray, count: int) -> None:
        space.monitor.report(done + (0.9 - done) * count / budget, "evolving tables")

    return run_optimizer(
        options.algorithm,
        space,
        evaluations=budget,
        population=options.population,
        seed=options.seed,
        initial=space.initial[seeds.astype(int)] if len(seeds) else None,
        weights=weights,
        on_batch=report,
        on_generation=on_generation,
    )


def improve_on_best(attempts: Attempts, options: Options) -> None:
    """Search round the best file so far. Only a better real file replaces it."""
    goal, best = attempts.goal, attempts.best
    seed = Seed(best.recipe, best.size, score_of(best, goal.metric))
    space = Neighbourhood(attempts.encoder, goal.metric, attempts.monitor, [seed])
    weights = goal.weights if isinstance(goal, WeightedSum) else space.tangent()
    found = evolve(space, options, weights)
    trial = attempts.attempt(space.recipe(found.X[pick_by_weights(found.F, weights)]))
    if isinstance(goal, Threshold):
        land_by_thrift(attempts, goal, trial, goal.slope)


def search_from_random(planner: Planner, attempts: Attempts, options: Options) -> None:
    """The paper's method. Its tables are then scaled as a whole to land on the goal."""
    goal, encoder = attempts.goal, attempts.encoder
    space = AllTables(encoder, goal.metric, attempts.monitor, planner.subsamplings[0])
    if isinstance(goal, WeightedSum):
        found = evolve(space, options, goal.weights)
        best = found.X[pick_by_weights(found.F, goal.weights)]
        attempts.attempt(planner.with_scans(space.recipe(best)))
        return

    found = evolve(space, options)
    if isinstance(goal, MostBytes):
        distances = found.F[:, 0] - objectives(goal.size, 1, goal.metric, encoder.area)[0]
    else:
        assert isinstance(goal, LeastScore)
        distances = found.F[:, 1] - objectives(1, goal.score, goal.metric, encoder.area)[1]
    nearest = planner.with_scans(space.recipe(found.X[abs(distances).argmin()]))
    # Equal entries would all round up at once, so each has its own threshold.
    dither = np.random.default_rng(0).uniform(-0.45, 0.45, (2, 64))

    def scaled(x: float) -> Recipe:
        return replace(nearest, tables=as_tables(nearest.tables * math.exp(x) + dither)[0])

    root = Root(2 * goal.slope, -_WHOLE_RANGE, _WHOLE_RANGE)
    land(attempts, goal, attempts.attempt(nearest), scaled, root)
