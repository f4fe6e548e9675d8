"""True Pareto fronts, all computed here: pymoo downloads some and draws others without a seed."""

import numpy as np
from numpy import cos, pi, sin
from pymoo.core.problem import Problem
from pymoo.util.reference_direction import das_dennis
from scipy.stats.qmc import Halton

from jpegopt.optimizers.ranking import evenly_thinned, on_front
from jpegopt.study.maf import Polygon, made_convex, nested_products, on_sphere
from jpegopt.study.problems import UF

# Dense enough that the gaps add less than 0.0002 to a distance on a unit curve, and about 0.005
# on a unit surface. With four or five objectives they add some hundredths.
_CURVE = np.linspace(0, 1, 5001)
# By the number of objectives: the divisions of a simplex, and the points along a grid's side.
_DIVISIONS = {3: 100, 4: 36, 5: 19}
_GRID_POINTS = {3: 201, 4: 22, 5: 10}
_WFG_SAMPLES = 50_000
_KURSAWE_ROUNDS = 12
_KURSAWE_SAMPLES = 20_000


def true_front(family: str, number: int, problem: Problem) -> np.ndarray:
    """Points on the front of a problem such as ("dtlz", 2)."""
    match family:
        case "zdt":
            # ZDT5's front is 31 separate points.
            points = problem.pareto_front(31 if number == 5 else len(_CURVE))
        case "dtlz":
            points = _dtlz(number, problem)
        case "wfg":
            points = _wfg(number, problem.n_obj) * 2 * np.arange(1, problem.n_obj + 1)
        case "maf":
            points = _maf(number, problem)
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


def _simplex(objectives: int) -> np.ndarray:
    return das_dennis(_DIVISIONS[objectives], objectives)


def _sphere(objectives: int) -> np.ndarray:
    points = _simplex(objectives)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _side(objectives: int) -> np.ndarray:
    return np.linspace(0, 1, _GRID_POINTS[objectives])


def _grid(side: np.ndarray, dimensions: int) -> np.ndarray:
    return np.stack(np.meshgrid(*[side] * dimensions), axis=-1).reshape(-1, dimensions)


def _line(objectives: int) -> np.ndarray:
    """The positions on a degenerate front, where only the first varies."""
    return np.pad(_CURVE[:, None], [(0, 0), (0, objectives - 2)], constant_values=0.5)


def _dtlz(number: int, problem: Problem) -> np.ndarray:
    objectives = problem.n_obj
    if number <= 4:
        return _simplex(objectives) / 2 if number == 1 else _sphere(objectives)
    if number <= 6:
        return on_sphere(_line(objectives))
    # A position pays only if it lowers the last objective more than every smaller one does.
    side = _side(3)
    gains = side * (1 + sin(3 * pi * side))
    side = side[gains == np.maximum.accumulate(gains)]
    side = np.unique(np.quantile(side, _side(objectives), method="nearest"))
    positions = _grid(side, objectives - 1)
    return problem.evaluate(np.pad(positions, [(0, 0), (0, problem.n_var - objectives + 1)]))


def _wfg(number: int, objectives: int) -> np.ndarray:
    if number >= 4:
        return _sphere(objectives)
    if number == 3:
        return nested_products(_line(objectives), 1 - _line(objectives))
    if objectives == 3:
        return _wfg_bowl(number, _grid(_side(3), 2))
    # A grid would be too coarse for the ripples, and most of it would fall near the last axis.
    samples = Halton(objectives - 1, scramble=False).random(_WFG_SAMPLES)
    corners = _grid(np.array([0.0, 1.0]), objectives - 1)
    points = _wfg_bowl(number, np.vstack([corners, samples ** (1 / np.arange(objectives, 1, -1))]))
    points = points[on_front(points)]
    return points[evenly_thinned(points, 2 * _DIVISIONS[objectives])]


def _wfg_bowl(number: int, positions: np.ndarray) -> np.ndarray:
    """The convex front of WFG1 or 2, whose last objective has ripples."""
    points = nested_products(1 - cos(pi / 2 * positions), 1 - sin(pi / 2 * positions))
    x = positions[:, 0]
    if number == 1:
        points[:, -1] = 1 - x - cos(10 * pi * x + pi / 2) / (10 * pi)
    else:
        points[:, -1] = 1 - x * cos(5 * pi * x) ** 2
    return points


def _maf(number: int, problem: Problem) -> np.ndarray:
    objectives = problem.n_obj
    scales = 2.0 ** np.arange(1, objectives + 1)
    match number:
        case 1:
            return 1 - _simplex(objectives)
        case 2:
            return on_sphere(_grid(_side(objectives) / 2 + 0.25, objectives - 1))
        case 3:
            return made_convex(_sphere(objectives))
        case 4:
            return scales * (1 - _sphere(objectives))
        case 5:
            return scales[::-1] * _sphere(objectives)
        case 6:
            return on_sphere(_line(objectives))
        case 8 | 9:
            return _inside(problem)
        case 13:
            return problem.extended(_sphere(3))
        case 14:
            return _simplex(objectives)
    return 1 - _sphere(objectives)


def _inside(polygon: Polygon) -> np.ndarray:
    points = _grid(np.linspace(-1, 1, _DIVISIONS[3] + 1), 2)
    points = np.vstack([polygon.corners, points[(polygon.depths(points) >= 0).all(axis=1)]])
    return polygon.evaluate(points, return_values_of=["F"])


def _uf(problem: UF) -> np.ndarray:
    if problem.number in (8, 10):
        return _sphere(3)
    if problem.number == 9:
        points = _simplex(3)
        return points[np.abs(points[:, 0] - points[:, 1]) >= (1 - points[:, 2]) / 2 - 1e-12]
    # The power spaces UF7's points evenly along its front.
    return problem.shape(_CURVE[:, None] ** (5 if problem.number == 7 else 1))


def _kursawe(problem: Problem) -> np.ndarray:
    """There is no formula. Refine a grid over the corner that holds the Pareto set."""
    random = np.random.default_rng(0)
    best = _grid(np.linspace(-1.2, 0, 31), 3)
    best = best[on_front(problem.evaluate(best))]
    for reach in np.geomspace(0.04, 0.001, _KURSAWE_ROUNDS):
        parents = random.choice(best, _KURSAWE_SAMPLES)
        # A variable at 0 sits in a cusp, which no random step would find again.
        best = np.vstack([best, parents + random.normal(0, reach, parents.shape) * (parents != 0)])
        best = best[on_front(problem.evaluate(best))]
        best = best[evenly_thinned(problem.evaluate(best), len(_CURVE))]
    return problem.evaluate(best)
