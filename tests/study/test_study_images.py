"""Studies whose subjects are images."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
import typer
from PIL import Image
from pymoo.indicators.hv import HV

from jpegopt import InputError, OptionError, QuantTableProblem, find_front
from jpegopt.optimizers.runner import run_optimizer
from jpegopt.options import CHOICES, Options
from jpegopt.study import running
from jpegopt.study.images import images_at
from jpegopt.study.indicators import size_at_equal_quality
from jpegopt_cli.study import study

QUICK = "--algorithm ennsga2 --evaluations 20 --population 6 --seeds 2 --jobs 1"
AS_IN_THE_PAPER = f"{QUICK} --metric psnr --start random"


def command(arguments):
    app = typer.Typer()
    app.command()(study)
    app(arguments.split(), standalone_mode=False)


def rows(name, **wanted):
    with Path("study", name).open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


@pytest.fixture
def without_plots(monkeypatch):
    monkeypatch.setattr(running, "report", lambda *_: "")


def test_a_file_name_is_no_formula_in_a_spreadsheet(write_photo, without_plots):
    write_photo("=1+1.png")
    command(f"=1+1.png {AS_IN_THE_PAPER}")
    assert {row["subject"] for row in rows("summary.csv")} == {"./=1+1.png"}


def test_a_random_start_searches_the_papers_problem(write_photo, without_plots):
    problem = QuantTableProblem(write_photo("one.png"))
    command(f"one.png {AS_IN_THE_PAPER} --weights 1,2")
    front = run_optimizer("ennsga2", problem, evaluations=20, population=6, seed=1).F
    (row,) = rows("runs.csv", subject="one.png", seed="1")
    assert float(row["weighted_sum"]) == pytest.approx((front @ [1, 2]).min())


def test_the_rd_start_beats_libjpeg_and_the_report_shows_it(write_photo):
    write_photo("photos/one.png")
    write_photo("photos/deeper/two.jpg")
    Path("photos/notes.txt").write_text("not an image")
    command(f"photos {QUICK}")
    sizes = rows("summary.csv", indicator="relative_size")
    assert {row["subject"] for row in sizes} == {"photos/one.png", "photos/deeper/two.jpg"}
    for row in sizes:
        assert (float(row["mean"]) < 1) == (row["variant"] == "ennsga2")
    page = Path("study/report.html").read_text("utf-8")
    assert '<th scope="row">libjpeg</th>' in page
    assert "metric: ssimulacra2 · start: rd" in page
    assert '<th scope="col">two.jpg</th>' in page
    assert "<h2>two.jpg</h2><p>photos/deeper/two.jpg</p>" in page
    assert '</h1><div class="verdict"><p>ennsga2 needs 0.' in page


def test_a_file_name_stays_text_on_the_page(write_photo):
    write_photo("photos/&amp; {{ 1 + 1 }}.png")
    command(f"photos {AS_IN_THE_PAPER}")
    page = Path("study/report.html").read_text("utf-8")
    for element in ("a", "h2", "th"):
        assert f"&amp;amp; {{{{ 1 + 1 }}}}.png</{element}>" in page


def test_auto_is_a_rival_that_runs_once(write_photo, without_plots, capsys):
    front = find_front(write_photo("one.png"), metric="psnr")
    command(f"one.png {AS_IN_THE_PAPER} --algorithm auto")
    points = np.array([(point.size / (64 * 48 * 3), 100 / point.psnr) for point in front])
    volumes = [float(row["hypervolume"]) for row in rows("runs.csv", variant="auto")]
    assert volumes == pytest.approx([HV(ref_point=np.array([2, 4]))(points)] * 2)
    assert len(list(Path("study/runs").iterdir())) == 2 + 1
    size = float(rows("runs.csv", variant="auto")[0]["relative_size"])
    assert capsys.readouterr().err.startswith(f"auto needs {size:.3f} times libjpeg's bytes")


def test_auto_takes_part_unless_rivals_are_named(write_photo, without_plots):
    write_photo("one.png")
    command("one.png --evaluations 4 --seeds 1 --jobs 1 --metric psnr --start random")
    assert {row["algorithm"] for row in rows("runs.csv")} == set(CHOICES["algorithm"])


def test_the_baseline_is_libjpegs_slider(write_photo, plain_psnr):
    path, file = write_photo("one.png"), io.BytesIO()
    Image.open(path).save(file, "JPEG", quality=75, optimize=True)
    (subject,) = images_at("one.png", Options(metric="psnr"))
    reference = subject.reference()
    rates, scores = reference.as_rate_and_quality(reference.baseline).T
    index = abs(scores - plain_psnr(path, file.getvalue())).argmin()
    assert scores[index] == pytest.approx(plain_psnr(path, file.getvalue()))
    # Both sides of a comparison get jpegopt's mark and its packing of the header.
    assert rates[index] * 64 * 48 / 8 == pytest.approx(file.tell(), abs=16)


def test_only_a_changed_image_or_setting_is_run_again(write_photo, without_plots):
    def saved_after(options):
        command(f"one.png two.png {options}")
        return {path: path.stat().st_ino for path in Path("study/runs").iterdir()}

    write_photo("one.png")
    write_photo("two.png")
    first = saved_after(AS_IN_THE_PAPER)
    assert saved_after(AS_IN_THE_PAPER) == first
    write_photo("two.png", grain=12)
    changed = saved_after(AS_IN_THE_PAPER)
    assert (len(first), len(changed)) == (4, 6)
    assert first.items() <= changed.items()
    assert len(saved_after(f"{QUICK} --start random")) == 10


def test_an_image_that_changes_during_a_study_is_noticed(write_photo):
    write_photo("one.png")
    (subject,) = images_at("one.png", Options())
    write_photo("one.png", grain=12)
    with pytest.raises(InputError, match="changed during the study"):
        subject.task()


def test_images_and_test_problems_mix(write_photo):
    write_photo("one.png")
    command(f"zdt1:3 one.png {AS_IN_THE_PAPER}")
    assert [bool(row["relative_size"]) for row in rows("runs.csv", seed="0")] == [False, True]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ("missing.png", InputError, "cannot be read"),
        ("notes.txt", InputError, "not an image"),
        ("empty", InputError, "no image in it"),
        ("zdt9", OptionError, "no such test problem"),
        ("zdt1 --metric ssim", OptionError, "metric must be"),
    ],
)
def test_bad_subjects_are_refused_before_anything_is_written(arguments, error, message, workspace):
    Path("empty").mkdir()
    Path("notes.txt").write_text("not an image")
    with pytest.raises(error, match=message):
        command(arguments)
    assert not Path("study").exists()


def test_size_at_equal_quality_compares_only_where_the_curves_overlap():
    def curve(losses, factor):
        return np.column_stack([factor * np.exp(-losses), losses])

    baseline = curve(np.linspace(1, 4, 7), 1)
    assert size_at_equal_quality(curve(np.array([6, 2.2, 3]), 0.7), baseline) == pytest.approx(0.7)
    assert np.isnan(size_at_equal_quality(curve(np.array([5, 6]), 0.7), baseline))
