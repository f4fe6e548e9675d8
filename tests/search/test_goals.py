import io
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

import jpegopt
from jpegopt.quality.ssimulacra2 import Scorer

PHOTOS = {
    "face": data.astronaut()[:251, 100:403],
    "grey": data.camera()[40:300, 100:400],
    "cat": data.chelsea(),
}
FACE = PHOTOS["face"]


def opened(jpeg):
    return Image.open(io.BytesIO(jpeg))


def real_psnr(source, jpeg):
    return peak_signal_noise_ratio(source, np.asarray(opened(jpeg)))


def libjpeg(source, quality, **settings):
    buffer = io.BytesIO()
    Image.fromarray(source).save(buffer, "JPEG", quality=quality, optimize=True, **settings)
    return buffer.getvalue()


def libjpeg_of_size(source, size):
    return next(jpeg for q in range(1, 101) if len(jpeg := libjpeg(source, q)) >= size)


@pytest.mark.parametrize("effort", ["fast", "default"])
@pytest.mark.parametrize("name", PHOTOS)
def test_goals_are_met_tightly_on_photographs(name, effort):
    source = PHOTOS[name]
    for goal in (29, 36.5, 45):
        result = jpegopt.compress(source, psnr=goal, effort=effort)
        assert goal <= real_psnr(source, result.data) <= goal + 0.05
        assert result.psnr == pytest.approx(real_psnr(source, result.data))
    for goal in (45, 70, 90):
        result = jpegopt.compress(source, ssimulacra2=goal, effort=effort)
        assert goal <= jpegopt.measure(source, result.data).ssimulacra2 <= goal + 0.5
    for metric in ("psnr", "ssimulacra2"):
        for ceiling in (4000, 25_000):
            result = jpegopt.compress(source, max_size=ceiling, metric=metric, effort=effort)
            assert 0.99 * ceiling <= result.size <= ceiling


@pytest.mark.parametrize("metric", ["psnr", "ssimulacra2"])
def test_a_quality_goal_matches_libjpeg_in_fewer_bytes(metric):
    theirs = jpegopt.measure(FACE, libjpeg(FACE, 75))
    ours = jpegopt.compress(FACE, quality=75, metric=metric)
    assert getattr(ours, metric) >= getattr(theirs, metric)
    assert ours.size < 0.87 * theirs.size


@pytest.mark.parametrize("goal", [{"psnr": 35}, {"ssimulacra2": 75}])
def test_more_effort_gives_fewer_bytes(goal):
    fast, most = (jpegopt.compress(FACE, **goal, effort=effort) for effort in ("fast", "max"))
    ((metric, score),) = goal.items()
    assert getattr(most, metric) >= score
    assert most.size < fast.size


def test_the_default_is_a_baseline_file_that_scores_80():
    result = jpegopt.compress(FACE)
    assert 80 <= result.ssimulacra2 <= 80.5
    assert jpegopt.compress(FACE, metric="psnr").data == result.data
    assert "progressive" not in opened(result.data).info
    assert [list(table) for table in result.tables] == list(
        opened(result.data).quantization.values()
    )


@pytest.mark.parametrize(("subsampling", "factor"), [("444", 1), ("420", 2)])
def test_layout_options_are_obeyed(subsampling, factor):
    image = opened(jpegopt.compress(FACE, psnr=33, subsampling=subsampling, progressive=True).data)
    assert image.info["progressive"]
    assert image.layer[0][1:3] == (factor, factor)


@pytest.mark.parametrize("weights", [(0.5, 0.5), (0.9, 0.1), (0.99, 0.01), (0, 1), (1, 0)])
def test_weights_beat_every_setting_of_libjpeg(weights):
    def weighted(jpeg):
        return weights[0] * len(jpeg) / FACE.size + weights[1] * 100 / real_psnr(FACE, jpeg)

    rivals = [libjpeg(FACE, q, subsampling=s) for q in (1, 20, 50, 75, 90, 97, 100) for s in (0, 2)]
    assert weighted(jpegopt.compress(FACE, weights=weights).data) <= min(map(weighted, rivals))


def test_a_ceiling_beats_a_quality_goal_and_says_so():
    result = jpegopt.compress(FACE, psnr=40, max_size="6k")
    assert 5940 <= result.size <= 6000
    assert "ceiling wins" in result.notices[0]
    assert not jpegopt.compress(FACE, psnr=30, max_size="60k").notices


@pytest.mark.parametrize("goal", [{"psnr": 70}, {"ssimulacra2": 99.9}, {"max_size": 100}])
def test_a_goal_out_of_reach_names_one_within_reach(goal):
    with pytest.raises(jpegopt.GoalError, match="out of reach") as failure:
        jpegopt.compress(FACE, **goal)
    (name,), nearest = goal, failure.value.nearest
    assert f"{nearest:,}" in str(failure.value)
    result = jpegopt.compress(FACE, **{name: nearest})
    assert result.size <= nearest if name == "max_size" else getattr(result, name) >= nearest


@settings(max_examples=60)
@given(
    size=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    palette=st.sampled_from([[0], [255], [77], [0, 255], range(256)]),
    goal=st.sampled_from(
        [
            ("psnr", 15),
            ("psnr", 42),
            ("ssimulacra2", 30),
            ("ssimulacra2", 85),
            ("max_size", 700),
            ("quality", 100),
        ]
    ),
    progressive=st.booleans(),
)
def test_goals_hold_on_strange_images(size, palette, goal, progressive):
    source = np.random.default_rng(size).choice(np.uint8(palette), (*size, 3))
    name, value = goal
    result = jpegopt.compress(source, **{name: value}, progressive=progressive)
    measured = jpegopt.measure(source, result.data)
    if name == "quality":
        assert measured.ssimulacra2 >= jpegopt.measure(source, libjpeg(source, value)).ssimulacra2
    else:
        assert measured.size <= value if name == "max_size" else getattr(measured, name) >= value
    assert any("edges repeated" in notice for notice in result.notices) == (
        min(size) < 8 and name != "psnr"
    )


def page(colours):
    image = Image.new("RGB", (400, 208), "white")
    for line in range(10):
        text, font = (
            "Pack my box with five dozen liquor jugs, 12345 times",
            ImageFont.load_default(15),
        )
        ImageDraw.Draw(image).text((6, 4 + 20 * line), text, colours[line % len(colours)], font)
    return np.asarray(image)


@pytest.mark.parametrize("goal", [60, 80])
def test_black_text_rings_less_than_libjpegs_at_the_same_size(goal):
    source = page(["black"])[..., 0].copy()
    ours = jpegopt.compress(source, ssimulacra2=goal).data
    stains = [
        np.mean((255.0 - np.asarray(opened(jpeg)))[source == 255] ** 2)
        for jpeg in (ours, libjpeg_of_size(source, len(ours)))
    ]
    assert stains[0] < 0.6 * stains[1]


@pytest.mark.parametrize("goal", [{}, {"ssimulacra2": 60}, {"psnr": 35}])
def test_coloured_text_keeps_full_chrominance(goal):
    source = page(["black"] * 4 + ["red", "black", "black", "blue", "black", "black"])
    assert jpegopt.compress(source, **goal).subsampling == "444"


def grainy(height, width):
    smooth = np.asarray(Image.fromarray(data.camera()).resize((width, height), Image.LANCZOS))
    return np.uint8(np.random.default_rng(0).normal(smooth, 2).clip(0, 255))


@pytest.mark.parametrize("shape", [(2050, 3000), (117, 60_001)])
def test_a_large_image_meets_its_goal_tightly(shape):
    source = grainy(*shape)
    decoded = np.asarray(opened(jpegopt.compress(source).data))
    assert 80 <= Scorer(source).score(decoded) <= 80.5


def test_bytes_depend_on_neither_threads_nor_other_callers():
    source = np.tile(FACE, (3, 2, 1))
    alone = jpegopt.compress(source, jobs=1).data
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(lambda jobs: jpegopt.compress(source, jobs=jobs).data, (2, 3, 5))) == {
            alone
        }


def test_progress_rises_to_one_and_cancel_stops_the_search():
    seen, cancel = [], threading.Event()
    jpegopt.compress(FACE, progress=lambda progress: seen.append(progress.fraction))
    assert seen == sorted(seen)
    assert len(set(seen)) > 2
    assert seen[-1] == 1
    with pytest.raises(jpegopt.CancelledError):
        jpegopt.compress(FACE, cancel=cancel, progress=lambda step: step.fraction and cancel.set())


@pytest.mark.parametrize("metric", ["psnr", "ssimulacra2"])
@pytest.mark.parametrize("progressive", [False, True])
def test_the_best_score_named_is_no_lower_than_libjpegs(metric, progressive):
    cat = PHOTOS["cat"]
    with pytest.raises(jpegopt.GoalError) as failure:
        jpegopt.compress(cat, **{metric: 99.9}, progressive=progressive)
    for subsampling in ("4:4:4", "4:2:0"):
        theirs = jpegopt.measure(cat, libjpeg(cat, 100, subsampling=subsampling))
        assert failure.value.nearest > getattr(theirs, metric) - 0.01
    result = jpegopt.compress(cat, **{metric: failure.value.nearest}, progressive=progressive)
    assert getattr(jpegopt.measure(cat, result.data), metric) >= failure.value.nearest
    assert result.progressive == progressive
