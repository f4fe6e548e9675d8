"""Test problems and their true fronts."""

import urllib.request
from math import cos, pi, prod, sin, sqrt

import numpy as np
import pytest
from scipy.spatial import KDTree

from jpegopt.errors import OptionError
from jpegopt.study.problems import UF, Knapsack
from jpegopt.study.suites import standard_problems

SUBJECTS = {
    subject.name: subject
    for spelling in ("zdt", "dtlz", "wfg", "uf", "fonseca", "kursawe")
    for subject in standard_problems(spelling)
}


def nearly_optimal_variables(subject, problem, random):
    """Points of the Pareto set as the problem's authors give it, or a superset of it."""
    x = random.uniform(problem.xl, problem.xu, (400, problem.n_var))
    match subject.family, subject.number:
        case "zdt", 5:
            x[:, :30], x[:, 30:] = np.arange(30) < random.integers(31, size=(400, 1)), 1
        case "zdt", _:
            x[:, 1:] = 0
        case "dtlz", number:
            x[:, 2:] = 0.5 if number <= 5 else 0
        case "wfg", 1:
            # Its bias raises errors to the power 0.02, so scaling 0.35 would spoil the optimum.
            problem.xu = np.ones(problem.n_var)
            x[:, :4], x[:, 4:] = random.random((400, 4)) ** 50, 0.35
        case "wfg", _:
            x = problem._positional_to_optimal(random.random((400, problem.k)))
        case "uf", number:
            heads = problem.n_obj - 1
            x[:, 0] = x[:, 0].round(1) if number == 5 else x[:, 0]
            x[:, heads:] = problem.optimal_tail(x[:, :heads])
        case "fonseca", _:
            x = random.uniform(-1, 1, (400, 1)).repeat(3, axis=1) / sqrt(3)
        case "kursawe", _:
            x[:, 0], x[:, 1:] = random.uniform(-1.15, -1.05, 400), 0
    return x


@pytest.mark.parametrize("name", SUBJECTS)
def test_the_true_front_is_reached_but_not_beaten(name, monkeypatch):
    monkeypatch.delattr(urllib.request, "urlretrieve")
    subject, random = SUBJECTS[name], np.random.default_rng(0)
    problem, front = subject.problem(), subject.reference().true_front
    scale = np.ptp(front, axis=0)
    points = problem.evaluate(nearly_optimal_variables(subject, problem, random))

    # Disconnected fronts leave most of the superset dominated.
    assert np.quantile(KDTree(front / scale).query(points / scale)[0], 0.1) < 0.01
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
        ("zdt1:10x3", "only knapsack"),
        ("knapsack:10x1", "from 2 up"),
    ],
)
def test_bad_problems_are_explained(spelling, cause):
    with pytest.raises(OptionError, match=f"^{spelling}: .*{cause}"):
        standard_problems(spelling)
