"""Fit the energy model's decoding term to libjpeg-turbo's measured times.

Prints the constants for jpegopt/energy/decoding.py, and the error of those now in it.
"""

import argparse
import io
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, features
from scipy.optimize import nnls

from jpegopt.energy.decoding import Work, count_work, decode_seconds

QUALITIES = (20, 50, 75, 90, 97)
SUBSAMPLINGS = ("444", "420", "grey")


class Trial(NamedTuple):
    image: int
    progressive: bool
    work: Work
    data: bytes


def trials(paths: list[Path]) -> Iterator[Trial]:
    for index, path in enumerate(paths):
        with Image.open(path) as stored:
            colour = stored.convert("RGB")
        for quality, subsampling, progressive in product(QUALITIES, SUBSAMPLINGS, (False, True)):
            image, file = colour.convert("L") if subsampling == "grey" else colour, io.BytesIO()
            ratio = "4:2:0" if subsampling == "420" else "4:4:4"
            image.save(file, "JPEG", quality=quality, subsampling=ratio, progressive=progressive)
            work = count_work(file.tell(), *image.size, subsampling)
            yield Trial(index, progressive, work, file.getvalue())


def processor_seconds(data: bytes) -> float:
    """One decode, without the reading of the header that Pillow does in Python."""
    with Image.open(io.BytesIO(data)) as image:
        started = time.thread_time()
        image.load()
        return time.thread_time() - started


def fit(work: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Nanoseconds for each kind of work, none negative, with the least relative error."""
    return nnls(work / (1e9 * seconds[:, None]), np.ones(len(seconds)))[0]


def describe_error(estimates: np.ndarray, seconds: np.ndarray) -> str:
    median, most = np.percentile(np.abs(estimates / seconds - 1), (50, 95))
    return f"median {median:.1%}, 95th percentile {most:.1%}"


def report(cases: list[Trial], seconds: np.ndarray) -> None:
    work = np.array([case.work for case in cases])
    odd = np.array([case.image % 2 == 1 for case in cases])
    held_out = np.empty(len(cases))
    for half in (odd, ~odd):
        held_out[half] = 1e-9 * work[half] @ fit(work[~half], seconds[~half])
    present = np.array([decode_seconds(case.work, case.progressive) for case in cases])
    print(f"  {len(cases)} files: {Work(*fit(work, seconds).round(3).tolist())}")
    print(f"  error on images left out of the fit: {describe_error(held_out, seconds)}")
    print(f"  error of the present constants: {describe_error(present, seconds)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of two or more PNG images")
    parser.add_argument("--repeats", type=int, default=7, help="decodes of each file")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.png"))
    if len(paths) < 2:
        parser.error(f"{arguments.folder} holds fewer than two PNG images")
    cases = list(trials(paths))
    # Whole rounds keep a busy moment from spoiling every repeat of one file.
    rounds = [[processor_seconds(case.data) for case in cases] for _ in range(arguments.repeats)]
    seconds = np.min(rounds, axis=0)
    print(f"libjpeg-turbo {features.version('libjpeg_turbo')}, {len(paths)} images")
    for progressive in (False, True):
        print("progressive" if progressive else "baseline")
        chosen = [at for at, case in enumerate(cases) if case.progressive == progressive]
        report([cases[at] for at in chosen], seconds[chosen])


if __name__ == "__main__":
    main()
