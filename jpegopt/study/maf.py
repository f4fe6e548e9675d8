"""The MaF suite of Cheng et al., Complex & Intelligent Systems 3 (2017) 67-81.

MaF7 is DTLZ7, and MaF10 to 12 are WFG1, 2 and 9, so those four come from pymoo.
"""

from typing import Any

import numpy as np
from numpy import cos, pi, sin
from pymoo.core.problem import Problem

_PLANE_REACH = 10_000
# The large-scale problems split each objective's variables into so many equal parts.
_SUBCOMPONENTS = 2


def nested_products(kept: np.ndarray, spent: np.ndarray) -> np.ndarray:
    """The pattern of DTLZ's and WFG's fronts: k1 k2 k3, k1 k2 s3, k1 s2, s1 for four objectives."""
    ones = np.ones((len(kept), 1))
    return (np.hstack([ones, kept]).cumprod(axis=1) * np.hstack([spent, ones]))[:, ::-1]


def on_sphere(positions: np.ndarray) -> np.ndarray:
    """Points of the unit sphere, from angles given as shares of a right angle."""
    return nested_products(cos(pi / 2 * positions), sin(pi / 2 * positions))


def on_simplex(positions: np.ndarray) -> np.ndarray:
    return nested_products(positions, 1 - positions)


class ModifiedDTLZ(Problem):
    """MaF1 to 6: DTLZ problems with inverted, partial, convex, scaled or degenerate fronts."""

    def __init__(self, number: int, n_var: int, n_obj: int) -> None:
        super().__init__(n_var=n_var, n_obj=n_obj, xl=0, xu=1, vtype=float)
        self.number = number

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        head, tail = np.hsplit(x, [self.n_obj - 1])
        offsets = tail - 0.5
        bowl = (offsets**2).sum(axis=1, keepdims=True)
        ripples = 100 * (1 + offsets**2 - cos(20 * pi * offsets)).sum(axis=1, keepdims=True)
        scales = 2.0 ** np.arange(1, self.n_obj + 1)
        match self.number:
            case 1:
                out["F"] = (1 + bowl) * (1 - on_simplex(head))
            case 2:
                # Each objective has its own part of the tail, and the last takes what is left over.
                starts = tail.shape[1] // self.n_obj * np.arange(self.n_obj)
                bowls = np.add.reduceat((offsets / 2) ** 2, starts, axis=1)
                out["F"] = (1 + bowls) * on_sphere(head / 2 + 0.25)
            case 3:
                out["F"] = made_convex((1 + ripples) * on_sphere(head))
            case 4:
                out["F"] = scales * (1 + ripples) * (1 - on_sphere(head))
            case 5:
                out["F"] = scales[::-1] * (1 + bowl) * on_sphere(head**100)
            case _:
                squeezed = (0.5 + bowl * head[:, 1:]) / (1 + bowl)
                out["F"] = (1 + 100 * bowl) * on_sphere(np.hstack([head[:, :1], squeezed]))


def made_convex(points: np.ndarray) -> np.ndarray:
    """MaF3's powers: the last objective is squared, and the others are squared twice."""
    return np.hstack([points[:, :-1] ** 4, points[:, -1:] ** 2])


class Polygon(Problem):
    """MaF8: a point's distance to each corner of a regular polygon, which is the Pareto set."""

    def __init__(self, n_obj: int, n_ieq_constr: int = 0) -> None:
        bounds = {"xl": -_PLANE_REACH, "xu": _PLANE_REACH}
        super().__init__(n_var=2, n_obj=n_obj, n_ieq_constr=n_ieq_constr, vtype=float, **bounds)
        angles = 2 * pi * np.arange(1, n_obj + 1) / n_obj
        self.corners = np.column_stack([sin(angles), cos(angles)])

    def depths(self, points: np.ndarray) -> np.ndarray:
        """How far each point is inside the line of each side. Negative is outside."""
        midpoints = (self.corners + np.roll(self.corners, -1, axis=0)) / 2
        inradius = cos(pi / self.n_obj)
        return inradius - points @ midpoints.T / inradius

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = np.linalg.norm(x[:, None] - self.corners, axis=2)


class PolygonSides(Polygon):
    """MaF9, for up to six objectives: the distance to the line of each side.

    From five sides, the neighbours of a side meet beyond it, and points round there would be
    optimal too. The suite forbids a rhombus about each such meeting.
    """

    def __init__(self, n_obj: int) -> None:
        super().__init__(n_obj, n_ieq_constr=n_obj if n_obj >= 5 else 0)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        distances = out["F"] = np.abs(self.depths(x))
        if self.n_ieq_constr:
            # On the rhombus's edge, the distances to the two lines that meet have a constant sum.
            on_edge = 2 * sin(pi / self.n_obj) * sin(2 * pi / self.n_obj)
            to_neighbours = np.roll(distances, 1, axis=1) + np.roll(distances, -1, axis=1)
            out["G"] = on_edge - to_neighbours - 1e-12


class LinkedSphere(Problem):
    """MaF13: three objectives like UF8's, and others that follow from them."""

    def __init__(self, n_var: int, n_obj: int) -> None:
        lower, upper = np.array([(0, 1)] * 2 + [(-2, 2)] * (n_var - 2)).T
        super().__init__(n_var=n_var, n_obj=n_obj, xl=lower, xu=upper, vtype=float)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        phases = 2 * pi * x[:, :1] + pi * np.arange(1, self.n_var + 1) / self.n_var
        squares = (x - 2 * x[:, 1:2] * sin(phases)) ** 2
        penalties = np.column_stack([squares[:, first::3].mean(axis=1) for first in (3, 4, 2)])
        out["F"] = self.extended(on_sphere(x[:, :2])[:, ::-1] + 2 * penalties)
        out["F"][:, 3:] += 2 * squares[:, 3:].mean(axis=1, keepdims=True)

    def extended(self, first_three: np.ndarray) -> np.ndarray:
        follower = (first_three ** np.array([2, 10, 10])).sum(axis=1, keepdims=True)
        return np.hstack([first_three, follower.repeat(self.n_obj - 3, axis=1)])


class LargeScale(Problem):
    """MaF14 and 15: each objective has its own group of variables, all tied to the first."""

    def __init__(self, number: int, n_var: int, n_obj: int) -> None:
        upper = np.where(np.arange(n_var) < n_obj - 1, 1, 10)
        super().__init__(n_var=n_var, n_obj=n_obj, xl=0, xu=upper, vtype=float)
        self.number = number
        places = np.arange(n_obj, n_var + 1) / n_var
        self.slopes = 1 + (places if number == 14 else cos(pi / 2 * places))
        # The logistic map makes the groups uneven.
        chaos = [0.1]
        for _ in range(n_obj):
            chaos.append(3.8 * chaos[-1] * (1 - chaos[-1]))
        shares = np.array(chaos[1:]) / sum(chaos[1:])
        self.group_sizes = _SUBCOMPONENTS * (shares * len(places) / _SUBCOMPONENTS).astype(int)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        head, tail = np.hsplit(x, [self.n_obj - 1])
        *groups, _unused = np.hsplit(self.slopes * tail - 10 * x[:, :1], self.group_sizes.cumsum())
        landscapes = (_rastrigin, _rosenbrock) if self.number == 14 else (_griewank, _bowl)
        penalties = np.empty((len(x), self.n_obj))
        for objective, group in enumerate(groups):
            parts = np.hsplit(group, _SUBCOMPONENTS)
            penalties[:, objective] = sum(map(landscapes[objective % 2], parts)) / group.shape[1]
        if self.number == 14:
            out["F"] = (1 + penalties) * on_simplex(head)
        else:
            following = np.pad(penalties[:, 1:], [(0, 0), (0, 1)])
            out["F"] = (1 + penalties + following) * (1 - on_sphere(head))


def _bowl(z: np.ndarray) -> np.ndarray:
    return (z**2).sum(axis=1)


def _rastrigin(z: np.ndarray) -> np.ndarray:
    return _bowl(z) + 10 * (1 - cos(2 * pi * z)).sum(axis=1)


def _rosenbrock(z: np.ndarray) -> np.ndarray:
    return 100 * _bowl(z[:, :-1] ** 2 - z[:, 1:]) + _bowl(z[:, :-1] - 1)


def _griewank(z: np.ndarray) -> np.ndarray:
    return 1 + _bowl(z) / 4000 - cos(z / np.sqrt(np.arange(1, z.shape[1] + 1))).prod(axis=1)
