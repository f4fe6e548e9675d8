"""Indicators and rank tests, against pymoo and plain arithmetic."""

from itertools import combinations, product
from math import dist, exp, sqrt

import numpy as np
import pytest
from pymoo.indicators.gd import GD

from jpegopt.study.indicators import coverage, generational_distance, hypervolume, spread
from jpegopt.study.scores import HYPERVOLUME, IGD
from jpegopt.study.statistics import (
    Comparisons,
    friedman_p,
    holm,
    ranks,
    signed_rank_p,
    win_tie_loss,
)


@pytest.fixture(params=range(3))
def random(request):
    return np.random.default_rng(request.param)


def test_hypervolume_counts_dominated_unit_cubes(random):
    front = random.integers(8, size=(6, 3)).astype(float)
    cubes = sum((front <= corner).all(axis=1).any() for corner in product(range(6), repeat=3))
    assert hypervolume(front, np.full(3, 6.0)) == cubes


def test_both_forms_of_generational_distance(random):
    front, reference = random.random((7, 3)), random.random((30, 3))
    assert generational_distance(front, reference) == pytest.approx(GD(reference)(front))
    squares = sum(min(dist(point, other) for other in reference) ** 2 for point in front)
    assert generational_distance(front, reference, power=2) == pytest.approx(sqrt(squares) / 7)


def test_coverage_counts_strictly_dominated_points(random):
    ours, theirs = random.integers(6, size=(2, 8, 3))
    beaten = [any(all(a <= b) and any(a < b) for a in ours) for b in theirs]
    assert coverage(ours, theirs) == np.mean(beaten)


def test_spread_on_a_line():
    def line(*places):
        return np.array([(place, 1 - place) for place in places])

    whole = line(0, 0.5, 1)
    assert spread(line(1, 0, 0.25, 0.5, 0.75), whole) == pytest.approx(0)
    # One end is 0.2 short, and the gaps of 0.1 and 0.7 are each 0.3 from their mean.
    assert spread(line(0, 0.1, 0.8), whole) == pytest.approx((0.2 + 0.6) / (0.2 + 0.8))
    assert spread(np.eye(3), np.eye(3)) == pytest.approx(0)


def test_ranks_follow_the_indicators_direction_and_put_missing_values_last():
    values = np.array([0.1, 0.3, np.nan, 0.3])
    assert ranks(IGD.losses(values)).tolist() == [1, 2.5, 4, 2.5]
    assert ranks(HYPERVOLUME.losses(values)).tolist() == [3, 1.5, 4, 1.5]


def test_wins_need_a_significant_difference(random):
    low, same = random.random(8), np.ones(8)
    ours = np.array([low, low, low, same, low + 1])
    theirs = np.array([low + 1, np.full(8, np.inf), low + 1e-6, same, low])
    losses = np.stack([ours, theirs], axis=1)
    assert win_tie_loss(Comparisons(losses).by_subject()[:, 0, 1]) == "2/2/1"
    # Three seeds each can be ordered in only 20 ways, so nothing reaches 5%.
    assert not Comparisons(losses[:, :, :3]).by_subject().any()


def test_holm_is_the_closed_bonferroni_test(random):
    p = random.random(5) ** 3
    subsets = [list(each) for size in range(1, 6) for each in combinations(range(5), size)]
    closed = [max(len(each) * p[each].min() for each in subsets if i in each) for i in range(5)]
    np.testing.assert_allclose(holm(p), np.minimum(closed, 1))


def test_more_pairs_need_more_evidence_and_subjects_pool_theirs(random):
    # Four seeds that do not overlap give p = 2 / 70, which is too much for three pairs.
    losses = random.random((3, 3, 4)) + np.arange(3)[:, None]
    assert Comparisons(losses[:, :2]).by_subject()[:, 0, 1].tolist() == [1, 1, 1]
    assert not Comparisons(losses).by_subject().any()
    assert Comparisons(losses).overall().tolist() == [[0, 1, 1], [-1, 0, 1], [-1, -1, 0]]
    losses[1] *= -1
    assert not Comparisons(losses[:2]).overall().any()


@pytest.mark.parametrize(("seeds", "outcome"), [(5, 0), (6, 1)])
def test_copies_of_a_controls_result_are_no_evidence(seeds, outcome, random):
    # Winning every time has p = 2 / 2 ** seeds.
    losses = np.array([[random.random(seeds), np.ones(seeds)]])
    assert Comparisons(losses, control=1).overall()[0, 1] == outcome


def test_a_clean_sweep_has_the_textbook_p_values(random):
    means = np.sort(random.random((6, 3)), axis=1)
    assert signed_rank_p(means[:, 0], means[:, 1]) == pytest.approx(2 / 2**6)
    # Friedman's statistic is then 2 × subjects, on two degrees of freedom.
    assert friedman_p(means) == pytest.approx(exp(-6))


def test_there_is_nothing_to_test_in_ties_or_too_few_columns():
    assert signed_rank_p(np.ones(4), np.ones(4)) == 1
    assert friedman_p(np.ones((4, 3))) is None
    assert friedman_p(np.eye(2)) is None
