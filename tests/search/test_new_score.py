"""A score that the product does not have, added in this file alone."""

import io
import math

import numpy as np
import pytest
from PIL import Image
from skimage import data

import jpegopt
from jpegopt.encoding.encoder import Encoder
from jpegopt.metrics import METRICS, PSNR, SSIMULACRA2, TINY, Metric
from jpegopt.options import CHOICES, Options
from jpegopt.progress import Monitor
from jpegopt.search.goals import Condition, LeastScore
from jpegopt.search.strategy import best_trial
from jpegopt.weighting.weights import SQUARED_ERROR

PHOTO = data.astronaut()[40:200, 150:310]


def closeness(source, decoded):
    return 100 - 5 * float(np.abs(source - decoded[..., :3].astype(float)).mean())


def closeness_of(file):
    return closeness(PHOTO, np.asarray(Image.open(io.BytesIO(file))))


class Closeness(Metric):
    name, title = "closeness", "Closeness"
    tolerances = 0.2, 0.2
    lambda_range = 0.5, 1000.0
    lambda_per_distance = 1.6
    weighting = SQUARED_ERROR

    def scorer(self, source):
        return lambda decoded: {self.name: closeness(source, decoded)}

    def distance(self, score):
        return 2 * ((100 - score) / 5) ** 2 + TINY

    def score_at(self, distance):
        return 100 - 5 * math.sqrt(distance / 2)

    def expected_distance(self, draft):
        return draft.error + TINY


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(METRICS, "closeness", Closeness())
    monkeypatch.setitem(CHOICES, "metric", (*CHOICES["metric"], "closeness"))


@pytest.mark.parametrize("options", [{}, {"shrink": True}, {"algorithm": "enmops"}])
def test_compressing_matches_libjpeg_by_it_in_fewer_bytes(options):
    theirs = io.BytesIO()
    Image.fromarray(PHOTO).save(theirs, "JPEG", quality=75, optimize=True)
    ours = jpegopt.compress(PHOTO, metric="closeness", quality=75, evaluations=20, **options)
    assert 0 <= closeness_of(ours.data) - closeness_of(theirs.getvalue()) <= 0.2
    assert ours.size < 0.95 * theirs.tell()


def test_a_front_rises_by_it_and_stores_it(tmp_path):
    front = jpegopt.find_front(PHOTO, metric="closeness")
    scores = [point.scores["closeness"] for point in front]
    assert len(scores) >= 20
    assert scores == sorted(scores)
    assert scores == [closeness_of(front.encode(point).data) for point in front]
    front.save(tmp_path / "front.json")
    front.plot(tmp_path / "front.png")
    stored = jpegopt.load_front(tmp_path / "front.json", PHOTO)
    assert [point.scores for point in stored] == [point.scores for point in front]
    assert stored.with_goal(max_size=4000)[1].scores["closeness"] > scores[0]


@pytest.mark.parametrize(("other", "least"), [(Closeness(), 92), (Closeness(), 50), (PSNR, 38)])
def test_a_goal_with_several_conditions_meets_the_hardest_tightly(other, least):
    goal = LeastScore(SSIMULACRA2, 70, others=(Condition(other, slack=70 - least),))
    scores = best_trial(Encoder(PHOTO), goal, Options(), Monitor()).trial.scores
    margins = scores["ssimulacra2"] - 70, scores["guard"] - 70, scores[other.name] - least
    assert 0 <= min(margins) <= 0.3
