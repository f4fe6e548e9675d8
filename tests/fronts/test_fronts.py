import csv
import json
import threading

import numpy as np
import pytest
from PIL import Image
from pymoo.indicators.hv import HV
from skimage import data

import jpegopt

SOURCE = data.astronaut()[30:220, 130:330]


@pytest.fixture(scope="module", params=["psnr", "ssimulacra2"])
def front(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("front") / "face $1$ 写真.png"
    Image.fromarray(SOURCE).save(path)
    return jpegopt.find_front(path, metric=request.param, progressive=request.param == "psnr")


@pytest.fixture
def saved(front, tmp_path):
    front.save(tmp_path / "front.json")
    return tmp_path / "front.json"


def test_points_spread_from_thumbnail_to_near_lossless(front):
    sizes, scores = np.transpose([(point.size, getattr(point, front.metric)) for point in front])
    assert len(front) >= 24
    assert (np.diff(sizes) > 0).all()
    assert (np.diff(scores) > 0).all()
    gaps = np.diff(np.log(sizes))
    assert gaps.max() < 2.5 * gaps.mean()
    assert front[0].ssimulacra2 < 30
    assert front[-1].ssimulacra2 > 92
    assert 0 < front.index(front.knee()) < len(front) - 1


def test_a_reopened_front_writes_the_files_that_it_promised(front, saved):
    loaded = jpegopt.load_front(saved)
    assert list(loaded) == list(front)
    for point in loaded[::6]:
        result = loaded.encode(point)
        real = jpegopt.measure(SOURCE, result.data)
        assert (real.size, real.psnr, real.ssimulacra2) == (
            point.size,
            point.psnr,
            point.ssimulacra2,
        )
        assert (result.tables, result.energy_mj) == (point.tables, point.energy_mj)
        assert not result.notices


def test_a_changed_or_missing_source_is_noticed(front, saved, tmp_path):
    Image.fromarray(SOURCE[::-1]).save(tmp_path / "other.png")
    with pytest.raises(jpegopt.InputError, match=r"other\.png: the image has changed"):
        jpegopt.load_front(saved, tmp_path / "other.png").encode(front[0])
    with pytest.raises(jpegopt.InputError, match=r"gone\.png"):
        jpegopt.load_front(saved, tmp_path / "gone.png").encode(front[0])


@pytest.mark.parametrize(
    "change", [{"trellis_scale": 3}, {"subsampling": "grey", "earlier_passes": [], "bands": []}]
)
def test_a_point_whose_bytes_cannot_be_remade_keeps_its_score(saved, change):
    document = json.loads(saved.read_text())
    document["points"][9]["recipe"].update(change)
    saved.write_text(json.dumps(document))
    loaded = jpegopt.load_front(saved)
    result = loaded.encode(loaded[9])
    assert getattr(result, loaded.metric) >= getattr(loaded[9], loaded.metric)
    assert "cannot remake" in result.notices[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format_version": 2', '"format_version": 3', "upgrade"),
        ('"points": [', '"points": ' + "[" * 100_000, "not a front in JSON"),
        ('"bytes": ', '"bytes": ' + "9" * 5000, "not a front in JSON"),
        ('"bytes": ', '"bytes": ' + "9" * 400, "damaged"),
        ('"width": ', '"width": ' + "9" * 400, "damaged"),
        ('"width": ', '"width": -', "damaged"),
        ('"seed": ', '"seed": 1' + "0" * 400, "damaged"),
        (
            '"earlier_passes": [',
            '"tables": ' + "[" * 90 + "]" * 90 + ', "earlier_passes": [',
            "damaged",
        ),
        ('"earlier_passes": [', '"earlier_passes": [' + "{}, " * 5000 + '{}], "x": [', "passes"),
        ('"points"', '"pints"', "'points' is missing"),
        ('"tables": [[', '"tables": [[7, ', "damaged"),
        ('"trellis_scale": 1.0', '"trellis_scale": -1.0', "trellis_scale: -1.0"),
        ('"processor_mw": 1000.0', '"processor_mw": null', "processor_mw must be"),
        ("]\n}", "", "not a front in JSON"),
    ],
    ids=lambda text: text[:24],
)
def test_a_damaged_front_is_refused_with_the_cause(saved, old, new, cause):
    saved.write_text(saved.read_text().replace(old, new))
    with pytest.raises(jpegopt.InputError, match=rf"front\.json: .*{cause}"):
        jpegopt.load_front(saved)


def test_picking_takes_the_best_point_that_meets_the_goal(front):
    assert front.pick(psnr=35) == next(point for point in front if point.psnr >= 35)
    assert front.pick(max_size="9k") == [point for point in front if point.size <= 9000][-1]
    assert front.pick(ssimulacra2=90, max_size=5000).size <= 5000
    with pytest.raises(jpegopt.GoalError, match=f"{front[0].size:,} bytes"):
        front.pick(max_size=100)


def test_a_typed_goal_adds_an_exact_point(front):
    larger, point = front.with_goal(max_size=7777)
    assert point in larger
    assert 7700 <= larger.encode(point).size <= 7777


def test_libjpeg_lies_below_the_front(front):
    for theirs in front.libjpeg_curve()[2:-2]:
        ours = np.interp(
            theirs.size, *zip(*[(p.size, getattr(p, front.metric)) for p in front], strict=True)
        )
        assert ours > getattr(theirs, front.metric)
    assert 7000 < front.libjpeg_file(8000).size <= 8000


def test_hypervolume_agrees_with_pymoo(front):
    second = {"psnr": lambda p: 100 / p.psnr, "ssimulacra2": lambda p: 4 - p.ssimulacra2 / 25}
    rows = np.array([(point.size / SOURCE.size, second[front.metric](point)) for point in front])
    assert front.hypervolume == pytest.approx(HV(ref_point=np.array([2, 4]))(rows))
    assert front.convergence[-1][1] == front.hypervolume


@pytest.mark.filterwarnings("error")
def test_csv_and_plot(front, tmp_path):
    front.save(tmp_path / "front.csv")
    rows = csv.DictReader((tmp_path / "front.csv").read_text().splitlines())
    assert [int(row["bytes"]) for row in rows] == [point.size for point in front]
    front.plot(tmp_path / "front.png")
    with Image.open(tmp_path / "front.png") as picture:
        assert (31, 111, 235, 255) in {colour for _, colour in picture.getcolors(10**6)}


def test_points_are_usable_while_the_search_runs_and_after_cancel():
    fronts, cancel = [], threading.Event()

    def watch(progress):
        if progress.front:
            fronts.append(progress.front)
        if len(fronts) == 3:
            cancel.set()

    with pytest.raises(jpegopt.CancelledError):
        jpegopt.find_front(SOURCE, progress=watch, cancel=cancel)
    assert [len(front) for front in fronts] == [1, 2, 3]
    assert fronts[-1].encode(fronts[-1][1]).size == fronts[-1][1].size


@pytest.mark.parametrize("shape", [(1, 1, 3), (40, 40)])
def test_a_flat_image_has_a_small_front(shape):
    front = jpegopt.find_front(np.full(shape, 90, np.uint8))
    assert front.encode(front.knee()).size == front.knee().size
