"""Each vectorised building block against a plain version of it, or against pymoo."""

from collections import Counter

import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.reference_direction import das_dennis

from jpegopt.optimizers import ranking
from jpegopt.optimizers.lmoea import fuzzy_c_means
from jpegopt.optimizers.mepsola import thin_by_cell
from jpegopt.optimizers.mogaif import (
    InformationFitting,
    keep_converged,
    keep_diverse,
    keep_essential,
)
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.swarm import evolutionary_factor
from jpegopt.optimizers.tabu import TabuSearch
from jpegopt.optimizers.variables import Box
from jpegopt.optimizers.weights import pick_by_weights, spread_weights


@pytest.fixture(params=range(4))
def random(request):
    return np.random.default_rng(request.param)


def solutions(objectives, constraints=None, variables=None):
    objectives = np.asarray(objectives, dtype=float)
    none = np.empty((len(objectives), 0))
    variables = np.arange(len(objectives))[:, None] if variables is None else variables
    return Solutions.scored(
        variables, objectives, none if constraints is None else constraints, none
    )


def plainly_dominates(pool, i, j):
    if pool.violation[i] != pool.violation[j]:
        return pool.violation[i] < pool.violation[j]
    return all(pool.F[i] <= pool.F[j]) and any(pool.F[i] < pool.F[j])


def test_dominance_and_ranks_with_ties_and_constraints(random):
    pool = solutions(random.integers(4, size=(30, 3)), random.integers(-3, 3, size=(30, 1)))
    expected = np.array([[plainly_dominates(pool, i, j) for j in range(30)] for i in range(30)])
    np.testing.assert_array_equal(ranking.dominance_matrix(pool, pool), expected)

    unbeaten = sorted({tuple(point) for point in pool.F[~expected.any(axis=0)]})
    assert sorted(map(tuple, ranking.non_dominated(pool).F)) == unbeaten

    ranks, left, layer = ranking.pareto_ranks(pool), pool.violation == 0, []
    while left.any():
        front = left & ~expected[left].any(axis=0)
        (rank,) = set(ranks[front])
        layer.append(rank)
        left &= ~front
    assert layer == sorted(set(layer))
    assert (ranks[:, None] < ranks)[pool.violation[:, None] < pool.violation].all()


def test_crowding_matches_pymoo_front_by_front(random):
    points, ranks = random.random((40, 3)), random.permutation(np.arange(40) % 3)
    distances = ranking.crowding_distances(points, ranks)
    for rank in range(3):
        averaged = calc_crowding_distance(points[ranks == rank])
        np.testing.assert_allclose(distances[ranks == rank], 3 * averaged)


def test_distinct_keeps_the_first_of_each_point(random):
    points = random.integers(3, size=(20, 2)).tolist()
    firsts = [row for row, point in enumerate(points) if point not in points[:row]]
    assert solutions(points).distinct().X.ravel().tolist() == firsts


def test_grid_thinning_empties_the_fullest_cells_first(random):
    cells = random.integers(3, size=(60, 2)) ** 2 // 2
    counts = Counter(map(tuple, cells))
    for _ in range(60 - 25):
        counts[counts.most_common(1)[0][0]] -= 1
    kept = Counter(map(tuple, cells[thin_by_cell(cells, 25, random)]))
    assert sorted(kept.values()) == sorted(counts.values())


def test_the_convergence_archive_is_ibeas(random):
    points = ranking.normalised(random.random((14, 3)))
    left = list(range(14))

    def pressure(i):
        return sum(np.exp(-max(points[j] - points[i]) / 0.05) for j in left if j != i)

    while len(left) > 6:
        left.remove(max(left, key=pressure))
    assert np.flatnonzero(keep_converged(solutions(points), 6)).tolist() == left


def test_archives_drop_the_dominated_then_the_crowded():
    across = np.array([0, 0.25, 0.5, 0.51, 0.75, 1])
    pool = solutions(np.vstack([np.column_stack([across, 1 - across]), [0.9, 0.9]]))
    nobody = np.zeros(7, dtype=bool)
    for kept in keep_essential(pool, 5, divisions=1), keep_diverse(pool, 5, nobody):
        assert np.flatnonzero(~kept).tolist() in ([2, 6], [3, 6])
    assert keep_diverse(pool, 5, protected=np.arange(7) == 6)[6]


def test_information_fitting_follows_the_papers_equations(random):
    fitting, operators, scores = InformationFitting(3, cycle=6), [0, 1] * 3, random.random(6)
    fitting.record(operators[0], scores[0], random)
    np.testing.assert_allclose(fitting.strengths, [1 / 3 + 1 / 6, 1 / 3, 1 / 3])
    for operator, score in zip(operators[1:], scores[1:], strict=True):
        fitting.record(operator, score, random)

    a, b, c = 0.2, max(scores) / 2, sum(scores) / 6
    for operator in (0, 1):
        own = scores[operator::2]
        bell = [1 / (1 + abs((x - c) / a) ** (2 * b)) for x in own]
        assert fitting.strengths[operator] == pytest.approx(np.dot(bell, own) / sum(bell))
    choices = Counter(fitting.choose(random) for _ in range(300))
    assert choices.most_common(1)[0][0] == fitting.strengths.argmax()


def test_fuzzy_c_means_finds_separate_clumps(random):
    truth = np.array([[0, 0], [1, 0], [0, 1]])
    points = truth.repeat(20, axis=0) + random.normal(0, 0.03, (60, 2))
    centres, memberships = fuzzy_c_means(points, truth * 0.4 + 0.2, fuzziness=2)
    np.testing.assert_allclose(centres, truth, atol=0.03)
    np.testing.assert_allclose(memberships.sum(axis=1), 1)
    assert (memberships.argmax(axis=1) == np.arange(60) // 20).all()


def test_evolutionary_factor_is_the_papers(random):
    swarm = random.random((9, 5))
    means = [np.mean([np.linalg.norm(one - other) for other in swarm]) for one in swarm]
    expected = (means[2] - min(means)) / (max(means) - min(means))
    assert evolutionary_factor(swarm, leader=2) == pytest.approx(expected)


def test_tabu_search_climbs_out_of_a_dip_that_no_single_move_leaves(random):
    def evaluate(variables):
        x = variables[:, 0]
        height = np.where(x < 15, x, 14.5 - x)
        return solutions(np.column_stack([height, height]), variables=variables)

    def best_found(list_size):
        space = Box(np.array([0.0]), np.array([40.0]), (int,))
        search = TabuSearch(space, np.ones(1), 200, 40, list_size, patience=40)
        walk = search.improve(evaluate(np.zeros((1, 1))), np.ones(2), np.inf, random)
        try:
            request = next(walk)
            while True:
                request = walk.send(evaluate(space.snap(request)))
        except StopIteration as end:
            return end.value.X.item()

    assert best_found(list_size=1) == 0
    assert best_found(list_size=10) == 40


@pytest.mark.parametrize("kind", [float, bool])
def test_mutation_probability_is_per_gene(kind, random):
    space = Box(np.zeros(100), np.ones(100), (kind,) * 100)
    before = space.snap(space.sample(100, random)).astype(float)
    changed = space.mutate(before, random, eta=20, probability=0.3) != before
    assert changed.mean() == pytest.approx(0.3, abs=0.02)
    assert changed.any(axis=1).all()


def test_spread_weights_are_the_das_dennis_lattice_when_the_count_fits():
    lattice = sorted(map(tuple, das_dennis(4, 3).round(9)))
    assert sorted(map(tuple, spread_weights(15, 3).round(9))) == lattice
    some = set(map(tuple, spread_weights(12, 3).round(9)))
    assert len(some) == 12
    assert set(map(tuple, np.eye(3))) < some < set(lattice)


def test_picking_by_weights_takes_the_least_sum(random):
    front, (first, second) = random.random((20, 2)), random.random(2)
    expected = min(range(20), key=lambda row: first * front[row, 0] + second * front[row, 1])
    assert pick_by_weights(front, [first, second]) == expected
