"""`find_tables`, checked against Pillow's own files."""

import io
import shutil
import threading
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import jpegopt
from jpegopt.tables import corpus

with Image.open(Path(__file__).parents[2] / "benchmark_images" / "coffee.png") as coffee:
    WHOLE = coffee.convert("RGB")
CORNERS = [(left, top) for left in (100, 250, 400) for top in (80, 230)]
QUICK = {"evaluations": 4, "jobs": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    for number, (left, top) in enumerate(CORNERS):
        WHOLE.crop((left, top, left + 128, top + 128)).save(folder / f"{number}.png")
    return folder


@pytest.fixture(scope="module")
def fit(folder):
    return jpegopt.find_tables(folder, psnr=34, hold_out=0.34, evaluations=20, jobs=1)


def saved(path, **settings):
    buffer = io.BytesIO()
    with Image.open(path) as image:
        image.save(buffer, "JPEG", optimize=True, **{"subsampling": "4:2:0", **settings})
    return buffer.getvalue()


def test_every_choice_has_the_figures_of_pillows_files(fit, folder, plain_psnr):
    for choice in fit.choices:
        files = {path: saved(path, qtables=choice.tables) for path in folder.iterdir()}
        assert choice.psnr == pytest.approx(np.mean([plain_psnr(*one) for one in files.items()]))
        sizes = [len(data) for data in files.values()]
        assert choice.bits_per_pixel == pytest.approx(8 * np.mean(sizes) / 128**2)


def test_the_goal_is_met_tightly_among_rising_choices(fit):
    assert 34 <= fit.chosen.psnr < 34.1
    assert fit.chosen in fit.choices[1:-1]
    for smaller, larger in pairwise(fit.choices):
        assert smaller.bits_per_pixel < larger.bits_per_pixel
        assert smaller.psnr < larger.psnr


def test_the_saving_is_that_of_the_held_out_images(fit, plain_psnr):
    def figures(**settings):
        files = {path: saved(path, **settings) for path in fit.held_out}
        pairs = [(plain_psnr(path, data), np.log(len(data))) for path, data in files.items()]
        return np.mean(pairs, axis=0)

    assert (len(fit.fitted), len(fit.held_out)) == (4, 2)
    decibels, log_size = figures(qtables=fit.chosen.tables)
    slider = np.transpose([figures(quality=quality) for quality in range(50, 100)])
    saving = 1 - np.exp(log_size - np.interp(decibels, *slider))
    assert fit.chosen.savings["psnr"] == pytest.approx(saving, abs=0.01)
    assert saving > 0.05


def test_held_out_images_do_not_shape_the_tables(fit):
    alone = jpegopt.find_tables(fit.fitted, psnr=34, hold_out=0, evaluations=20, jobs=1)
    ours, theirs = np.array(fit.chosen.tables), np.array(alone.chosen.tables)
    # Only the level differs, and with it the rounding.
    assert abs(ours - theirs * ours.mean() / theirs.mean()).max() < 1.5
    assert any("no image was held out" in notice for notice in alone.notices)


def test_a_quality_goal_matches_the_standard_tables_in_fewer_bytes(folder):
    paths = sorted(folder.iterdir())[:3]
    chosen = jpegopt.find_tables(paths, quality=80, subsampling="444", **QUICK).chosen

    def figures(**settings):
        files = {path: saved(path, subsampling="4:4:4", **settings) for path in paths}
        scores = [jpegopt.measure(*pair).ssimulacra2 for pair in files.items()]
        return np.mean(scores), sum(map(len, files.values()))

    (score, size), (their_score, their_size) = figures(qtables=chosen.tables), figures(quality=80)
    assert their_score <= score == pytest.approx(chosen.ssimulacra2)
    assert size < their_size


@pytest.mark.parametrize("algorithm", ["enmode", "ennsga2", "mogaif"])
def test_other_optimizers_run_and_the_jobs_do_not_matter(algorithm, write_photo):
    options = {"psnr": 33, "algorithm": algorithm, "evaluations": 12, "population": 5}
    one, two = (jpegopt.find_tables(write_photo("a.png"), jobs=jobs, **options) for jobs in (1, 2))
    assert one == two
    assert one.chosen.psnr >= 33


def test_awkward_images_mix(write_photo):
    Image.open(write_photo("photo.png")).convert("L").save("grey.png")
    Image.new("RGB", (1, 1), "red").save("dot.png")
    Image.new("RGBA", (17, 13), (0, 90, 200, 128)).save("flat.png")
    for inputs in ("grey.png", "dot.png", "*.png"):
        chosen = jpegopt.find_tables(inputs, ssimulacra2=70, **QUICK).chosen
        assert chosen.ssimulacra2 >= 70
        assert np.isfinite(list(chosen.savings.values())).all()


def test_copies_count_once_and_a_large_set_is_sampled(write_photo, monkeypatch):
    for name in "abc":
        write_photo(f"set/{name}.png")
    shutil.copy("set/a.png", "set/copy.png")
    Path("set/cut.png").write_bytes(Path("set/a.png").read_bytes()[:200])
    fit = jpegopt.find_tables("set", psnr=30, **QUICK)
    assert len(fit.fitted + fit.held_out) == 3
    assert any("cut.png" in notice and "left out" in notice for notice in fit.notices)

    monkeypatch.setattr(corpus, "_MOST_IMAGES", 2)
    fit = jpegopt.find_tables("set", psnr=30, **QUICK)
    assert len(fit.fitted + fit.held_out) == 2
    assert any("unread" in notice for notice in fit.notices)


def test_an_unreachable_goal_names_a_limit_that_is_real(write_photo):
    with pytest.raises(jpegopt.GoalError, match="out of libjpeg's reach") as error:
        jpegopt.find_tables(write_photo("a.png"), psnr=80, **QUICK)
    nearest = error.value.nearest
    assert jpegopt.find_tables("a.png", psnr=nearest, **QUICK).chosen.psnr >= nearest


@pytest.mark.parametrize(
    ("inputs", "options", "kind", "words"),
    [
        ("missing.png", {}, jpegopt.InputError, "missing.png"),
        ("notes.txt", {}, jpegopt.InputError, "notes.txt"),
        ([], {}, jpegopt.InputError, "no usable image"),
        (np.zeros((8, 8)), {}, jpegopt.OptionError, "paths"),
        ([np.zeros((8, 8))], {}, jpegopt.OptionError, "paths"),
        ("notes.txt", {"hold_out": 1}, jpegopt.OptionError, "hold"),
        ("notes.txt", {"psnr": 30, "quality": 50}, jpegopt.OptionError, "psnr"),
    ],
)
def test_bad_input_is_named(workspace, inputs, options, kind, words):
    Path("notes.txt").write_text("No picture")
    with pytest.raises(kind, match=words):
        jpegopt.find_tables(inputs, **options)


def test_progress_rises_to_one_and_a_search_can_be_cancelled(write_photo):
    reports, cancel = [], threading.Event()
    jpegopt.find_tables(write_photo("a.png"), progress=reports.append, **QUICK)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1

    def stop_once_evolving(report):
        if report.stage == "evolving tables":
            cancel.set()

    with pytest.raises(jpegopt.CancelledError):
        jpegopt.find_tables("a.png", evaluations=10**9, progress=stop_once_evolving, cancel=cancel)
