"""Turn an optimizer's search for a front into the recipes that are worth making."""

from collections.abc import Callable

import numpy as np

from jpegopt.encoding.recipe import Recipe
from jpegopt.optimizers.solutions import Solutions
from jpegopt.options import Options
from jpegopt.search.evolution.driver import evolve
from jpegopt.search.evolution.neighbourhood import Neighbourhood
from jpegopt.search.evolution.spaces import Space

_MOST_POINTS = 32
_LEAST_GAP = 0.02
"""Files whose sizes differ by less than this logarithm are as good as one."""
_NEIGHBOURS = 3
"""What bends one seed's tables well also suits a seed that is so many places away."""
_BEST_SHAPES = 16
"""The mean of so many saves twice what the best one does, which is partly luck."""
_EVALUATIONS_PER_INTERIM = 40
"""The default budget then shows 25 real files on the way, one for each point of a sweep."""


def evolved_recipes(
    space: Space,
    options: Options,
    on_generation: Callable[[Solutions, int], None],
    on_interim: Callable[[int, Recipe], None],
) -> list[Recipe]:
    """From a neighbourhood, a rival for each seed. Otherwise, a spread of the front.

    While the search runs, `on_interim` gets the recipes so far in turn, each with its index.
    """
    batches: list[tuple[np.ndarray, np.ndarray]] = []
    turns = 0

    def keep_batch(variables: np.ndarray, objectives: np.ndarray) -> None:
        if isinstance(space, Neighbourhood):
            batches.append((variables, objectives))

    def recipes_of(front: Solutions) -> list[Recipe]:
        if isinstance(space, Neighbourhood):
            return _rivals(space, *map(np.vstack, zip(*batches, strict=True)))
        return [space.recipe(row) for row in front.X[_spread(np.log(front.F[:, :1]))]]

    def after_generation(front: Solutions, count: int) -> None:
        nonlocal turns
        on_generation(front, count)
        due = range(turns, count // _EVALUATIONS_PER_INTERIM)
        if due:
            recipes = recipes_of(front)
            for turn in due[: len(recipes)]:
                index = turn % len(recipes)
                on_interim(index, recipes[index])
            turns = due.stop

    found = evolve(
        space, options, options.weights, on_batch=keep_batch, on_generation=after_generation
    )
    return recipes_of(found)


def evolved_variables(
    space: Space, options: Options, on_generation: Callable[[Solutions, int], None]
) -> list[np.ndarray]:
    """A spread of the front over all of a space's objectives, which may be more than two."""
    # Weights say nothing of energy.
    weights = options.weights and (*options.weights, *[0.0] * (space.n_obj - 2))
    found = evolve(space, options, weights, on_generation=on_generation)
    return list(found.X[_spread(np.log(found.F + 1e-9))])


def _rivals(space: Neighbourhood, variables: np.ndarray, objectives: np.ndarray) -> list[Recipe]:
    """Give each seed the mean shape of the nearby candidates that save most on the seeds' curve."""
    sizes, losses = np.log(objectives + 1e-9).T
    curve = np.log(space.objectives([seed.point for seed in space.seeds]) + 1e-9)
    seed_sizes, seed_losses = curve[curve[:, 1].argsort()].T
    savings = np.interp(losses, seed_losses, seed_sizes, left=-np.inf, right=-np.inf) - sizes
    savers = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings > 0)]

    lambdas = np.sort(space.initial[:, 0])
    places = np.interp(variables[savers, 0], lambdas, np.arange(len(lambdas)))
    rivals = []
    for centre in space.initial:
        best = savers[abs(places - lambdas.searchsorted(centre[0])) <= _NEIGHBOURS][:_BEST_SHAPES]
        shape = variables[best].mean(axis=0) if len(best) else centre
        rivals.append(space.final_recipe(np.append(centre[0], shape[1:])))
    return rivals


def _spread(values: np.ndarray) -> list[int]:
    """Indices of rows: the ends, then each time the farthest from those taken."""
    taken = [int(values[:, 0].argmin())]
    while len(taken) < _MOST_POINTS:
        gaps = np.linalg.norm(values[:, np.newaxis] - values[taken], axis=2).min(axis=1)
        if gaps.max() < _LEAST_GAP:
            break
        taken.append(int(gaps.argmax()))
    return taken
