"""True Pareto fronts, all computed here: pymoo downloads some and draws others without a seed."""

import numpy as np
from numpy import cos, pi, sin
from pymoo.core.problem import Problem
from pymoo.util.reference_direction import das_dennis

from jpegopt.optimizers.ranking import evenly_thinned, on_front
from jpegopt.study.problems import UF

# Dense enough that the gaps add less than 0.0002 to a distance on a unit curve, and about 0.005
# on a unit surface.
_CURVE = np.linspace(0, 1, 5001)
_SURFACE_DIVISIONS = 100
_WFG_SCALES = np.array([2, 4, 6])
_KURSAWE_ROUNDS = 12
_KURSAWE_SAMPLES = 20_000


def true_front(family: str, number: int, problem: Problem) -> np.ndarray:
    """Points on the front of a problem such as ("dtlz", 2). DTLZ and WFG have three objectives."""
    match family:
        case "zdt":
            # ZDT5's front is 31 separate points.
            points = problem.pareto_front(31 if number == 5 else len(_CURVE))
        case "dtlz":
            points = _dtlz(number, problem)
        case "wfg":
            points = _wfg(number) * _WFG_SCALES
        case "uf":
            points = _uf(problem)
        case "fonseca":
            points = problem.evaluate(
                np.outer(2 * _CURVE - 1, np.full(problem.n_var, problem.n_var**-0.5))
            )
        case _:
            points = _kursawe(problem)
    # Rounding keeps points that are dominated but for floating-point noise off the front.
    return points[on_front(points.round(12))]


def _simplex() -> np.ndarray:
    return das_dennis(_SURFACE_DIVISIONS, 3)


def _sphere() -> np.ndarray:
    points = _simplex()
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _square() -> np.ndarray:
    side = np.linspace(0, 1, 2 * _SURFACE_DIVISIONS + 1)
    return np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)


def _dtlz(number: int, problem: Problem) -> np.ndarray:
    if number <= 4:
        return problem.pareto_front(_simplex())
    if number <= 6:
        across = cos(pi / 2 * _CURVE) / np.sqrt(2)
        return np.column_stack([across, across, sin(pi / 2 * _CURVE)])
    return problem.evaluate(np.pad(_square(), [(0, 0), (0, problem.n_var - 2)]))


def _wfg(number: int) -> np.ndarray:
    if number >= 4:
        return _sphere()
    if number == 3:
        return np.column_stack([_CURVE / 2, _CURVE / 2, 1 - _CURVE])
    x, y = _square().T
    if number == 1:
        last = 1 - x - cos(10 * pi * x + pi / 2) / (10 * pi)
    else:
        last = 1 - x * cos(5 * pi * x) ** 2
    bowl = 1 - cos(pi / 2 * x)
    return np.column_stack([bowl * (1 - cos(pi / 2 * y)), bowl * (1 - sin(pi / 2 * y)), last])


def _uf(problem: UF) -> np.ndarray:
    if problem.number in (8, 10):
        return _sphere()
    if problem.number == 9:
        points = _simplex()
        return points[np.abs(points[:, 0] - points[:, 1]) >= (1 - points[:, 2]) / 2 - 1e-12]
    # The power spaces UF7's points evenly along its front.
    return problem.shape(_CURVE[:, None] ** (5 if problem.number == 7 else 1))


def _kursawe(problem: Problem) -> np.ndarray:
    """There is no formula. Refine a grid over the corner that holds the Pareto set."""
    random = np.random.default_rng(0)
    side = np.linspace(-1.2, 0, 31)
    best = np.stack(np.meshgrid(side, side, side), axis=-1).reshape(-1, 3)
    best = best[on_front(problem.evaluate(best))]
    for reach in np.geomspace(0.04, 0.001, _KURSAWE_ROUNDS):
        parents = random.choice(best, _KURSAWE_SAMPLES)
        # A variable at 0 sits in a cusp, which no random step would find again.
        best = np.vstack([best, parents + random.normal(0, reach, parents.shape) * (parents != 0)])
        best = best[on_front(problem.evaluate(best))]
        best = best[evenly_thinned(problem.evaluate(best), len(_CURVE))]
    return problem.evaluate(best)
