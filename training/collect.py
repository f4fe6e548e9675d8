"""Make files with the present model, and record what each judge would change in them.

A model must be judged on its own files, since those are where its faults show. So training goes in
rounds of this script and train.py. Each example takes about a second and 7 MB.
"""

import argparse
import io
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import torch
from judges import JUDGES, gradients
from PIL import Image
from screens import screen

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.metrics import SSIMULACRA2
from jpegopt.options import Options
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.system.threads import thread_limit

SIDE = 512
_SCORES = 55, 89
_DEPTHS = 0, 0, 1, 2, 3, 6
_SCREEN_SHARE, _ENLARGED_SHARE, _GREY_SHARE = 0.14, 0.12, 0.03


def varied(path: Path, random: np.random.Generator) -> np.ndarray:
    """A crop, turned at random. Enlarged ones stand for the soft pixels of a phone's camera."""
    image = Image.open(path).convert("L" if random.random() < _GREY_SHARE else "RGB")
    zoom = random.uniform(1.3, 2) if random.random() < _ENLARGED_SHARE else 1
    zoom = max(zoom, SIDE / min(image.size))
    image = image.resize([math.ceil(side * zoom) for side in image.size], Image.Resampling.LANCZOS)
    left, top = random.integers(np.subtract(image.size, SIDE - 1))
    pixels = np.asarray(image.convert("RGB"))[top : top + SIDE, left : left + SIDE]
    pixels = np.ascontiguousarray(np.rot90(pixels, random.integers(4)))
    return screen(SIDE, pixels, random) if random.random() < _SCREEN_SHARE else pixels


def encoded(pixels: np.ndarray, random: np.random.Generator) -> Trial:
    encoder = Encoder(pixels)
    options = Options(subsampling=str(random.choice(["auto", "auto", "444", "420"])))
    planner = Planner(encoder, SSIMULACRA2, options)
    wanted = math.exp(random.uniform(*np.log([SSIMULACRA2.distance(one) for one in _SCORES[::-1]])))
    lambda_ = wanted / 2
    for _ in range(2):
        score = SSIMULACRA2.guarded_score(encoder.trial(planner.draft(lambda_).recipe, SSIMULACRA2))
        lambda_ = np.clip(lambda_ * (wanted / SSIMULACRA2.distance(score)) ** 1.5, 0.05, 50).item()
    planner.refinements = int(random.choice(_DEPTHS))
    return encoder.trial(planner.refined(lambda_), SSIMULACRA2)


def collect(folder: Path, seed: int, numbered: tuple[int, Path]) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.backends.mkldnn.enabled = False  # Its convolutions are slow to differentiate.
    number, path = numbered
    random = np.random.default_rng([seed, number])
    source = varied(path, random)
    with thread_limit(1):
        trial = encoded(source, random)
    pair = torch.tensor(source), torch.tensor(np.asarray(Image.open(io.BytesIO(trial.data))))
    record = {
        "source": pair[0],
        "decoded": pair[1],
        "gradients": gradients(JUDGES, *pair).half(),
        "lambda": trial.recipe.lambda_,
        "score": trial.ssimulacra2,
    }
    torch.save(record, folder / f"{seed}-{number}.pt")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="a folder of lossless photographs")
    parser.add_argument("output", type=Path, help="a folder for the examples")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        paths = enumerate(sorted(arguments.images.iterdir()))
        list(pool.map(partial(collect, arguments.output, arguments.seed), paths))


if __name__ == "__main__":
    main()
