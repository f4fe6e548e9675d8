"""Perceptual goals must not spoil pictures. The judge here is CIELAB, not SSIMULACRA2."""

import io

import numpy as np
import pytest
from drawings import FACE, drawing
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter, uniform_filter
from skimage import data
from skimage.color import rgb2lab

import jpegopt
from jpegopt.encoding.coefficients import Coefficients
from jpegopt.quality.guard import plain_scores

AVATAR = np.asarray(FACE.resize((48, 48), Image.LANCZOS).convert("L"))


def rgb(image):
    opened = Image.open(io.BytesIO(image)) if isinstance(image, bytes) else Image.fromarray(image)
    return np.asarray(opened.convert("RGB"))


def worst_difference(source, jpeg):
    """The RMS colour difference in the worst 16×16 window. The eye blurs colour more than light."""
    difference = rgb2lab(rgb(jpeg)) - rgb2lab(rgb(source))
    blurs = zip(np.moveaxis(difference, 2, 0), (0.6, 2, 2), strict=True)
    squares = sum(gaussian_filter(plane, sigma) ** 2 for plane, sigma in blurs)
    return uniform_filter(squares, 16).max() ** 0.5


def writing(size, ink, place=(4, 4)):
    image = Image.new("RGB", size, "white")
    words = "Pack my box with five dozen jugs\nof 58 kinds, and then some more"
    ImageDraw.Draw(image).text(place, words, ink, ImageFont.load_default(15))
    return np.asarray(image)


@pytest.mark.parametrize("seed", range(270))
def test_no_drawing_is_spoilt(seed):
    source, goal = drawing(seed), (80, 60, 80, 86)[seed % 4]
    result = jpegopt.compress(source, ssimulacra2=goal)
    assert jpegopt.measure(source, result.data).ssimulacra2 == result.ssimulacra2 >= goal
    assert worst_difference(source, result.data) < 1.2 + (100 - goal) / 6


@pytest.mark.parametrize("seed", range(25))
def test_a_flat_colour_keeps_its_value(seed):
    random = np.random.default_rng(seed)
    source = np.full((*random.integers(1, 200, 2), 3), random.integers(0, 256, 3), np.uint8)
    assert abs(rgb(jpegopt.compress(source).data) - source.astype(int)).max() <= 1


def test_a_subject_on_an_empty_page_fares_as_it_would_alone():
    subject = np.asarray(FACE.resize((128, 128), Image.LANCZOS))
    page = np.pad(subject, [(400, 400), (400, 400), (0, 0)], constant_values=255)
    alone, on_page = (
        worst_difference(source, jpegopt.compress(source).data) for source in (subject, page)
    )
    assert on_page < 1.25 * alone


@pytest.mark.parametrize("ink", ["black", "#e4e4e4"])
def test_text_keeps_its_shapes(ink):
    source = writing((600, 300), ink, (200, 100))
    pair = source[96:140, 196:440], rgb(jpegopt.compress(source).data)[96:140, 196:440]
    assert np.corrcoef(pair[0].ravel(), pair[1].ravel())[0, 1] > 0.96


@pytest.mark.parametrize("source", [AVATAR, writing((300, 48), "black")])
def test_higher_goals_look_better(source):
    files = [jpegopt.compress(source, ssimulacra2=goal).data for goal in (30, 60, 80, 92)]
    assert (np.diff([worst_difference(source, file) for file in files]) < 0).all()


@pytest.mark.parametrize("options", [{"effort": "max"}, {"algorithm": "enmoga", "evaluations": 60}])
def test_optimizers_cannot_get_round_the_guard(options):
    assert worst_difference(AVATAR, jpegopt.compress(AVATAR, **options).data) < 2.5


@pytest.mark.parametrize("source", [AVATAR, writing((300, 48), "black")])
def test_fronts_and_size_budgets_are_guarded(source):
    front, plain = jpegopt.find_front(source), jpegopt.compress(source)
    limit = 1.2 * worst_difference(source, plain.data)
    searched, point = front.with_goal(ssimulacra2=80)
    assert worst_difference(source, searched.encode(point).data) < limit
    assert worst_difference(source, front.encode(front.pick(ssimulacra2=80)).data) < limit
    assert worst_difference(source, jpegopt.compress(source, max_size=plain.size).data) < limit
    assert worst_difference(source, front.encode(front.knee()).data) < 3 * limit


def test_a_budget_that_forces_a_poor_file_says_that_the_score_flatters_it():
    (notice,) = jpegopt.compress(AVATAR, max_size=300).notices
    assert "overrates" in notice


def test_a_guard_out_of_reach_does_not_fail_the_goal():
    source = np.pad(writing((300, 48), "#c04040"), [(200, 200), (200, 200), (0, 0)], "edge")
    result = jpegopt.compress(source, subsampling="420")
    finest = jpegopt.compress(source, max_size="1MB", subsampling="420")
    assert result.ssimulacra2 >= 80
    assert result.size < 0.8 * finest.size
    assert jpegopt.find_front(source, subsampling="420").pick(ssimulacra2=80).ssimulacra2 >= 80


@pytest.mark.parametrize("photograph", [data.astronaut, data.camera, data.chelsea, data.coffee])
def test_photographs_do_not_pay(photograph):
    result = jpegopt.compress(photograph())
    assert result.ssimulacra2 <= 80.3 < plain_scores(photograph(), rgb(result.data)).guard


@pytest.mark.parametrize("size", [(1, 1), (7, 17), (33, 16)])
def test_the_guard_reads_every_layout_of_pixels_alike(size):
    source, decoded = np.random.default_rng(0).integers(90, 100, (2, *size), np.uint8)
    scores = [plain_scores(source, np.dstack([decoded] * channels)).guard for channels in (1, 3, 4)]
    assert scores == [plain_scores(np.dstack([source] * 3), decoded).guard] * 3
    assert scores[0] < plain_scores(source, source).guard == 100


@pytest.mark.parametrize("effort", ["fast", "default"])
def test_one_spot_that_subsampling_would_spoil_costs_little(effort, monkeypatch):
    # In a large photograph, one spot is too small a share for the usual test of bleeding.
    monkeypatch.setattr(Coefficients, "colour_bleeding", 0)
    source = data.chelsea()
    plain = jpegopt.compress(source, effort=effort)
    source[96:108, 96:108] = np.tile(np.uint8([[255, 0, 0], [0, 255, 255]]), (12, 6, 1))
    steps = []
    spotted = jpegopt.compress(source, effort=effort, progress=steps.append)
    assert (plain.subsampling, spotted.subsampling) == ("420", "444")
    assert spotted.size < 1.3 * plain.size
    assert [step.stage for step in steps].count("searching") < 11
