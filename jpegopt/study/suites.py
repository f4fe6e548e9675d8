"""The standard test problems, as subjects of a study."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from jpegopt.errors import OptionError
from jpegopt.limits import bounded_count
from jpegopt.study.problems import UF, Fonseca, Knapsack
from jpegopt.study.subjects import ReferenceData, Task
from jpegopt.study.true_fronts import true_front

_SUITE_SIZES = {"zdt": 6, "dtlz": 7, "wfg": 9, "uf": 10}
_SINGLES = "fonseca", "kursawe", "knapsack"
_LEAST_VARIABLES = {"dtlz": 3, "wfg": 6, "uf": 5}
_DTLZ_VARIABLES = {1: 7, 7: 22}
# For DTLZ2 to 6 and WFG, as in the MicroMOGAIF paper.
_USUAL_VARIABLES = 12
_MOST_DIGITS = 20  # Python refuses to read thousands.
_SPELLING = re.compile(r"([a-z]+)(\d*)(?::(\d+)(?:x(\d+))?)?", re.ASCII)


@dataclass(frozen=True)
class StandardProblem:
    name: str
    family: str
    number: int = 0
    variables: int | None = None
    knapsacks: int = 2

    def __post_init__(self) -> None:
        if self.variables is None:
            return
        least = _LEAST_VARIABLES.get(self.family, 2)
        if self.family == "kursawe" or (self.family, self.number) == ("zdt", 5):
            raise OptionError(f"{self.name}: this problem has a fixed number of variables")
        if self.variables < least:
            raise OptionError(f"{self.name}: this problem needs at least {least} variables")
        if self.family == "wfg" and self.variables % 2:
            raise OptionError(f"{self.name}: this problem needs an even number of variables")

    @property
    def fingerprint(self) -> str:
        return self.name

    def task(self) -> Task:
        return Task(self.problem())

    def reference(self) -> ReferenceData:
        problem = self.problem()
        numbers = range(1, problem.n_obj + 1)
        if self.family == "knapsack":
            axes = tuple(f"−profit {number}" for number in numbers)
            return ReferenceData(axes, hypervolume_reference=np.zeros(problem.n_obj))
        axes = tuple(f"f{number}" for number in numbers)
        return ReferenceData(axes, true_front(self.family, self.number, problem))

    def problem(self) -> Problem:
        size = {"n_var": self.variables} if self.variables else {}
        match self.family:
            case "knapsack":
                return Knapsack(self.variables or 100, self.knapsacks)
            case "uf":
                return UF(self.number, **size)
            case "fonseca":
                return Fonseca(**size)
            case "kursawe":
                return get_problem("kursawe")
            case "dtlz":
                size = {"n_var": _DTLZ_VARIABLES.get(self.number, _USUAL_VARIABLES), **size}
            case "wfg":
                size = {"n_var": _USUAL_VARIABLES, "n_obj": 3, **size}
        problem = get_problem(f"{self.family}{self.number}", **size)
        if (self.family, self.number) == ("zdt", 5):
            problem.vtype = bool  # pymoo declares its bits as floats
        return problem


def is_standard(spelling: str) -> bool:
    """Whether this is meant as the name of a test problem, rightly spelt or not."""
    parts = _SPELLING.fullmatch(spelling.lower())
    return parts is not None and (
        parts[1] in (*_SUITE_SIZES, *_SINGLES) or not Path(spelling).exists()
    )


def standard_problems(spelling: str) -> list[StandardProblem]:
    """Read `zdt1`, a whole suite such as `zdt`, or a size: `zdt1:10`, `knapsack:250x3`."""
    parts = _SPELLING.fullmatch(spelling.lower())
    family, digits, variables, knapsacks = parts.groups() if parts else ("", "", None, None)
    numbers = [str(number + 1) for number in range(_SUITE_SIZES.get(family, 0))]
    if family in _SINGLES:
        numbers = [""]
    if digits:
        numbers = [number for number in numbers if number == digits]
    if not numbers:
        known = [*(f"{suite}1 to {suite}{size}" for suite, size in _SUITE_SIZES.items()), *_SINGLES]
        raise OptionError(f"{spelling}: no such test problem; choose from {', '.join(known)}")
    for number in filter(None, (variables, knapsacks)):
        bounded_count("a problem's size", int(number[:_MOST_DIGITS]))
    if knapsacks and (family != "knapsack" or int(knapsacks) < 2):
        raise OptionError(f"{spelling}: only knapsack takes a number of objectives, from 2 up")

    size = "".join(spelling.lower().partition(":")[1:])
    count = int(variables) if variables else None
    return [
        StandardProblem(family + n + size, family, int(n or 0), count, int(knapsacks or 2))
        for n in numbers
    ]
