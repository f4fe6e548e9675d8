"""The twelve optimizers on images, through the public calls."""

import io
import threading
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import jpegopt
from jpegopt.encoding.mosaic import mosaic
from jpegopt.fronts import sweep
from jpegopt.options import CHOICES
from jpegopt.search.evolution import driver, spaces
from jpegopt.system.threads import thread_limit

ALGORITHMS, STARTS = CHOICES["algorithm"][1:], CHOICES["start"]
with Image.open(Path(__file__).parents[2] / "benchmark_images" / "coffee.png") as coffee:
    WHOLE = np.asarray(coffee.convert("RGB"))
PHOTO = WHOLE[120:248, 200:360]
SMALL = PHOTO[:32, :48]
AWKWARD = {
    "grey": SMALL[..., 1],
    "one pixel": SMALL[:1, :1],
    "ragged": SMALL[:13, :17],
    "flat": np.full((24, 24, 3), (200, 30, 90), np.uint8),
}
QUICK = {"evaluations": 14, "population": 5}

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
every_start = pytest.mark.parametrize("start", STARTS)
# The libjpeg start shares nearly all its code with the random one.
algorithms_and_starts = pytest.mark.parametrize(
    ("algorithm", "start"),
    [*product(ALGORITHMS, ("rd", "random")), *product(ALGORITHMS[::4], ["libjpeg"])],
)
both_metrics = pytest.mark.parametrize("metric", CHOICES["metric"])


@pytest.fixture(autouse=True)
def one_thread():
    """Handing such small images to threads would cost more than the work."""
    with thread_limit(1):
        yield


def psnr_of(data, pixels):
    with Image.open(io.BytesIO(data)) as image:
        errors = np.asarray(image, dtype=float) - pixels
    return 10 * np.log10(255**2 / max(np.mean(errors**2), 1e-9))


def paper_sum(result):
    return 0.5 * len(result.data) / PHOTO.size + 0.5 * 100 / psnr_of(result.data, PHOTO)


@algorithms_and_starts
def test_goals_are_met_tightly(algorithm, start):
    def compress(**goal):
        return jpegopt.compress(PHOTO, algorithm=algorithm, start=start, **QUICK, **goal)

    assert 35 <= psnr_of(compress(psnr=35).data, PHOTO) <= 35.05
    assert 75 <= jpegopt.measure(PHOTO, compress(ssimulacra2=75).data).ssimulacra2 <= 75.5
    assert 4950 <= len(compress(max_size=5000, metric="psnr").data) <= 5000


@every_algorithm
def test_the_rd_start_beats_auto(algorithm):
    options = {"algorithm": algorithm, "evaluations": 60}
    assert jpegopt.compress(PHOTO, **options).size < jpegopt.compress(PHOTO).size


@pytest.mark.parametrize("evaluations", [1, 30])
def test_the_rd_start_is_never_worse_than_auto(evaluations):
    def both(**goal):
        options = {"algorithm": "enmoes", "evaluations": evaluations}
        return jpegopt.compress(PHOTO, **options, **goal), jpegopt.compress(PHOTO, **goal)

    ours, auto = both(psnr=33)
    assert ours.size <= auto.size
    ours, auto = both(max_size=4000)
    assert ours.ssimulacra2 >= auto.ssimulacra2
    ours, auto = both(weights=(0.5, 0.5))
    assert paper_sum(ours) <= paper_sum(auto)


@pytest.mark.parametrize("algorithm", ["enmops", "ennsga2"])
def test_a_larger_budget_lowers_the_weighted_sum_from_a_random_start(algorithm):
    options = {"weights": (0.5, 0.5), "algorithm": algorithm, "start": "random", "population": 10}
    short, long = (jpegopt.compress(PHOTO, evaluations=n, **options) for n in (10, 400))
    assert paper_sum(long) < paper_sum(short)


@pytest.mark.parametrize(("start", "limit"), [("libjpeg", 0.92), ("random", 1.3)])
@pytest.mark.parametrize("algorithm", ["enmoga", "moamo"])
def test_plain_tables_come_near_libjpeg_or_beat_it(algorithm, start, limit):
    slider = io.BytesIO()
    Image.fromarray(PHOTO).save(slider, "JPEG", quality=75, optimize=True)
    goal = psnr_of(slider.getvalue(), PHOTO)
    result = jpegopt.compress(PHOTO, psnr=goal, algorithm=algorithm, start=start)
    assert psnr_of(result.data, PHOTO) >= goal
    assert len(result.data) < limit * slider.tell()


@every_start
def test_every_entry_can_move_alone(start, monkeypatch):
    searched, evolve = [], driver.evolve

    def noting(space, *arguments, **keywords):
        searched.append(space)
        return evolve(space, *arguments, **keywords)

    monkeypatch.setattr(driver, "evolve", noting)
    jpegopt.compress(SMALL, psnr=35, algorithm="enmoga", start=start, evaluations=1)
    space = searched[0]
    for entry in range(128):
        ends = space.initial[[0, 0]]
        ends[:, entry - 128] = -1, 1
        finer, coarser = (space.recipe(variables).tables for variables in ends)
        assert np.flatnonzero(coarser - finer).tolist() == [entry]


@every_start
def test_a_quality_goal_matches_libjpeg_in_a_progressive_file(start):
    options = {"algorithm": "moamo", "start": start, "metric": "psnr", **QUICK}
    result, slider = jpegopt.compress(PHOTO, quality=70, progressive=True, **options), io.BytesIO()
    Image.fromarray(PHOTO).save(slider, "JPEG", quality=70)
    assert 0 <= psnr_of(result.data, PHOTO) - psnr_of(slider.getvalue(), PHOTO) <= 0.05
    assert Image.open(io.BytesIO(result.data)).info["progressive"]


@every_start
def test_a_ceiling_wins_over_a_quality_goal(start):
    options = {"algorithm": "enmode", "start": start, **QUICK}
    result = jpegopt.compress(PHOTO, psnr=42, max_size=4000, **options)
    assert 3960 <= len(result.data) <= 4000
    assert any("ceiling wins" in notice for notice in result.notices)


@pytest.mark.parametrize("start", ["libjpeg", "random"])
def test_plain_tables_say_when_the_rate_distortion_search_took_over(start):
    options = {"algorithm": "enmoga", "start": start, "metric": "psnr", **QUICK}
    coarsest = jpegopt.QuantTableProblem(PHOTO, subsampling="420").encode(np.full(128, 255))
    notice, hint = jpegopt.compress(PHOTO, max_size=len(coarsest) - 50, **options).notices
    assert "rate-distortion search" in notice
    assert "--shrink" in hint
    assert not jpegopt.compress(PHOTO, max_size=4000, **options).notices


@every_start
@pytest.mark.parametrize(("name", "value"), [("max_size", 100), ("psnr", 90), ("ssimulacra2", 100)])
def test_an_unreachable_goal_names_a_limit_that_is_real(start, name, value):
    options = {"algorithm": "enmoga", "start": start, **QUICK}
    with pytest.raises(jpegopt.GoalError) as ours:
        jpegopt.compress(SMALL, **{name: value}, **options)
    with pytest.raises(jpegopt.GoalError) as auto:
        jpegopt.compress(SMALL, **{name: value})
    nearest = ours.value.nearest
    result = jpegopt.compress(SMALL, **{name: nearest}, **options)
    if name == "max_size":
        assert result.size <= nearest <= auto.value.nearest
    else:
        assert getattr(result, name) >= nearest >= auto.value.nearest


@every_start
@both_metrics
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_images_meet_their_goals_and_have_fronts(kind, metric, start):
    pixels, options = AWKWARD[kind], {"start": start, "metric": metric, **QUICK}
    turn = 3 * list(AWKWARD).index(kind)
    first, second, third = ALGORITHMS[turn : turn + 3]
    result = jpegopt.compress(pixels, algorithm=first, **{metric: 40}, **options)
    assert getattr(jpegopt.measure(pixels, result.data), metric) >= 40
    assert len(jpegopt.compress(pixels, algorithm=second, max_size=900, **options).data) <= 900
    front = jpegopt.find_front(pixels, algorithm=third, **options)
    assert len(front.encode(front[0]).data) == front[0].size


@every_start
@both_metrics
def test_the_seed_decides_the_bytes_and_the_jobs_do_not(metric, start):
    options = {"algorithm": "enmopso", "start": start, "evaluations": 60}
    options |= {"psnr": 36} if metric == "psnr" else {"ssimulacra2": 80}
    one, two, other = (
        jpegopt.compress(PHOTO, seed=seed, jobs=jobs, **options).data
        for seed, jobs in ((1, 1), (1, 2), (2, 1))
    )
    assert one == two != other


@every_algorithm
@pytest.mark.parametrize(
    ("start", "evaluations"), [*product(("rd", "random"), (1, 23)), ("libjpeg", 151)]
)
def test_budgets_are_exact(algorithm, start, evaluations, monkeypatch):
    counts, run_in_stages = [], driver.run_in_stages

    def counting(name, problem, **options):
        problem.callback = lambda variables, _: counts.append(len(variables))
        return run_in_stages(name, problem, **options)

    monkeypatch.setattr(driver, "run_in_stages", counting)
    jpegopt.compress(SMALL, psnr=35, algorithm=algorithm, start=start, evaluations=evaluations)
    assert sum(counts) == evaluations


@every_start
@pytest.mark.parametrize("call", [jpegopt.compress, jpegopt.find_front])
def test_progress_moves_with_every_generation_and_ends_at_one(call, start):
    reports = []
    options = {"algorithm": "ennsga3", "start": start, "evaluations": 60, "population": 6}
    call(SMALL, progress=reports.append, **options)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    evolving = [report.fraction for report in reports if report.stage == "evolving tables"]
    assert len(set(evolving)) == len(evolving) > 5


@every_start
@both_metrics
@pytest.mark.parametrize("call", [jpegopt.compress, jpegopt.find_front])
def test_an_endless_search_can_be_cancelled(call, metric, start):
    cancel = threading.Event()

    def stop_once_evolving(report):
        if report.stage == "evolving tables":
            cancel.set()

    options = {"algorithm": "lmoea", "start": start, "metric": metric, "evaluations": 10**9}
    goal = {"max_size": 1200} if call is jpegopt.compress else {}
    with pytest.raises(jpegopt.CancelledError):
        call(SMALL, population=6, progress=stop_once_evolving, cancel=cancel, **options, **goal)


@algorithms_and_starts
def test_a_fronts_points_are_real_files(algorithm, start, monkeypatch):
    monkeypatch.setattr(sweep, "POINTS", 8)
    options = {"algorithm": algorithm, "start": start, "metric": "psnr", "population": 6}
    front = jpegopt.find_front(SMALL, **options, effort="fast", evaluations=35)
    assert front.convergence[-1][0] == 35
    for point in front[0], front[-1]:
        data = front.encode(point).data
        assert (len(data), psnr_of(data, SMALL)) == (point.size, pytest.approx(point.psnr))


@every_start
def test_a_progressive_front_has_progressive_files(start):
    front = jpegopt.find_front(SMALL, algorithm="moead", start=start, progressive=True, **QUICK)
    for point in front:
        assert Image.open(io.BytesIO(front.encode(point).data)).info["progressive"]


@both_metrics
def test_an_evolved_front_is_wide_even_and_better_than_autos(metric, tmp_path):
    auto = jpegopt.find_front(PHOTO, metric=metric)
    front = jpegopt.find_front(PHOTO, metric=metric, algorithm="ennsga2", evaluations=100)
    assert len(front) >= 24
    assert front[0].ssimulacra2 < 35
    assert front[-1].ssimulacra2 > 90
    growths = [np.log(larger.size / smaller.size) for smaller, larger in pairwise(front)]
    assert np.mean(growths) / 4 < min(growths) <= max(growths) < 2.5 * np.mean(growths)
    for point in auto:
        assert front.pick(**{metric: getattr(point, metric)}).size <= point.size
    assert front.hypervolume > auto.hypervolume

    front.save(tmp_path / "front.json")
    loaded = jpegopt.load_front(tmp_path / "front.json", PHOTO)
    assert [loaded.encode(point).size for point in loaded] == [point.size for point in front]


@every_start
def test_an_image_larger_than_the_sample_still_lands(start, monkeypatch):
    monkeypatch.setattr(spaces, "_SAMPLE_PIXELS", 4 * 128**2)
    result = jpegopt.compress(WHOLE, ssimulacra2=70, algorithm="enmops", start=start, **QUICK)
    assert 70 <= jpegopt.measure(WHOLE, result.data).ssimulacra2 <= 70.5


@pytest.mark.parametrize("shape", [(1000, 1500), (20, 60_000), (60_000, 20), (200, 5000)])
def test_a_mosaic_keeps_the_block_grid_and_has_about_the_area_asked(shape):
    places = np.moveaxis(np.indices(shape, dtype=np.int32), 0, -1)
    tiles = mosaic(places, 200_000)
    assert 0.7 < tiles[..., 0].size / 200_000 < 1.4
    assert (tiles % 16 == np.moveaxis(np.indices(tiles.shape[:2]), 0, -1) % 16).all()
    assert (abs(tiles.mean(axis=(0, 1)) / shape - 0.5) < 0.2).all()
