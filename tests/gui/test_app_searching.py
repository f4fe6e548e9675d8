"""Searching, cancelling, choosing a point and comparing runs."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

import jpegopt
from jpegopt.options import CHOICES
from jpegopt_gui.model import glossary, options


@pytest.fixture
def searching(user, photo, held_search):
    user.drop(photo)
    user.wait_for(lambda: user.preview and user.preview.file and len(user.front) == 3)
    return user


def test_points_are_previewed_during_the_search_and_kept_after_cancel(searching):
    assert searching.find("Progress").isVisible()
    searching.click("Cancel")
    searching.wait()
    assert not searching.find_all("Progress")
    assert len(searching.front) == 3
    assert searching.find("Export JPEG").isEnabled()
    assert searching.error == ""


def test_closing_ends_a_search(searching):
    searching.press("Ctrl+Q")
    searching.window.workers.join()
    assert not searching.window.isVisible()
    assert not searching.window.workers.busy


def test_a_choice_made_during_the_search_stays(searching, held_search):
    searching.press("Home")
    chosen = searching.session.choice.point
    held_search.set()
    searching.wait()
    assert len(searching.front) > 3
    assert searching.result.size == chosen.size


@pytest.mark.parametrize("short_sweep", [12], indirect=True)
def test_a_goal_typed_during_the_search_joins_the_finished_front(searching, held_search):
    searching.type("Exact goal", "1.5k")
    searching.press("Return")
    searching.wait_for(lambda: 1400 < searching.result.size <= 1500)
    held_search.set()
    searching.wait()
    assert len(searching.front) > 10
    assert searching.session.choice.point in searching.front
    assert 1400 < searching.result.size <= 1500


def test_a_click_on_the_plot_chooses_and_a_hover_explains(opened):
    plot, point = opened.find("Front"), opened.front[3]
    for across, up in (("File size", "SSIMULACRA2"), ("Energy", "PSNR")):
        opened.press("Ctrl+K")
        opened.select("Cost axis", across)
        opened.select("Quality axis", up)
        QTest.mouseMove(plot.viewport(), plot.position_of(point).toPoint())
        assert f"{point.psnr:.2f} dB" in opened.find("Figures under the mouse").text()
        QTest.mouseClick(
            plot.viewport(), Qt.MouseButton.LeftButton, pos=plot.position_of(point).toPoint()
        )
        opened.wait()
        assert opened.result.size == point.size


def test_keys_and_the_slider_choose(opened):
    knee, last = opened.front.index(opened.front.knee()), len(opened.front) - 1
    slider = opened.find("Size and quality")
    opened.click("Knee")
    opened.find("Front").setFocus()
    presses = {"Right": knee + 1, "End": last, "Up": last, "Ctrl+Left": last - 1, "Ctrl+K": knee}
    for keys, index in presses.items():
        opened.press(keys)
        assert (opened.session.choice.point, slider.value()) == (opened.front[index], index)
    QTest.mouseClick(slider, Qt.MouseButton.LeftButton, pos=QPoint(1, slider.height() // 2))
    opened.wait()
    assert slider.value() < knee
    assert opened.result.size == opened.front[slider.value()].size


def test_a_typed_score_is_met_exactly(opened):
    opened.select("Exact goal kind", "PSNR")
    opened.type("Exact goal", "33 dB")
    opened.click("Find")
    opened.wait()
    assert 33 <= opened.result.psnr < 33.3


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("Size", "10 B", "out of reach"),
        ("Size", "big", "not a size"),
        ("SSIMULACRA2", "high", "needs a number"),
    ],
)
def test_a_bad_goal_is_explained(opened, kind, text, cause):
    before = opened.result
    opened.select("Exact goal kind", kind)
    opened.press("Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), text)
    opened.press("Return")
    opened.wait()
    assert cause in opened.error
    assert opened.result is before


def test_the_figures_are_the_previewed_files(user, write_photo):
    # Large enough for all of SSIMULACRA2's scales, so that an equal score means something.
    photo = write_photo("photo.png", (160, 120))
    user.open(photo)
    user.press("Left")
    user.wait()
    result = user.result
    measured = jpegopt.measure(photo, result.data)
    assert user.find("PSNR").text() == f"{measured.psnr:.2f} dB"
    assert user.find("SSIMULACRA2").text() == f"{measured.ssimulacra2:.1f}"
    saving = 1 - measured.size / photo.stat().st_size
    assert user.find("Against source").text() == f"{saving:.0%} smaller"
    assert user.find("Against libjpeg").text().endswith("% smaller")
    assert not user.find_all("Luminance table")
    user.click("Tables")
    assert user.find("Luminance table").steps == result.tables[0]
    assert user.find("Chrominance table").steps == result.tables[1]


def test_a_second_run_uses_the_options_and_overlays_the_first(opened, photo):
    opened.click("Output")
    opened.find("Scans").setFocus()
    opened.press("Space")
    opened.wait()
    opened.click("Runs")
    opened.select("Algorithm", "EnNSGA-II ")
    opened.click("Options")
    opened.select("Metric", "PSNR")
    opened.select("Start", "Random")
    opened.type("Budget", "60")
    opened.type("Seed", "7")
    opened.type("Weights", "30,1")
    opened.click("Add run")
    opened.wait()
    runs = opened.find("Run list")
    runs.setFocus()
    opened.press("Down")
    opened.wait()

    expected = jpegopt.find_front(
        photo,
        algorithm="ennsga2",
        metric="psnr",
        start="random",
        evaluations=60,
        seed=7,
        weights="30,1",
        progressive=True,
    )
    assert list(opened.front) == list(expected)
    assert opened.result.data == expected.encode(expected.pick(weights="30,1")).data
    assert runs.topLevelItem(1).text(3) == f"{expected.hypervolume:.4f}"

    opened.press("Alt+6")
    assert len(opened.find("Convergence chart").plotItem.listDataItems()) == 2
    opened.press("Alt+5")
    runs.setFocus()
    opened.press("Up")
    assert opened.front.algorithm == "auto"
    opened.press("Del")
    opened.wait()
    assert (runs.topLevelItemCount(), opened.front.algorithm) == (1, "ennsga2")


def test_the_window_offers_every_choice_that_the_library_has():
    offered = {
        "algorithm": options.ALGORITHMS,
        "metric": options.METRICS,
        "effort": options.EFFORTS,
        "start": options.STARTS,
        "metadata": options.METADATA,
        "subsampling": options.SUBSAMPLINGS,
    }
    assert {name: tuple(titles) for name, titles in offered.items()}.items() <= CHOICES.items()


@pytest.mark.parametrize(("panel", "field"), [("Runs", "Seed"), ("Output", "Resize")])
def test_tab_reaches_every_control_and_each_has_a_name(opened, panel, field):
    opened.click("Runs")
    opened.select("Algorithm", "MOAMO")
    opened.click("Options")
    opened.window.workspace.drawer.open(panel.lower())
    reached = []
    while QApplication.focusWidget() not in reached:
        reached.append(QApplication.focusWidget())
        opened.press("Tab")
    assert all(widget.accessibleName() for widget in reached)
    buttons = [each for each in opened.window.findChildren(QAbstractButton) if each.isVisible()]
    buttons = [each for each in buttons if each.isEnabled()]
    others = map(opened.find, ("Preview", "Front", "Size and quality", "Exact goal", field))
    assert {*buttons, *others} <= set(reached)


def test_a_bare_size_means_kilobytes_and_says_so(opened):
    opened.type("Exact goal", "1.5")
    opened.press("Return")
    opened.wait()
    assert opened.find("Exact goal").text() == "1.5 KB"
    assert 1400 < opened.result.size <= 1500


def test_typing_after_a_click_replaces_a_number(opened):
    opened.click("Runs")
    opened.select("Algorithm", "MOAMO")
    opened.click("Options")
    for name in ("Budget", "Seed"):
        opened.click(name)
        QTest.keyClicks(QApplication.focusWidget(), "25")
        assert opened.find(name).text() == "25"


def test_the_plot_keeps_its_room_on_a_small_screen(opened):
    opened.window.resize(1024, 600)
    opened.click("Runs")
    opened.click("Options")
    for panel in ("Output", "Runs", "Convergence", "Tables"):
        opened.click(panel)
        QApplication.processEvents()
        assert opened.window.size().toTuple() == (1024, 600)
        assert opened.find("Front").height() >= 250


def test_help_and_tooltips_explain_the_four_words(opened):
    tips = [each.toolTip() for each in opened.window.findChildren(QWidget)]
    opened.use_menu("Help", "How to use")
    words = opened.answer_warning("OK")
    for sentence in (glossary.SCORE, glossary.FRONT, glossary.KNEE, glossary.HYPERVOLUME):
        assert sentence in words
        assert any(sentence in tip for tip in tips)
