"""What all the optimizers share: a pymoo `Algorithm` that works on arrays, to an exact budget."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field, fields
from math import inf
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import TerminateIfAll, Termination
from pymoo.util.display.output import Output

from jpegopt.errors import OptionError
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.variables import Box
from jpegopt.parsing.limits import checked_number
from jpegopt.system.forking import cached_property

# A generation yields variables, a batch at a time, and is sent each batch back evaluated.
Generation = Generator[np.ndarray, Solutions, None]
# Receives a batch's variables and objectives, and the number of evaluations so far.
BatchCallback = Callable[[np.ndarray, np.ndarray, int], None]


def whole(default: int | None, least: int = 1) -> Any:
    """A dataclass field that holds a whole number. A default of None depends on the problem."""
    return field(default=default, metadata={"limits": (int, least, inf)})


def real(default: float | None, least: float = 0, most: float = inf) -> Any:
    """A dataclass field that holds a number. A default of None depends on the problem."""
    return field(default=default, metadata={"limits": (float, least, most)})


@dataclass(kw_only=True, eq=False)
class Optimizer(Algorithm):
    """A subclass writes `_generation`, and keeps `front` up to date in `_absorb`.

    The budget may cut any batch short. The generation is then abandoned, but `_absorb` still
    sees the part that was evaluated.

    `pop_size` defaults to the paper's. `sampling` is a pymoo `Sampling`, or individuals to start
    from (an array or a `Population`), which are topped up to `pop_size` if they are too few.
    """

    pop_size: int | None = whole(None, least=4)
    sampling: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if "limits" in setting.metadata and not (value is None and setting.default is None):
                label = f"{type(self).__name__}'s {setting.name}"
                plain = checked_number(label, value, *setting.metadata["limits"])
                setattr(self, setting.name, plain)
        # pymoo's fuller tables ask for the true front, which some problems download.
        super().__init__(output=Output())
        self.on_batch: BatchCallback | None = None
        self._steps: Generation | None = None
        self._request: np.ndarray | None = None

    @property
    def remaining(self) -> float:
        """Evaluations left, or infinity if the termination sets no limit."""
        return _evaluation_limit(self.termination) - self.evaluator.n_eval

    def _default_population(self) -> int:
        return 100

    def _sample(self, count: int) -> np.ndarray:
        return self.box.sample(count, self.random_state)

    def _begin(self) -> None:
        """Set up the search from `self.start`, which `_absorb` has already seen."""

    def _generation(self) -> Generation:
        raise NotImplementedError

    def _absorb(self, batch: Solutions) -> None:
        raise NotImplementedError

    def _setup(self, problem: Problem, **_: Any) -> None:
        self.box = Box.of(problem)
        self.size = self.pop_size or self._default_population()
        self.given = self._given_individuals()
        widths = problem.n_var, problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr
        nobody = Solutions.scored(*(np.empty((0, width)) for width in widths))
        self.start = self.population = self.front = nobody

    def _given_individuals(self) -> np.ndarray:
        given = self.sampling
        if given is None:
            return np.empty((0, self.problem.n_var))
        if isinstance(given, Sampling):
            given = given(self.problem, self.size, random_state=self.random_state)
        if isinstance(given, Population):
            given = given.get("X")
        rows = np.atleast_2d(np.asarray(given, dtype=float))
        if rows.ndim != 2 or rows.shape[1] != self.problem.n_var:
            raise OptionError(f"initial individuals need {self.problem.n_var} variables each")
        if not np.array_equal(rows, self.box.clip(rows)):
            raise OptionError("initial individuals must lie within the problem's bounds")
        return rows

    def _first_generation(self) -> Generation:
        yield np.vstack([self.given, self._sample(max(self.size - len(self.given), 0))])
        self._begin()

    def _ask(self) -> np.ndarray:
        if self._request is None:
            self._steps = self._generation() if len(self.start) else self._first_generation()
            self._request = next(self._steps)
        remaining = self.remaining
        if remaining < 1:
            raise OptionError("the termination leaves no evaluations to spend")
        return self.box.snap(self._request[: int(min(remaining, len(self._request)))])

    def _tell(self, batch: Solutions) -> bool:
        """Hand an evaluated batch to the search, and say whether that ended the generation."""
        assert self._steps is not None
        assert self._request is not None
        if not len(self.start):
            self.start = batch
        self._absorb(batch)
        if self.on_batch:
            self.on_batch(batch.X, batch.F, self.evaluator.n_eval)
        try:
            if len(batch) == len(self._request):
                self._request = self._steps.send(batch)
                if self.remaining >= 1:
                    return False
        except StopIteration:
            pass
        else:
            self.termination.terminate()
        # With no generator alive between generations, pymoo can copy and pickle the algorithm.
        self._steps = self._request = None
        return True

    def next(self) -> None:
        """Run a generation, bypassing pymoo's individuals unless something wants to see them."""
        plain = type(self.evaluator) is Evaluator and self.evaluator.callback is None
        if not plain or self.archive is not None:
            super().next()
            return
        if not len(self.start):
            self._initialize()
            self.is_initialized = True
        while not self._tell(self._evaluate(self._ask())):
            pass
        self._post_advance()
        if not self.has_next():
            self.finalize()

    def _evaluate(self, X: np.ndarray) -> Solutions:
        values = self.problem.evaluate(X, return_values_of=["F", "G", "H"], algorithm=self)
        self.evaluator.n_eval += len(X)
        return Solutions.scored(X, *values)

    # pymoo's ask and tell.

    def _infill(self) -> Population:
        self._count_when_asked = self.evaluator.n_eval
        return Population.new(X=self._ask())

    def _advance(self, infills: Population, **_: Any) -> bool:
        # Callers who set F themselves never touch the evaluator, but the budget must still hold.
        self.evaluator.n_eval = self._count_when_asked + len(infills)
        values = (infills.get(name).reshape(len(infills), -1) for name in "XFGH")
        return self._tell(Solutions.scored(*values))

    _initialize_infill = _infill
    _initialize_advance = _advance

    # pymoo's view of the state, built only when somebody looks.

    @cached_property
    def opt(self) -> Population:
        return self._as_population(self.front)

    @cached_property
    def pop(self) -> Population:
        return self._as_population(self.population)

    def _set_optimum(self) -> None:
        for view in ("opt", "pop"):
            self.__dict__.pop(view, None)

    def _as_population(self, rows: Solutions) -> Population:
        return Population.new(
            X=self.box.snap(rows.X), F=rows.F, G=rows.G, H=rows.H, CV=rows.violation[:, None]
        )


def _evaluation_limit(termination: Termination) -> float:
    """The number of evaluations at which a termination, simple or combined, is sure to fire."""
    parts = getattr(termination, "criteria", None) or getattr(termination, "terminations", None)
    if parts:
        combine = max if isinstance(termination, TerminateIfAll) else min
        return combine(_evaluation_limit(part) for part in parts)
    limit = getattr(termination, "n_max_evals", None)
    return inf if limit is None else limit
