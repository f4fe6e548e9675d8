"""Pictures to learn from, and JPEG files of them. None of this needs PyTorch."""

import io
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from screens import screen

import jpegopt
from jpegopt.encoding.encoder import Encoder
from jpegopt.metrics import SSIMULACRA2
from jpegopt.options import Options
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.planner import Planner

SIDE = 512
_SCORES = 55, 89
_QUALITIES = 45, 96
_LAMBDA_PER_DISTANCE = 0.5
_DEPTHS = 0, 0, 1, 2, 3, 6
_SCREEN_SHARE, _ENLARGED_SHARE, _GREY_SHARE = 0.14, 0.12, 0.03


class Sample(NamedTuple):
    data: bytes
    lambda_: float
    score: float


def varied(path: Path, random: np.random.Generator) -> np.ndarray:
    """A crop, turned at random. Enlarged ones stand for the soft pixels of a phone's camera."""
    image = Image.open(path).convert("L" if random.random() < _GREY_SHARE else "RGB")
    zoom = random.uniform(1.3, 2) if random.random() < _ENLARGED_SHARE else 1
    zoom = max(zoom, SIDE / min(image.size))
    image = image.resize([math.ceil(side * zoom) for side in image.size], Image.Resampling.LANCZOS)
    left, top = random.integers(np.subtract(image.size, SIDE - 1))
    pixels = np.asarray(image.convert("RGB"))[top : top + SIDE, left : left + SIDE]
    pixels = np.ascontiguousarray(np.rot90(pixels, int(random.integers(4))))
    return screen(SIDE, pixels, random) if random.random() < _SCREEN_SHARE else pixels


def encoded_by_model(pixels: np.ndarray, random: np.random.Generator) -> Sample:
    """A file that the package's present weights steered."""
    encoder = Encoder(pixels)
    options = Options(subsampling=str(random.choice(["auto", "auto", "444", "420"])))
    planner = Planner(encoder, SSIMULACRA2, options)
    chroma = Chroma(planner)
    wanted = math.exp(random.uniform(*np.log([SSIMULACRA2.distance(one) for one in _SCORES[::-1]])))
    lambda_ = _LAMBDA_PER_DISTANCE * wanted
    for _ in range(2):
        draft = planner.draft(lambda_, chroma.choose(lambda_)[0])
        score = SSIMULACRA2.guarded_score(encoder.trial(draft.recipe, SSIMULACRA2))
        lambda_ = np.clip(lambda_ * (wanted / SSIMULACRA2.distance(score)) ** 1.5, 0.05, 50).item()
    planner.refinements = int(random.choice(_DEPTHS))
    trial = encoder.trial(planner.refined(lambda_, chroma.choose(lambda_)[0]), SSIMULACRA2)
    return Sample(trial.data, trial.recipe.lambda_, SSIMULACRA2.score(trial))


def encoded_by_libjpeg(pixels: np.ndarray, random: np.random.Generator) -> Sample:
    """A file that owes nothing to any model, for the first round."""
    file = io.BytesIO()
    subsampling = str(random.choice(["4:4:4", "4:2:0"]))
    quality = int(random.integers(*_QUALITIES))
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, subsampling=subsampling)
    score = jpegopt.measure(pixels, file.getvalue()).ssimulacra2
    # The file has no lambda, so it gets the one that is usual at its score.
    return Sample(file.getvalue(), _LAMBDA_PER_DISTANCE * SSIMULACRA2.distance(score), score)
