"""Fronts over size, quality and energy, whose files differ in layout."""

import csv
import io
import json
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
import pytest
from PIL import Image
from skimage import data

import jpegopt
from jpegopt.energy import load_profile
from jpegopt.fronts import evolving, sweep
from jpegopt.system.threads import thread_limit

FACE = Image.fromarray(data.astronaut()[50:178, 160:288]).reduce(2)
find_front = partial(jpegopt.find_front, metric="psnr", effort="fast", energy="bundled")
find_energy_front = partial(find_front, minimise="energy", shrink=True)


@pytest.fixture(scope="module", autouse=True)
def few_points():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweep, "POINTS", 8)
        patch.setattr(evolving, "_MOST_POINTS", 8)
        yield


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    path = tmp_path_factory.mktemp("layouts") / "face.png"
    FACE.save(path)
    return find_energy_front(path)


def assert_none_is_beaten(front):
    rows = [np.array([point.size, -point.psnr, point.energy_mj]) for point in front]
    assert not any((one <= other).all() for one, other in permutations(rows, 2))


def assert_is_true(front, point):
    result = front.encode(point)
    image = Image.open(io.BytesIO(result.data))
    assert not any("cannot remake" in notice for notice in result.notices)
    assert (result.size, image.size) == (point.size, (point.width, point.height))
    assert ("progressive" in image.info) == point.progressive
    error = np.asarray(FACE, float) - image.resize(FACE.size, Image.Resampling.BICUBIC)
    assert point.psnr == pytest.approx(10 * np.log10(255**2 / np.mean(error**2)))
    layout = *image.size, point.subsampling, point.progressive
    assert point.energy_mj == load_profile("bundled").millijoules(point.size, *layout)


def test_files_differ_in_every_part_of_the_layout(front):
    for part in ("progressive", "subsampling", "width"):
        assert len({getattr(point, part) for point in front}) > 1
    assert_none_is_beaten(front)
    # Energy is no mere function of size.
    assert (np.diff([point.energy_mj for point in front]) < 0).any()


def test_a_saved_front_remakes_each_layout(front, tmp_path):
    front.save(tmp_path / "front.json")
    loaded = jpegopt.load_front(tmp_path / "front.json")
    assert list(loaded) == list(front)
    for point in {(each.width, each.progressive): each for each in loaded}.values():
        assert_is_true(loaded, point)
    front.save(tmp_path / "front.csv")
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))
    assert [int(row["width"]) for row in rows] == [point.width for point in front]
    front.plot(tmp_path / "front.svg")
    assert "Estimated energy" in (tmp_path / "front.svg").read_text()


@pytest.mark.parametrize("width", [0, 65, "wide"])
def test_an_impossible_width_is_damage(front, tmp_path, width):
    document = json.loads(front.to_json())
    document["points"][0]["width"] = width
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(jpegopt.InputError, match=r"bad\.json: the front is damaged: width"):
        jpegopt.load_front(tmp_path / "bad.json")


def test_a_point_whose_bytes_are_lost_is_met_anew_in_its_own_layout(front):
    point = next(each for each in reversed(front) if each.progressive and each.width < 64)
    result = front.encode(replace(point, _sha256="0"))
    assert (result.width, result.progressive) == (point.width, True)
    assert result.psnr >= point.psnr
    assert any("cannot remake" in notice for notice in result.notices)


def test_goals_choose_by_energy(front):
    good = [point for point in front if point.psnr >= 30]
    assert front.pick(psnr=30) == min(good, key=lambda point: point.energy_mj)
    ceiling = np.median([point.energy_mj for point in front])
    best = max((each for each in front if each.energy_mj <= ceiling), key=lambda each: each.psnr)
    assert front.pick(max_energy=ceiling) == front.pick(psnr=60, max_energy=ceiling) == best
    wider, point = front.with_goal(max_energy=ceiling)
    assert point.energy_mj <= ceiling
    assert point.psnr >= best.psnr
    assert_is_true(wider, point)
    with pytest.raises(jpegopt.GoalError, match="mJ a view is out of reach"):
        front.pick(max_energy=1e-6)


def test_shrinking_alone_leaves_two_objectives():
    front = find_front(data.chelsea(), shrink=True, max_edge=300)
    assert (np.diff([(point.size, point.psnr) for point in front], axis=0) > 0).all()
    assert min(point.width for point in front) < front[-1].width == 300
    assert not any(point.progressive for point in front)


@pytest.mark.parametrize(
    "algorithm", ["ennsga2", "ennsga3", "moamo", "mepsola", "mogaif", "lmoea", "moead", "enmoga"]
)
def test_every_optimizer_moves_the_layout_genes(algorithm):
    front = find_energy_front(FACE, algorithm=algorithm, start="libjpeg", evaluations=60)
    assert len({point.width for point in front}) > 1
    assert len({(point.progressive, point.subsampling) for point in front}) > 1
    assert_none_is_beaten(front)
    assert_is_true(front, front[0])


@pytest.mark.parametrize("start", ["rd", "random"])
def test_an_optimizer_adds_widths_whatever_the_threads(front, start):
    search = partial(find_energy_front, FACE, algorithm="ennsga2", start=start, evaluations=60)
    evolved = search(population=12)
    with thread_limit(1):
        assert list(search(population=12)) == list(evolved)
    assert {point.width for point in evolved} - {point.width for point in front}
    assert_none_is_beaten(evolved)
