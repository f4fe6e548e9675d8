"""Fit the energy model's decoding term to the times that libjpeg-turbo takes on jpegopt's files.

Prints the constants for jpegopt/energy/decoding.py, and the error of those now in it.
"""

import argparse
import io
import time
from collections.abc import Iterator
from itertools import cycle, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps, features
from scipy.optimize import nnls

import jpegopt
from jpegopt.energy.decoding import Work, count_work, decode_seconds

SCORES = (50, 75, 90)
SUBSAMPLINGS = ("444", "420", "grey")
SIZES = {(128, 96): 8, (320, 240): 8, (512, 512): 4, (1024, 768): 2, (2048, 1536): 2}
"""How many pictures there are of each size."""


class Trial(NamedTuple):
    image: int
    size: tuple[int, int]
    progressive: bool
    work: Work
    data: bytes


def pictures(paths: list[Path]) -> Iterator[Image.Image]:
    """Small ones are reduced images. Large ones are tiled, since enlarging would blur them."""
    sources = (Image.open(path).convert("RGB") for path in cycle(paths))
    for (width, height), count in SIZES.items():
        for _ in range(count):
            tile = next(sources)
            if tile.width >= width and tile.height >= height:
                yield ImageOps.fit(tile, (width, height), Image.Resampling.LANCZOS)
                continue
            picture = Image.new("RGB", (width, height))
            for corner in product(range(0, width, tile.width), range(0, height, tile.height)):
                picture.paste(ImageOps.fit(next(sources), tile.size), corner)
            yield picture


def trials(paths: list[Path]) -> Iterator[Trial]:
    for index, colour in enumerate(pictures(paths)):
        for score, subsampling, progressive in product(SCORES, SUBSAMPLINGS, (False, True)):
            is_grey = subsampling == "grey"
            try:
                result = jpegopt.compress(
                    colour.convert("L") if is_grey else colour,
                    ssimulacra2=score,
                    subsampling="auto" if is_grey else subsampling,
                    progressive=progressive,
                    effort="fast",
                    jobs=1,
                )
            except jpegopt.GoalError:  # 4:2:0 does not reach the highest score on every picture.
                continue
            work = count_work(result.size, *colour.size, result.subsampling)
            yield Trial(index, colour.size, result.progressive, work, result.data)


def processor_seconds(data: bytes) -> float:
    """One decode, without the reading of the header that Pillow does in Python."""
    with Image.open(io.BytesIO(data)) as image:
        started = time.thread_time()
        image.load()
        return time.thread_time() - started


def fit(work: np.ndarray, seconds: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Nanoseconds for each kind of work, none under `least`, with the least relative error."""
    shares = work / (1e9 * seconds[:, None])
    return least + nnls(shares, 1 - shares @ least)[0]


def describe_error(estimates: np.ndarray, seconds: np.ndarray) -> str:
    median, most = np.percentile(np.abs(estimates / seconds - 1), (50, 95))
    return f"median {median:.1%}, 95th percentile {most:.1%}"


def report(cases: list[Trial], seconds: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Returns the fitted constants."""
    work = np.array([case.work for case in cases])
    odd = np.array([case.image % 2 == 1 for case in cases])
    held_out = np.empty(len(cases))
    for half in (odd, ~odd):
        held_out[half] = 1e-9 * work[half] @ fit(work[~half], seconds[~half], least)
    present = np.array([decode_seconds(case.work, case.progressive) for case in cases])
    fitted = fit(work, seconds, least)
    print(f"  {len(cases)} files: {Work(*fitted.round(3).tolist())}")
    print(f"  error on images left out of the fit: {describe_error(held_out, seconds)}")
    for size in SIZES:
        alike = np.array([case.size == size for case in cases])
        print(f"    at {size[0]}×{size[1]}: {describe_error(held_out[alike], seconds[alike])}")
    print(f"  error of the present constants: {describe_error(present, seconds)}")
    return fitted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of two or more PNG images")
    parser.add_argument("--repeats", type=int, default=15, help="decodes of each file")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.png"))
    if len(paths) < 2:
        parser.error(f"{arguments.folder} holds fewer than two PNG images")
    cases = list(trials(paths))
    # Whole rounds keep a busy moment from spoiling every repeat of one file.
    rounds = [[processor_seconds(case.data) for case in cases] for _ in range(arguments.repeats)]
    seconds = np.min(rounds, axis=0)
    print(f"libjpeg-turbo {features.version('libjpeg_turbo')}, {len(paths)} images")
    # A progressive decoder does all that a baseline one does, so no constant may be lower.
    least = np.zeros(len(Work._fields))
    for progressive in (False, True):
        print("progressive" if progressive else "baseline")
        chosen = [at for at, case in enumerate(cases) if case.progressive == progressive]
        least = report([cases[at] for at in chosen], seconds[chosen], least)


if __name__ == "__main__":
    main()
