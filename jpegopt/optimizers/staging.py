"""Search from coarse to fine: a few variables that matter most, and then all of them.

Operators spread their attention evenly. Among a hundred variables that each matter little, the
dozen that matter much would hardly be touched.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from jpegopt.optimizers.base import BatchCallback
from jpegopt.optimizers.ranking import fittest, non_dominated
from jpegopt.optimizers.runner import make_optimizer, run_optimizer
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.variables import Box
from jpegopt.optimizers.weights import weighted_sum

_COARSE_SHARE = 0.75
_COARSE_LIMITS = 150, 2000
"""The first stage's evaluations. A dozen variables gain fastest within these."""
_NUDGED_SHARE = 0.06
_NUDGE = 0.15
"""A standard deviation, as a share of a variable's range."""


class _Coarse(Problem):
    """A problem with its fine variables held at 0."""

    def __init__(self, whole: Problem, fine: np.ndarray) -> None:
        box = Box.of(whole)
        self._whole = whole
        self._free = np.flatnonzero(~fine)
        super().__init__(
            n_var=len(self._free),
            n_obj=whole.n_obj,
            n_ieq_constr=whole.n_ieq_constr,
            n_eq_constr=whole.n_eq_constr,
            xl=box.lower[self._free],
            xu=box.upper[self._free],
            vtype=[box.kinds[index] for index in self._free],
        )

    def widened(self, X: np.ndarray) -> np.ndarray:
        rows = np.zeros((len(X), self._whole.n_var))
        rows[:, self._free] = X
        return rows

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        values = self._whole.evaluate(self.widened(X), return_values_of=["F", "G", "H"])
        out.update(zip("FGH", values, strict=True))


def run_in_stages(
    name: str,
    problem: Problem,
    *,
    fine: np.ndarray | None,
    evaluations: int,
    population: int | None = None,
    seed: int = 0,
    initial: np.ndarray | None = None,
    weights: ArrayLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_batch: BatchCallback | None = None,
    on_generation: Callable[[Solutions, int], None] | None = None,
) -> Solutions:
    """`run_optimizer`, with the variables in the mask `fine` held at 0 for a first stage.

    The callbacks see one run, of all the variables.
    """
    run = partial(
        run_optimizer,
        name,
        population=population,
        seed=seed,
        weights=weights,
        parameters=parameters,
    )
    on_batch = on_batch or (lambda *_: None)
    on_generation = on_generation or (lambda *_: None)
    if fine is None or not fine.any():
        return run(
            problem,
            evaluations=evaluations,
            initial=initial,
            on_batch=on_batch,
            on_generation=on_generation,
        )

    coarse = _Coarse(problem, fine)

    def widened(front: Solutions) -> Solutions:
        return Solutions(coarse.widened(front.X), front.F, front.G, front.H, front.violation)

    spent = min(int(np.clip(_COARSE_SHARE * evaluations, *_COARSE_LIMITS)), evaluations)
    found = run(
        coarse,
        evaluations=spent,
        initial=None if initial is None else initial[:spent, ~fine],
        on_batch=lambda X, F, count: on_batch(coarse.widened(X), F, count),
        on_generation=lambda front, count: on_generation(widened(front), count),
    )
    found, left = widened(found), evaluations - spent
    if not left:
        return found

    optimizer = make_optimizer(name, population, parameters)
    optimizer.setup(problem, termination=("n_eval", left), seed=seed)
    count = min(optimizer.size, left)
    leaders = _leaders(found, (count + 1) // 2, weights)
    refined = run(
        problem,
        evaluations=left,
        initial=_with_variants(leaders, count, optimizer.box, fine, optimizer.random_state),
        on_batch=lambda X, F, count: on_batch(X, F, spent + count),
        on_generation=lambda front, count: on_generation(
            non_dominated(found + front), spent + count
        ),
    )
    return non_dominated(found + refined)


def _leaders(front: Solutions, count: int, weights: ArrayLike | None) -> np.ndarray:
    if weights is None:
        return fittest(front, count).X
    return front.X[weighted_sum(front.F, weights).argsort(kind="stable")[:count]]


def _with_variants(
    leaders: np.ndarray, count: int, box: Box, fine: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """So many individuals: the leaders, then copies with a few fine variables nudged.

    Crossover needs differences to work with, and random individuals would be far too poor.
    """
    copies = leaders[np.arange(count - len(leaders)) % len(leaders)]
    nudged = fine & (random.random(copies.shape) < _NUDGED_SHARE)
    variants = copies + nudged * random.normal(0, _NUDGE * box.span, copies.shape)
    return box.clip(np.vstack([leaders, variants]))
