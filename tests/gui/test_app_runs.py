"""Further runs: their queue, their points and their savings."""

from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import jpegopt
from jpegopt_gui.model import savings
from jpegopt_gui.model.options import SearchOptions


def rows(user):
    runs = user.find("Run list")
    items = map(runs.topLevelItem, range(runs.topLevelItemCount()))
    return [(item.text(0), item.text(1)) for item in items]


def add_random_run(user):
    user.click("Runs")
    user.select("Algorithm", "EnMOGA")
    user.click("Options")
    user.select("Start", "Random")
    user.type("Budget", "30")
    user.click("Add run")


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


def test_an_experiment_does_not_become_the_start_for_other_images(new_user, photo, write_photo):
    first = new_user()
    first.open(photo)
    add_random_run(first)
    first.open(write_photo("other.png"))
    assert [run.search for run in first.session.runs] == [SearchOptions()]
    first.leave()
    second = new_user()
    second.open(photo)
    assert [run.search for run in second.session.runs] == [SearchOptions()]
    assert second.find("Start").currentText() == "Random tables"


def test_runs_queue_and_the_chosen_point_stays(user, photo, held_search):
    user.drop(photo)
    user.wait_for(lambda: user.preview and user.preview.file and len(user.front) == 3)
    user.press("Home")
    chosen = user.session.choice
    add_random_run(user)
    user.type("Seed", "1")
    user.click("Add run")
    assert [state for _, state in rows(user)] == ["Reference", "Queued", "Queued"]
    user.find("Run list").setFocus()
    user.press("Down")
    user.press("Del")
    held_search.set()
    user.wait()
    assert [(run.state, run.search.seed) for run in user.session.runs] == [
        ("complete", 0),
        ("complete", 1),
    ]
    assert user.session.choice == chosen


def test_cancel_empties_the_queue(user, photo, held_search):
    user.drop(photo)
    user.wait_for(lambda: user.preview and user.preview.file)
    user.press("Ctrl+R")
    user.press("Esc")
    user.wait()
    assert rows(user) == [("Rate-distortion (stopped)", "Reference")]


def test_savings_are_listed_and_plotted_against_the_default(opened):
    opened.click("Runs")
    opened.click("Options")
    opened.select("Metric", "PSNR")
    opened.click("Add run")
    opened.wait()
    default, other = opened.session.runs
    assert rows(opened)[1][1].endswith("% smaller by PSNR")
    opened.click("Savings")
    plot = opened.find("Front")
    level, losses = ([up for _, up in line.places] for line in plot.lines())
    assert level == pytest.approx([0] * len(default.front), abs=1e-6)
    shown, listed = (
        savings.mean_saving(default.front, other.front, metric)
        for metric in ("ssimulacra2", "psnr")
    )
    assert abs(sum(losses) / len(losses) - shown) < abs(listed - shown) / 4
    point = other.counterpart(default.front.knee()).point
    place = plot.position_of(point).toPoint()
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert opened.session.choice.point == point


def test_a_saving_is_read_between_the_references_points():
    def file(psnr, factor=1.0):
        return SimpleNamespace(psnr=psnr, size=factor * 2 ** (psnr / 3))

    curve = [file(30), file(36), file(42)]
    rivals = [file(31, 0.99), file(40, 0.99), file(50, 0.5)]
    assert savings.mean_saving(curve, rivals, "psnr") == pytest.approx(1)
    assert savings.saving(curve, rivals[-1], "psnr") is None


def test_other_output_options_keep_the_goal_and_the_added_runs(opened):
    opened.type("Exact goal", "1.2")
    opened.press("Return")
    opened.wait()
    add_random_run(opened)
    opened.click("Output")
    opened.select("Subsampling", "4:4:4")
    opened.wait()
    assert 1100 < opened.result.size <= 1200
    assert [run.front.algorithm for run in opened.session.runs] == ["auto", "enmoga"]
    assert {point.subsampling for run in opened.session.runs for point in run.front} == {"444"}
