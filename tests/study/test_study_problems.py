"""Test problems and their true fronts."""

import urllib.request
from math import cos, pi, prod, sin, sqrt

import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.optimize import rosen
from scipy.spatial import Delaunay, KDTree

from jpegopt.errors import OptionError
from jpegopt.study.problems import UF, Knapsack
from jpegopt.study.suites import standard_problems

SUBJECTS = {
    subject.name: subject
    for spelling in ("zdt", "dtlz", "wfg", "uf", "fonseca", "kursawe", "maf")
    for subject in standard_problems(spelling)
}
BORROWED = {
    ("maf", 7): ("dtlz", 7),
    ("maf", 10): ("wfg", 1),
    ("maf", 11): ("wfg", 2),
    ("maf", 12): ("wfg", 9),
}
MANY_OBJECTIVES = {
    subject.name: subject
    for spelling in ("dtlz:x5", "maf:x5", "wfg3:x5", "wfg4:x4", "maf9:x4")
    for subject in standard_problems(spelling)
}


def problem_named(spelling):
    (subject,) = standard_problems(spelling)
    return subject.problem()


def nearly_optimal_variables(subject, problem, random):
    """Points of the Pareto set as the problem's authors give it, or a superset of it."""
    x = random.uniform(problem.xl, problem.xu, (400, problem.n_var))
    heads = problem.n_obj - 1
    match BORROWED.get((subject.family, subject.number), (subject.family, subject.number)):
        case "zdt", 5:
            x[:, :30], x[:, 30:] = np.arange(30) < random.integers(31, size=(400, 1)), 1
        case "zdt", _:
            x[:, 1:] = 0
        case "dtlz", 7 if heads > 2:
            # Too little of the superset is optimal here, so keep to the two known stretches.
            stretches = random.uniform([0, 0.6316], [0.2514, 0.8594], (400, heads, 2))
            x[:, :heads] = np.where(x[:, :heads] < 0.5, stretches[..., 0], stretches[..., 1])
            x[:, heads:] = 0
        case "dtlz", number:
            x[:, heads:] = 0.5 if number <= 5 else 0
        case "wfg", 1:
            # Its bias raises errors to the power 0.02, so scaling 0.35 would spoil the optimum.
            problem.xu = np.ones(problem.n_var)
            x[:, : problem.k], x[:, problem.k :] = random.random((400, problem.k)) ** 50, 0.35
        case "wfg", _:
            x = problem._positional_to_optimal(random.random((400, problem.k)))
        case "uf", number:
            x[:, 0] = x[:, 0].round(1) if number == 5 else x[:, 0]
            x[:, heads:] = problem.optimal_tail(x[:, :heads])
        case "maf", 8 | 9:
            x = random.dirichlet(np.ones(problem.n_obj), 400) @ problem.corners
        case "maf", 13:
            phases = 2 * pi * x[:, :1] + np.arange(3, 6) * pi / 5
            x[:, 2:] = 2 * x[:, 1:2] * np.sin(phases)
        case "maf", 14 | 15:
            x[:, heads:] = 10 * x[:, :1]
            if subject.number == 14:  # Rosenbrock's function is least at 1.
                valleys = np.repeat(np.arange(problem.n_obj) % 2, problem.group_sizes)
                x[:, heads : heads + len(valleys)] += valleys
            x[:, heads:] /= problem.slopes
        case "maf", _:
            x[:, heads:] = 0.5
        case "fonseca", _:
            x = random.uniform(-1, 1, (400, 1)).repeat(3, axis=1) / sqrt(3)
        case "kursawe", _:
            x[:, 0], x[:, 1:] = random.uniform(-1.15, -1.05, 400), 0
    return x


@pytest.mark.parametrize("name", SUBJECTS | MANY_OBJECTIVES)
def test_the_true_front_is_reached_but_not_beaten(name, monkeypatch):
    monkeypatch.delattr(urllib.request, "urlretrieve")
    subject, random = (SUBJECTS | MANY_OBJECTIVES)[name], np.random.default_rng(0)
    problem, front = subject.problem(), subject.reference().true_front
    scale = np.ptp(front, axis=0)
    points = problem.evaluate(
        nearly_optimal_variables(subject, problem, random), return_values_of=["F"]
    )

    # Disconnected fronts leave most of the superset dominated.
    # As many points lie further apart on a front of more dimensions.
    gap = 0.01 if name in SUBJECTS else 0.06
    assert np.quantile(KDTree(front / scale).query(points / scale)[0], 0.1) < gap
    sample = front[:: len(front) // 300 + 1]
    assert not (points[:, None] < sample - 1e-3 * scale).all(axis=2).any()


def test_uf_against_its_definitions_written_out():
    random = np.random.default_rng(0)
    odd, even = range(3, 31, 2), range(2, 31, 2)

    x = [None, *random.random(30)]
    y = {j: x[j] - sin(6 * pi * x[1] + j * pi / 30) for j in range(2, 31)}
    first, second = (2 * sum(y[j] ** 2 for j in group) / len(group) for group in (odd, even))
    expected = x[1] + first, 1 - sqrt(x[1]) + second
    np.testing.assert_allclose(UF(1).evaluate(np.array(x[1:])), expected)

    y = {j: x[j] - x[1] ** (0.5 * (1 + 3 * (j - 2) / 28)) for j in range(2, 31)}
    ripples = prod(cos(20 * y[j] * pi / sqrt(j)) for j in odd)
    expected = x[1] + 2 / len(odd) * (4 * sum(y[j] ** 2 for j in odd) - 2 * ripples + 2)
    assert UF(3).evaluate(np.array(x[1:]))[0] == pytest.approx(expected)

    y = [x[j] - 2 * x[2] * sin(2 * pi * x[1] + j * pi / 30) for j in range(3, 31, 3)]
    expected = sin(pi * x[1] / 2) + 2 * sum(4 * t * t - cos(8 * pi * t) + 1 for t in y) / len(y)
    assert UF(10).evaluate(np.array(x[1:]))[2] == pytest.approx(expected)


def test_maf_against_the_dtlz_problems_that_it_modifies():
    x = np.random.default_rng(0).random((20, 14))
    dtlz = {n: get_problem(f"dtlz{n}", n_var=14, n_obj=5).evaluate(x) for n in range(1, 6)}
    radius = {n: np.linalg.norm(dtlz[n], axis=1, keepdims=True) for n in dtlz}
    expected = {
        1: radius[2] * (1 - dtlz[1] / dtlz[1].sum(axis=1, keepdims=True)),
        3: dtlz[3] ** [4, 4, 4, 4, 2],
        4: (radius[3] - dtlz[3]) * [2, 4, 8, 16, 32],
        5: dtlz[4] * [32, 16, 8, 4, 2],
        6: dtlz[5] / radius[5] * (1 + 100 * (radius[5] - 1)),
    }
    for number, objectives in expected.items():
        np.testing.assert_allclose(problem_named(f"maf{number}:x5").evaluate(x), objectives)


def test_maf_against_its_definitions_written_out():
    x = np.random.default_rng(0).random(60)

    y = x[:12] / 2 + 1 / 4
    last = (1 + sum((y[8:] - 0.5) ** 2)) * sin(pi / 2 * y[0])
    assert problem_named("maf2").evaluate(x[:12])[2] == pytest.approx(last)

    y = {j: x[j - 1] - 2 * x[1] * sin(2 * pi * x[0] + j * pi / 5) for j in (3, 4, 5)}
    first = sin(pi / 2 * x[0]) + 2 * y[4] ** 2
    second = cos(pi / 2 * x[0]) * sin(pi / 2 * x[1]) + 2 * y[5] ** 2
    third = cos(pi / 2 * x[0]) * cos(pi / 2 * x[1]) + 2 * y[3] ** 2
    rest = first**2 + second**10 + third**10 + y[4] ** 2 + y[5] ** 2
    expected = first, second, third, rest, rest
    np.testing.assert_allclose(problem_named("maf13:x5").evaluate(x[:5]), expected)

    # The logistic map gives 0.342, 0.855 and 0.471, so 58 variables make pairs of 5, 14 and 8.
    z = np.array([(1 + j / 60) * x[j - 1] - 10 * x[0] for j in range(3, 61)])
    rastrigin = sum(t * t - 10 * cos(2 * pi * t) + 10 for t in z[:10]) / 10
    rosenbrock = (rosen(z[10:24]) + rosen(z[24:38])) / 28
    expected = (1 + rastrigin) * x[0] * x[1], (1 + rosenbrock) * x[0] * (1 - x[1])
    np.testing.assert_allclose(problem_named("maf14").evaluate(x)[:2], expected)

    z = np.array([(1 + cos(pi / 2 * j / 60)) * x[j - 1] - 10 * x[0] for j in range(3, 61)])
    ripples = sum(prod(cos(t / sqrt(i)) for i, t in enumerate(z[k : k + 5], 1)) for k in (0, 5))
    penalty = (sum(z[:10] ** 2) / 4000 - ripples + 2) / 10 + sum(z[10:38] ** 2) / 28
    first = (1 + penalty) * (1 - cos(pi / 2 * x[0]) * cos(pi / 2 * x[1]))
    assert problem_named("maf15").evaluate(x)[0] == pytest.approx(first)


def test_maf9_forbids_the_rhombus_beyond_each_side():
    problem = problem_named("maf9:x5")
    x = np.random.default_rng(0).uniform(-5, 5, (2000, 2))
    forbidden = np.zeros(len(x), dtype=bool)
    for side in range(5):
        before, first, second, after = np.roll(problem.corners, side, axis=0)[:4]
        along = np.linalg.solve(np.column_stack([first - before, after - second]), second - first)
        meeting = first + along[0] * (first - before)
        rhombus = Delaunay([first, second, 2 * meeting - first, 2 * meeting - second])
        forbidden |= rhombus.find_simplex(x) >= 0
    assert forbidden.any()
    np.testing.assert_array_equal((problem.evaluate(x)[1] > 0).any(axis=1), forbidden)


def test_knapsack_repair_drops_the_worst_items_one_by_one():
    problem, random = Knapsack(30, 3, seed=5), np.random.default_rng(0)
    choices = random.random((20, 30)) < random.random((20, 1))
    for choice, objectives in zip(choices, problem.evaluate(choices), strict=True):
        items = list(np.flatnonzero(choice))
        while (problem.weights[items].sum(axis=0) > problem.weights.sum(axis=0) / 2).any():
            items.remove(min(items, key=lambda i: max(problem.profits[i] / problem.weights[i])))
        np.testing.assert_array_equal(objectives, -problem.profits[items].sum(axis=0))


def test_knapsack_instances_follow_their_seed():
    assert (Knapsack(seed=1).profits == Knapsack(seed=1).profits).all()
    assert (Knapsack(seed=1).profits != Knapsack(seed=2).profits).any()


@pytest.mark.parametrize(
    ("spelling", "variables", "objectives"),
    [
        ("ZDT1", 30, 2),
        ("zdt2:3", 3, 2),
        ("dtlz2", 12, 3),
        ("wfg2:6", 6, 3),
        ("knapsack:50x3", 50, 3),
        ("dtlz1:20x4", 20, 4),
        ("wfg9:x5", 14, 5),
        ("maf7:x5", 24, 5),
        ("maf8:x5", 2, 5),
        ("maf13:x5", 5, 5),
        ("maf14:x5", 100, 5),
    ],
)
def test_sizes(spelling, variables, objectives):
    (subject,) = standard_problems(spelling)
    assert (subject.problem().n_var, subject.problem().n_obj) == (variables, objectives)


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        ("zdt7", "no such test problem"),
        ("", "no such test problem"),
        ("kursawe2", "no such test problem"),
        ("kursawe:5", "fixed number"),
        ("uf8:4", "at least 5"),
        ("zdt1:0", "at least 2"),
        ("wfg2:7", "even number"),
        ("maf11:13x5", "even number"),
        ("maf8:3", "fixed number"),
        ("maf14:20x5", "at least 50"),
        ("dtlz2:4x5", "at least 5"),
        ("maf:x6", "from 3 to 5"),
        ("zdt1:", "no such test problem"),
        ("zdt1:10x3", "only knapsack"),
        ("knapsack:10x1", "from 2 up"),
    ],
)
def test_bad_problems_are_explained(spelling, cause):
    with pytest.raises(OptionError, match=f"^{spelling}: .*{cause}"):
        standard_problems(spelling)
