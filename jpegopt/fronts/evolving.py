"""Turn an optimizer's search for a front into the recipes that are worth making."""

from collections.abc import Callable
from functools import partial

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


def evolved_recipes(
    space: Space, options: Options, on_generation: Callable[[Solutions, int], None]
) -> list[Recipe]:
    """From a neighbourhood, a rival for each seed. Otherwise, a spread of the front."""
    search = partial(evolve, space, options, options.weights, on_generation=on_generation)
    if not isinstance(space, Neighbourhood):
        found = search()
        return [space.recipe(row) for row in found.X[_spread(np.log(found.F[:, 0]))]]
    batches: list[tuple[np.ndarray, np.ndarray]] = []
    search(on_batch=lambda *batch: batches.append(batch))
    return _rivals(space, *map(np.vstack, zip(*batches, strict=True)))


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
        rivals.append(space.recipe(np.append(centre[0], shape[1:])))
    return rivals


def _spread(values: np.ndarray) -> list[int]:
    """Indices of values: the ends, then each time the farthest from those taken."""
    taken = [int(values.argmin())]
    while len(taken) < _MOST_POINTS:
        gaps = abs(values[:, np.newaxis] - values[taken]).min(axis=1)
        if gaps.max() < _LEAST_GAP:
            break
        taken.append(int(gaps.argmax()))
    return taken
