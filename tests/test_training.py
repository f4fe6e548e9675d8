"""The scripts in training/. Only the last test needs PyTorch."""

import hashlib
import importlib
import importlib.util
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import jpegopt
from jpegopt.weighting.perceptual import Learnt

TRAINING = Path(__file__).parent.parent / "training"
PHOTOS, ROUNDS, WEIGHTS = Path("photos"), Path("rounds"), Path("weights.npz")


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(TRAINING)
    return importlib.import_module


@pytest.fixture
def records(load, write_photo):
    write_photo(PHOTOS / "one.png")
    write_photo(PHOTOS / "two.png")
    return load("records")


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def record_round(records, seed, from_nothing=False):
    with records.new_round(PHOTOS, ROUNDS, seed, from_nothing=from_nothing) as paths:
        for number in range(len(paths)):
            records.example_path(ROUNDS, seed, number).touch()


def record_fit(records, start, result):
    history = records.history(start, records.finished_rounds([ROUNDS])[0], {"steps": 3})
    WEIGHTS.write_bytes(result)
    records.write_beside(WEIGHTS, history)
    return json.loads(Path("weights.json").read_text())


@pytest.mark.parametrize("encoder", ["encoded_by_libjpeg", "encoded_by_model"])
def test_a_seed_fixes_a_sample_and_its_score_is_true(load, write_photo, monkeypatch, encoder):
    samples = load("samples")
    monkeypatch.setattr(samples, "SIDE", 128)
    path = write_photo("one.png", size=(160, 144))

    def sample_of(seed):
        random = np.random.default_rng(seed)
        pixels = samples.varied(path, random)
        return pixels, getattr(samples, encoder)(pixels, random)

    pixels, sample = sample_of(1)
    assert sample == sample_of(1)[1] != sample_of(2)[1]
    assert Image.open(io.BytesIO(sample.data)).size == (128, 128)
    assert sample.score == pytest.approx(jpegopt.measure(pixels, sample.data).ssimulacra2, abs=0.01)
    assert sample.lambda_ > 0


def test_the_record_follows_the_weights_through_their_rounds(records):
    record_round(records, 7, from_nothing=True)
    record_fit(records, None, b"first")
    first = digest(WEIGHTS)
    record_round(records, 10)
    record = record_fit(records, WEIGHTS, b"second")

    made = [(each["seed"], each["made_with"]) for each in record["rounds"]]
    assert made == [(7, None), (10, digest(records.PRESENT_WEIGHTS))]
    assert record["rounds"][0]["images"] == {path.name: digest(path) for path in PHOTOS.iterdir()}
    fits = [(fit["start"], sorted(fit["rounds"]), fit["result"]) for fit in record["fits"]]
    assert fits == [(None, [0], first), (first, [0, 1], digest(WEIGHTS))]
    for entry in record["rounds"] + record["fits"]:
        assert entry["versions"]["numpy"] == np.__version__


def test_the_record_of_other_weights_is_refused(records):
    record_round(records, 0)
    record_fit(records, None, b"first")
    WEIGHTS.write_bytes(b"others")
    with pytest.raises(SystemExit, match=r"weights\.json: is not the record of weights\.npz"):
        record_fit(records, WEIGHTS, b"second")


def test_only_a_finished_round_counts_and_it_is_never_replaced(records):
    with pytest.raises(KeyboardInterrupt), records.new_round(PHOTOS, ROUNDS, 0, from_nothing=True):
        raise KeyboardInterrupt
    with pytest.raises(SystemExit, match="rounds: holds no finished round"):
        records.finished_rounds([ROUNDS])
    record_round(records, 0)
    with pytest.raises(SystemExit, match="already holds a round with seed 0"):
        record_round(records, 0)


def test_a_file_that_is_no_image_is_named_before_any_work(records):
    (PHOTOS / "notes.txt").write_text("not an image")
    with pytest.raises(SystemExit, match=r"notes\.txt: cannot identify image"):
        record_round(records, 0)
    assert not ROUNDS.exists()


def test_the_shipped_weights_are_accounted_for(records):
    beside = records.PRESENT_WEIGHTS.with_suffix(".json")
    account = beside if beside.exists() else TRAINING / "README.md"
    assert digest(records.PRESENT_WEIGHTS) in account.read_text("utf-8")


@pytest.mark.skipif(not importlib.util.find_spec("pycvvdp"), reason="needs the training extra")
def test_weights_are_made_from_nothing(write_photo):
    write_photo(PHOTOS / "one.png", size=(512, 512))
    for script, *arguments in (
        ("collect.py", PHOTOS, ROUNDS, "--from-nothing", "--jobs", "1"),
        ("train.py", ROUNDS, "--corpus", "made up", "--steps", "20", "--output", WEIGHTS),
    ):
        subprocess.run([sys.executable, TRAINING / script, *arguments], check=True)
    assert all(np.isfinite(layer).all() for layer in Learnt.read(WEIGHTS).network)
    (fit,) = json.loads(Path("weights.json").read_text())["fits"]
    assert (fit["start"], fit["steps"], fit["result"]) == (None, 20, digest(WEIGHTS))
