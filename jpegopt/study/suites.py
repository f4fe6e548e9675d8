"""The standard test problems, as subjects of a study."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from jpegopt.errors import OptionError
from jpegopt.parsing.limits import bounded_count
from jpegopt.study.maf import LargeScale, LinkedSphere, ModifiedDTLZ, Polygon, PolygonSides
from jpegopt.study.problems import UF, Fonseca, Knapsack
from jpegopt.study.subjects import ReferenceData, Task
from jpegopt.study.true_fronts import true_front

_SUITE_SIZES = {"zdt": 6, "dtlz": 7, "wfg": 9, "uf": 10, "maf": 15}
_SINGLES = "fonseca", "kursawe", "knapsack"
_SCALABLE_SUITES = "dtlz", "wfg", "maf"
# Beyond five, some thousands of points no longer outline a true front.
_SCALABLE_OBJECTIVES = range(3, 6)
_BORROWED = {
    ("maf", 7): ("dtlz", 7),
    ("maf", 10): ("wfg", 1),
    ("maf", 11): ("wfg", 2),
    ("maf", 12): ("wfg", 9),
}
_FIXED_SIZE = ("kursawe", 0), ("zdt", 5), ("maf", 8), ("maf", 9)
_MOST_DIGITS = 20  # Python refuses to read thousands.
_SPELLING = re.compile(r"([a-z]+)(\d*)(?::(?=.)(\d+)?(?:x(\d+))?)?", re.ASCII)


@dataclass(frozen=True)
class StandardProblem:
    name: str
    family: str
    number: int = 0
    variables: int | None = None
    objectives: int = 3
    """Of a knapsack or a scalable suite. The other problems have their own."""

    def __post_init__(self) -> None:
        if self.variables is None:
            return
        least = self._least_variables
        if (self.family, self.number) in _FIXED_SIZE:
            raise OptionError(f"{self.name}: this problem has a fixed number of variables")
        if self.variables < least:
            raise OptionError(f"{self.name}: this problem needs at least {least} variables")
        if self._original[0] == "wfg" and (self.variables - self._positions) % 2:
            parity = "an odd" if self._positions % 2 else "an even"
            raise OptionError(f"{self.name}: this problem needs {parity} number of variables")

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
        return ReferenceData(axes, true_front(*self._original, problem))

    def problem(self) -> Problem:
        size = {"n_var": self.variables} if self.variables else {}
        match self.family:
            case "knapsack":
                return Knapsack(self.variables or 100, self.objectives)
            case "uf":
                return UF(self.number, **size)
            case "fonseca":
                return Fonseca(**size)
            case "kursawe":
                return get_problem("kursawe")
            case "zdt":
                problem = get_problem(f"zdt{self.number}", **size)
                if self.number == 5:
                    problem.vtype = bool  # pymoo declares its bits as floats
                return problem
        return self._scalable_problem(self.variables or self._usual_variables)

    def _scalable_problem(self, variables: int) -> Problem:
        size = {"n_var": variables, "n_obj": self.objectives}
        match self._original:
            case "dtlz", number:
                return get_problem(f"dtlz{number}", **size)
            case "wfg", number:
                # pymoo's constructor refuses the two or three position variables of MaF's copies.
                problem = get_problem(f"wfg{number}", k=2 * (self.objectives - 1), l=2, **size)
                problem.k, problem.l = self._positions, variables - self._positions
                return problem
            case _, 8:
                return Polygon(self.objectives)
            case _, 9:
                return PolygonSides(self.objectives)
            case _, 13:
                return LinkedSphere(**size)
            case _, 14 | 15:
                return LargeScale(self.number, **size)
        return ModifiedDTLZ(self.number, **size)

    @property
    def _original(self) -> tuple[str, int]:
        """The family and number under which the problem was first published."""
        return _BORROWED.get((self.family, self.number), (self.family, self.number))

    @property
    def _positions(self) -> int:
        """How many variables set the position on the front. WFG advises four or more."""
        dimensions = self.objectives - 1
        return 2 * dimensions if self.family == "wfg" and dimensions < 4 else dimensions

    @property
    def _usual_variables(self) -> int:
        """As in the MicroMOGAIF paper."""
        match self._original:
            case "dtlz", 1:
                return self._positions + 5
            case "dtlz", 7:
                return self._positions + 20
            case "maf", 13:
                return 5
            case "maf", 14 | 15:
                return 20 * self.objectives
        if self.family == "wfg":
            return 12 if self.objectives == 3 else 14
        return self._positions + 10

    @property
    def _least_variables(self) -> int:
        match self._original:
            case ("uf", _) | ("maf", 13):
                return 5
            case "wfg", _:
                return self._positions + 2
            case "maf", 2:
                return self._positions + self.objectives
            case "maf", 14 | 15:
                return 10 * self.objectives
            case "dtlz" | "maf", _:
                return self.objectives
        return 2


def is_standard(spelling: str) -> bool:
    """Whether this is meant as the name of a test problem, rightly spelt or not."""
    parts = _SPELLING.fullmatch(spelling.lower())
    return parts is not None and (
        parts[1] in (*_SUITE_SIZES, *_SINGLES) or not Path(spelling).exists()
    )


def standard_problems(spelling: str) -> list[StandardProblem]:
    """Read `zdt1`, a whole suite such as `zdt`, or a size: `zdt1:10`, `dtlz2:14x5`, `maf:x5`."""
    parts = _SPELLING.fullmatch(spelling.lower())
    family, digits, variables, objectives = parts.groups() if parts else ("", "", None, None)
    numbers = [str(number + 1) for number in range(_SUITE_SIZES.get(family, 0))]
    if family in _SINGLES:
        numbers = [""]
    if digits:
        numbers = [number for number in numbers if number == digits]
    if not numbers:
        known = [*(f"{suite}1 to {suite}{size}" for suite, size in _SUITE_SIZES.items()), *_SINGLES]
        raise OptionError(f"{spelling}: no such test problem; choose from {', '.join(known)}")
    for number in filter(None, (variables, objectives)):
        bounded_count("a problem's size", int(number[:_MOST_DIGITS]))
    objective_count = _objective_count(spelling, family, objectives)

    size = "".join(spelling.lower().partition(":")[1:])
    count = int(variables) if variables else None
    return [
        StandardProblem(family + n + size, family, int(n or 0), count, objective_count)
        for n in numbers
    ]


def _objective_count(spelling: str, family: str, digits: str | None) -> int:
    if digits is None:
        return 2 if family == "knapsack" else 3
    count = int(digits)
    if family == "knapsack":
        if count < 2:
            raise OptionError(f"{spelling}: knapsack takes a number of objectives from 2 up")
    elif family not in _SCALABLE_SUITES:
        suites = ", ".join(_SCALABLE_SUITES)
        raise OptionError(f"{spelling}: only knapsack, {suites} take a number of objectives")
    elif count not in _SCALABLE_OBJECTIVES:
        least, *_, most = _SCALABLE_OBJECTIVES
        raise OptionError(f"{spelling}: {family} takes from {least} to {most} objectives")
    return count
