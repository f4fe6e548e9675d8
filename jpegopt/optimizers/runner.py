"""Run any of the twelve optimizers by name."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from jpegopt.errors import OptionError
from jpegopt.optimizers.base import BatchCallback, Optimizer
from jpegopt.optimizers.evolution import EnMODE, EnMOES, EnMOGA
from jpegopt.optimizers.lmoea import LMOEA
from jpegopt.optimizers.mepsola import MEPSOLA
from jpegopt.optimizers.moamo import MOAMO
from jpegopt.optimizers.moead import MOEAD
from jpegopt.optimizers.mogaif import MicroMOGAIF
from jpegopt.optimizers.nsga import EnNSGA2, EnNSGA3
from jpegopt.optimizers.pattern import EnMOPS
from jpegopt.optimizers.ranking import non_dominated
from jpegopt.optimizers.scalarised import Scalarised
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.swarm import EnMOPSO
from jpegopt.optimizers.weights import checked_weights
from jpegopt.parsing.limits import checked_number

OPTIMIZERS: Mapping[str, type[Optimizer]] = {
    "enmoga": EnMOGA,
    "enmopso": EnMOPSO,
    "enmode": EnMODE,
    "enmoes": EnMOES,
    "enmops": EnMOPS,
    "ennsga2": EnNSGA2,
    "ennsga3": EnNSGA3,
    "moamo": MOAMO,
    "mepsola": MEPSOLA,
    "mogaif": MicroMOGAIF,
    "lmoea": LMOEA,
    "moead": MOEAD,
}


def parameter_names(name: str) -> list[str]:
    """What `parameters` may hold for this optimizer."""
    if name not in OPTIMIZERS:
        raise OptionError(f"unknown algorithm {name!r}; choose from {', '.join(OPTIMIZERS)}")
    settings = [each.name for each in fields(OPTIMIZERS[name]) if "limits" in each.metadata]
    return [setting for setting in settings if setting != "pop_size"]


def make_optimizer(
    name: str, population: int | None = None, parameters: Mapping[str, Any] | None = None
) -> Optimizer:
    """The named optimizer, with its settings checked."""
    known = parameter_names(name)
    parameters = parameters or {}
    for parameter in parameters:
        if parameter not in known:
            raise OptionError(f"{name} has no parameter {parameter!r}; it has {', '.join(known)}")
    return OPTIMIZERS[name](pop_size=population, **parameters)


def run_optimizer(
    name: str,
    problem: Problem,
    *,
    evaluations: int,
    population: int | None = None,
    seed: int = 0,
    initial: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_batch: BatchCallback | None = None,
    on_generation: Callable[[Solutions, int], None] | None = None,
) -> Solutions:
    """Spend exactly `evaluations` on `problem`, and return the non-dominated solutions.

    `initial` holds individuals to start from, a row each. They are evaluated first, out of the
    budget, and each is in the result unless something there is at least as good. If nothing
    feasible turns up, the result holds the solutions of least `violation`.

    The five scalarised optimizers minimise the sum under `weights`, or sweep the weights if none
    are given. The others search as usual. Either way, `pick_by_weights` chooses from the result.

    `on_batch(X, F, count)` follows every batch of evaluations, and `on_generation(front, count)`
    every generation. Either may raise to cancel the run; neither may write to the arrays.
    """
    evaluations = checked_number("evaluations", evaluations, int, least=1)
    seed = checked_number("seed", seed, int, least=0)
    optimizer = make_optimizer(name, population, parameters)
    optimizer.sampling = initial
    optimizer.on_batch = on_batch
    if weights is not None:
        weights = checked_weights(weights, problem.n_obj)
    if isinstance(optimizer, Scalarised):
        optimizer.weights = weights
    optimizer.setup(problem, termination=("n_eval", evaluations), seed=seed)
    if len(optimizer.given) > evaluations:
        raise OptionError(f"evaluations must cover the {len(optimizer.given)} initial individuals")

    while optimizer.has_next():
        optimizer.next()
        if on_generation:
            on_generation(optimizer.front, optimizer.evaluator.n_eval)
    # A bounded archive may have crowded out an initial individual that nothing beats.
    return non_dominated(optimizer.front + optimizer.start[: len(optimizer.given)])
