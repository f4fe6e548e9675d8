"""Make one round of files, and record what each judge would change in them.

A model must be judged on its own files, since those are where its faults show. So training goes in
rounds of this script and train.py. Each example takes about a second and 7 MB.
"""

import argparse
import io
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import records
import torch
from judges import JUDGES, gradients
from PIL import Image
from samples import encoded_by_libjpeg, encoded_by_model, varied

from jpegopt.system.threads import thread_limit


def collect(folder: Path, seed: int, from_nothing: bool, numbered: tuple[int, Path]) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.backends.mkldnn.enabled = False  # Its convolutions are slow to differentiate.
    number, path = numbered
    random = np.random.default_rng([seed, number])
    source = varied(path, random)
    with thread_limit(1):
        sample = (encoded_by_libjpeg if from_nothing else encoded_by_model)(source, random)
    pair = torch.tensor(source), torch.tensor(np.asarray(Image.open(io.BytesIO(sample.data))))
    example = {
        "source": pair[0],
        "decoded": pair[1],
        "gradients": gradients(JUDGES, *pair).half(),
        "lambda": sample.lambda_,
        "score": sample.score,
    }
    torch.save(example, records.example_path(folder, seed, number))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="a folder of lossless photographs")
    parser.add_argument("output", type=Path, help="a folder for the examples")
    parser.add_argument("--seed", type=int, default=0, help="a new one for each round")
    parser.add_argument("--jobs", type=int)
    parser.add_argument(
        "--from-nothing", action="store_true", help="libjpeg makes the files, not the present model"
    )
    arguments = parser.parse_args()
    folder, seed, from_nothing = arguments.output, arguments.seed, arguments.from_nothing
    with (
        records.new_round(arguments.images, folder, seed, from_nothing=from_nothing) as paths,
        ProcessPoolExecutor(arguments.jobs) as pool,
    ):
        list(pool.map(partial(collect, folder, seed, from_nothing), enumerate(paths)))


if __name__ == "__main__":
    main()
