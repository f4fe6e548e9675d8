"""Whole studies, from the plan or the command line to the files."""

import base64
import csv
import io
import subprocess
import sys
import threading
from dataclasses import dataclass, replace
from html.parser import HTMLParser

import numpy as np
import psutil
import pytest
import typer
from PIL import Image
from pymoo.indicators.hv import HV
from pymoo.problems import get_problem

from jpegopt.errors import CancelledError, JpegoptError, OptionError, OutputError
from jpegopt.optimizers.runner import run_optimizer
from jpegopt.progress import Monitor
from jpegopt.study.plan import Study, Variant, make_variants, parse_sweeps
from jpegopt.study.running import records_of, run_study
from jpegopt.study.runs import StudyRun
from jpegopt.study.subjects import ReferenceData, Task
from jpegopt.study.suites import standard_problems
from jpegopt_cli.study import study as study_command

AWKWARD = '<script>alert("x")</script> $\\bad{$ _a,b.png'
BASELINE = np.array([[0.1, 2.0], [0.9, 1.0]])
SMALL = Study(standard_problems("zdt1:3"), [Variant("moamo")], range(3), 60, population=10)


@dataclass(frozen=True)
class Homemade:
    """A subject with a warm start and a baseline, but no true front."""

    name: str = AWKWARD
    fingerprint: str = "homemade"

    def task(self):
        return Task(get_problem("zdt1", n_var=3), initial=np.array([[0.25, 0, 0]]))

    def reference(self):
        return ReferenceData((AWKWARD, "quality"), None, np.array([2.0, 4.0]), BASELINE, AWKWARD)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def rows(path, **wanted):
    with path.open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def runs_of(study, folder):
    return [
        StudyRun(study, study.subjects[0], study.variants[0], seed, folder) for seed in study.seeds
    ]


def command(*arguments):
    app = typer.Typer()
    app.command()(study_command)
    app([*map(str, arguments)], standalone_mode=False)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder, reports = tmp_path_factory.mktemp("study"), []
    variants = make_variants(["enmoga", "moamo"], {"mutation_eta": [5, 20]})
    study = replace(
        SMALL, subjects=[Homemade(), *SMALL.subjects], variants=variants, weights=(1, 1)
    )
    run_study(study, folder, progress=reports.append)
    return folder, reports


def test_the_csv_holds_what_a_direct_run_gives(finished):
    folder, _ = finished
    assert len(rows(folder / "runs.csv")) == 2 * 3 * 3
    (row,) = rows(folder / "runs.csv", subject="zdt1:3", variant="enmoga mutation_eta=5", seed="2")
    front = run_optimizer(
        "enmoga",
        get_problem("zdt1", n_var=3),
        evaluations=60,
        population=10,
        seed=2,
        weights=[1, 1],
        parameters={"mutation_eta": 5},
    ).F
    assert float(row["hypervolume"]) == pytest.approx(HV(ref_point=np.ones(2))(front))
    assert float(row["weighted_sum"]) == pytest.approx(front.sum(axis=1).min())
    assert int(row["front_size"]) == len(front)


def test_the_summary_and_coverage_agree_with_the_runs(finished):
    folder, _ = finished
    summary = rows(folder / "summary.csv", subject="zdt1:3", indicator="igd")
    summary.sort(key=lambda row: float(row["mean"]))
    assert [float(row["rank"]) for row in summary] == [1, 2, 3]
    for row in summary:
        runs = rows(folder / "runs.csv", subject="zdt1:3", variant=row["variant"])
        values = [float(run["igd"]) for run in runs]
        assert float(row["mean"]) == pytest.approx(np.mean(values))
        assert float(row["deviation"]) == pytest.approx(np.std(values, ddof=1))
    assert len(rows(folder / "coverage.csv")) == 2 * (3 * 2) * 3


def test_a_subjects_start_and_baseline_are_used(finished):
    folder, _ = finished
    # The start scores 0.25 + 0.5, which is the least that ZDT1 allows.
    sums = [float(row["weighted_sum"]) for row in rows(folder / "runs.csv", subject=AWKWARD)]
    assert sums == [0.75] * 9
    (baseline,) = rows(folder / "summary.csv", variant=AWKWARD, indicator="hypervolume")
    assert float(baseline["mean"]) == pytest.approx(0.8 * 2 + 1.1 * 3)


def test_the_report_is_self_contained_and_escapes_names(finished):
    page = Page(finished[0] / "report.html")
    assert not page.tags & {"script", "link", "iframe"}
    assert {AWKWARD, "Friedman ranks", "Wilcoxon win/tie/loss", "Set coverage"} <= set(page.texts)
    pictures = [link for link in page.links if not link.startswith("#")]
    assert len(pictures) == 2 * len(["fronts", "convergence", "sensitivity"])
    for link in pictures:
        data = base64.b64decode(link.removeprefix("data:image/png;base64,"), validate=True)
        assert Image.open(io.BytesIO(data)).convert("L").getextrema()[0] < 50


def test_progress_rises_to_one(finished):
    fractions = [report.fraction for report in finished[1]]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_a_subject_with_nothing_feasible_still_gets_a_report(tmp_path):
    class Impossible(Homemade):
        def task(self):
            problem = get_problem("bnh")
            problem._evaluate = lambda x, out: out.update(F=x, G=x * 0 + 1)
            return Task(problem)

        def reference(self):
            return ReferenceData(("a", "b"))

    variants = make_variants(["moamo", "lmoea"], {})
    run_study(replace(SMALL, subjects=[Impossible()], variants=variants), tmp_path)
    assert len(rows(tmp_path / "runs.csv", front_size="0", igd="")) == 6


def test_a_cancelled_study_resumes_and_redoes_only_what_is_missing_or_damaged(tmp_path):
    runs, cancel = runs_of(SMALL, tmp_path), threading.Event()

    def stop_after_two(progress):
        if progress.stage.startswith("2 of"):
            cancel.set()

    with pytest.raises(CancelledError):
        records_of(runs, 1, Monitor(stop_after_two, cancel))
    assert [run.path.exists() for run in runs] == [True, True, False]
    intact, lost = runs[0].path.stat(), runs[1].saved_record()
    runs[1].path.write_bytes(runs[1].path.read_bytes()[:100])

    records = records_of(runs, 1, Monitor())
    assert runs[0].path.stat().st_ino == intact.st_ino
    np.testing.assert_array_equal(np.vstack(records[1].fronts), np.vstack(lost.fronts))
    assert all(run.saved_record() for run in runs)


def test_runs_are_reused_only_for_the_same_recipe(tmp_path):
    changes = [
        {},
        {"evaluations": 61},
        {"population": 11},
        {"weights": (1, 2)},
        {"seeds": [7]},
        {"subjects": standard_problems("zdt1:4")},
        {"variants": [Variant("lmoea")]},
        {"variants": [Variant("moamo", (("mutation_rate", 0.2),))]},
    ]
    paths = [runs_of(replace(SMALL, **change), tmp_path)[0].path for change in changes]
    assert len(set(paths)) == len(changes)
    assert runs_of(replace(SMALL, seeds=range(9)), tmp_path)[0].path == paths[0]


def test_parallel_runs_match_serial_ones(tmp_path):
    serial = records_of(runs_of(SMALL, tmp_path / "serial"), 1, Monitor())
    parallel = records_of(runs_of(SMALL, tmp_path / "parallel"), 2, Monitor())
    for one, other in zip(serial, parallel, strict=True):
        np.testing.assert_array_equal(np.vstack(one.fronts), np.vstack(other.fronts))


def test_cancelling_stops_workers_in_the_middle_of_endless_runs(tmp_path):
    cancel = threading.Event()
    runs = [runs_of(SMALL, tmp_path)[0], *runs_of(replace(SMALL, evaluations=10**12), tmp_path)]
    others = set(psutil.Process().children())
    with pytest.raises(CancelledError):
        records_of(runs, 2, Monitor(lambda progress: progress.fraction and cancel.set(), cancel))
    assert set(psutil.Process().children()) <= others


def test_a_worker_that_keeps_dying_ends_the_study_with_advice(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(1)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(JpegoptError, match="run the study again to resume"):
        records_of(runs_of(SMALL, tmp_path), 2, Monitor())


def test_a_workers_own_error_reaches_the_caller(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(OutputError, match="taken"):
        records_of(runs_of(SMALL, tmp_path / "taken"), 2, Monitor())


def test_sweeps_make_a_grid_for_the_algorithms_that_have_the_parameter():
    sweeps = parse_sweeps(["population=10,20", "sigma=0.1,0.2"])
    assert [variant.label for variant in make_variants(["enmoes", "moamo"], sweeps)] == [
        "enmoes population=10 sigma=0.1",
        "enmoes population=10 sigma=0.2",
        "enmoes population=20 sigma=0.1",
        "enmoes population=20 sigma=0.2",
        "moamo population=10",
        "moamo population=20",
    ]


def test_the_command_lists_what_it_wrote(tmp_path, capsys):
    options = ["--algorithm", "lmoea", "--evaluations", "40", "--seeds", "1", "--seed", "5"]
    command("knapsack:20x4", *options, "-o", tmp_path)
    written = sorted(str(path) for path in tmp_path.iterdir() if path.is_file())
    printed = capsys.readouterr()
    assert sorted(printed.out.splitlines()) == written
    assert printed.err == "Only lmoea was run, so there is nothing to compare.\n"
    assert len(rows(tmp_path / "runs.csv", algorithm="lmoea", seed="5")) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("zdt1", "subject zdt1 is listed 2 times"),
        ("--algorithm auto", "^zdt1: auto works only on images"),
        ("--algorithm best", "unknown algorithm 'best'; choose from auto, enmoga"),
        ("--algorithm auto --sweep population=8", "have no parameters"),
        ("--seeds 0", "at least one seed"),
        ("--seed -1", "seed must be"),
        ("--jobs 0", "jobs must be"),
        ("--population 2", "at least 4"),
        ("--weights a,b", "weights must be numbers"),
        ("dtlz2 --weights 1,1", "^dtlz2: weights need one value for each of the 3"),
        ("--sweep population", "write a sweep like"),
        ("--sweep speed=1,2", "cannot sweep 'speed'"),
        ("--sweep crossover_rate=0.5,3", "from 0 to 1, not 3"),
    ],
)
def test_wrong_usage_is_refused_before_anything_is_written(arguments, message, tmp_path):
    with pytest.raises(OptionError, match=message):
        command("zdt1", *arguments.split(), "-o", tmp_path / "study")
    assert not (tmp_path / "study").exists()


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(OutputError, match="taken: cannot hold a study"):
        run_study(SMALL, tmp_path / "taken")


def test_the_command_loads_nothing_heavy_until_it_runs():
    check = "import sys, jpegopt_cli.study; sys.exit(bool({'numpy', 'pymoo'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
