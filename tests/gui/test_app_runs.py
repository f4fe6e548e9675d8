"""Further runs: their queue, their points and their savings."""

import pytest

import jpegopt


@pytest.mark.parametrize("start", ["rd", "random"])
def test_an_optimizers_points_arrive_before_its_budget_is_spent(photo, start):
    reports = []
    options = {"algorithm": "ennsga2", "metric": "psnr", "evaluations": 130, "population": 10}
    jpegopt.find_front(photo, **options, start=start, progress=reports.append)
    evolving = [index for index, each in enumerate(reports) if each.stage == "evolving tables"]
    before = {point for each in reports[: evolving[0]] for point in each.front or ()}
    meanwhile = [each.front for each in reports[evolving[0] : evolving[-1]] if each.front]
    point = next(point for point in meanwhile[-1] if point not in before)
    result = meanwhile[-1].encode(point)
    assert (result.size, result.notices) == (point.size, ())
