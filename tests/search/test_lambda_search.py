"""The loops that steer lambda, on made-up curves. Recipes are real, and no file is made."""

import math

import numpy as np
import pytest
from skimage import data

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.metrics import PSNR, SSIMULACRA2
from jpegopt.options import Options
from jpegopt.search.goals import LeastScore, MostBytes
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.lambda_search import lambda_search
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.secant import Secant

PHOTO = data.astronaut()[100:164, 200:264]
GOALS = {
    "psnr": LeastScore(PSNR, 36),
    "ssimulacra2": LeastScore(SSIMULACRA2, 80),
    "size by psnr": MostBytes(PSNR, 1500),
    "size": MostBytes(SSIMULACRA2, 1500),
}


def curve(metric, seed, jaggedness=0.0, stair=0.0):
    """Size and distance as powers of lambda, with other slopes and levels than the search expects.

    New tables jump by `jaggedness`, and `stair` makes the whole curve move in steps.
    """
    random = np.random.default_rng(seed)
    offset, steepness = random.uniform(-1.5, 1.5), random.uniform(0.7, 1.3)
    middle = {PSNR: (36, 25.0), SSIMULACRA2: (80, 2.0)}[metric]

    def trial(recipe):
        x = math.log(recipe.lambda_ / middle[1]) + offset
        x += 0.5 * math.log(recipe.trellis_scale or 1)
        x += jaggedness * math.sin(1e4 * math.log(recipe.lambda_))
        x = steepness * (stair * round(x / stair) if stair else x)
        score = metric.score_at(metric.distance(middle[0]) * math.exp(0.62 * x))
        return Trial(recipe, bytes(round(1500 * math.exp(-0.36 * x))), {metric.name: score})

    return trial


def trials_of(goal, make, pixels=PHOTO):
    passes = lambda_search(Planner(Encoder(pixels), goal.metric, Options()), goal)
    trials = [make(next(passes))]
    while True:
        try:
            trials.append(make(passes.send(trials[-1])))
        except StopIteration:
            return trials


@pytest.mark.parametrize("name", GOALS)
@pytest.mark.parametrize(("jaggedness", "most_trials"), [(0, 12), (0.1, 16), (0.2, 20)])
def test_the_goal_is_met_tightly_in_few_trials(name, jaggedness, most_trials):
    goal = GOALS[name]
    for seed in range(12):
        trials = trials_of(goal, curve(goal.metric, seed, jaggedness))
        assert any(map(goal.is_tight, trials))
        assert len(trials) <= most_trials


@pytest.mark.parametrize("name", GOALS)
def test_jumps_beyond_the_trellis_reach_cost_less_than_one_jump(name):
    goal = GOALS[name]
    for seed in range(12):
        trials = trials_of(goal, curve(goal.metric, seed, jaggedness=0.4))
        best = goal.best(trials)
        assert goal.is_met(best)
        assert abs(goal.gap(best)) < 0.8 * goal.slope
        assert len(trials) <= 30


@pytest.mark.parametrize("name", GOALS)
def test_a_curve_that_steps_over_the_goal_gives_the_nearest_step(name):
    goal = GOALS[name]
    for seed in range(6):
        make = curve(goal.metric, seed, stair=0.37)

        def off_centre(recipe, make=make):
            trial = make(recipe)
            scores = {name: score + 0.5 for name, score in trial.scores.items()}
            return Trial(recipe, trial.data + bytes(50), scores)

        trials = trials_of(goal, off_centre)
        best = goal.best(trials)
        assert goal.is_met(best)
        assert abs(goal.gap(best)) < 1.3 * 0.37 * goal.slope
        assert len(trials) <= 70


@pytest.mark.parametrize("score", [-50.0, 99.0])
def test_a_flat_curve_ends_at_a_limit(score):
    goal = GOALS["ssimulacra2"]
    trials = trials_of(goal, lambda recipe: Trial(recipe, bytes(900), {"ssimulacra2": score}))
    assert goal.is_met(goal.best(trials)) == (score > 80)
    assert len(trials) <= 30


def with_one_sharp_spot():
    pixels = np.dstack([data.camera()[::2, ::2]] * 3)
    pixels[32:40, 32:40] = np.where(np.arange(8)[:, None] % 2, (60, 0, 0), (0, 0, 60))
    return pixels


def test_420_gives_way_once_a_file_bleeds():
    goal, smooth = GOALS["ssimulacra2"], curve(SSIMULACRA2, 0)

    def make(recipe):
        trial = smooth(recipe)
        guard = trial.scores["ssimulacra2"] - (20 if recipe.subsampling == "420" else 0)
        return Trial(recipe, trial.data, {**trial.scores, "guard": guard})

    trials = trials_of(goal, make, with_one_sharp_spot())
    assert [trial.recipe.subsampling for trial in trials[:2]] == ["420", "444"]
    assert goal.is_tight(trials[-1])
    assert trials[-1].recipe.subsampling == "444"


def test_asking_about_bleeding_changes_nothing():
    planner = Planner(Encoder(with_one_sharp_spot()), SSIMULACRA2, Options())
    chroma, recipe = Chroma(planner), planner.first_pass(20.0, "420")
    assert chroma.bleeds(Trial(recipe, b"", {"ssimulacra2": 60, "guard": 40}))
    assert chroma.choose(20.0) == ["420"]
    chroma.close_420(recipe)
    assert (chroma.choose(20.0), chroma.choose(50.0)) == (["444"], ["420"])


@pytest.mark.parametrize(("root", "end"), [(1.234, 1.234), (50, 10), (-50, -10)])
def test_a_walk_ends_at_the_root_or_at_a_limit(root, end):
    secant = Secant(1.0, (-10, 10), resolution=1e-6)
    for x in secant.walk(0.0, 12):
        secant.correct(math.atan(x - root) + 0.2 * (x - root))
    assert secant.x == pytest.approx(end, abs=1e-3)
