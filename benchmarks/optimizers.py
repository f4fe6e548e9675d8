"""Compare every optimizer, from both starts, with the rate-distortion search on real files.

    python benchmarks/optimizers.py [IMAGE...] [--metric M] [--start S] [--evaluations N]

Prints bytes over `auto`'s at equal quality, as a geometric mean over the images, and the mean
processor seconds. Exits 1 if the rd start ever gives a larger file than `auto`.
"""

import argparse
import sys
import time
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from papers import PHOTOGRAPHS, heading, row

import jpegopt
from jpegopt.options import CHOICES

GOALS = {"psnr": 36, "ssimulacra2": 80}
# How far to either side of the goal the slope of auto's curve is measured.
STRIDES = {"psnr": 1, "ssimulacra2": 3}


class File(NamedTuple):
    size: int
    score: float
    seconds: float


class Reference:
    """Auto's curve near the goal, so that landing closer to the goal counts as no gain."""

    def __init__(self, image: Path, metric: str) -> None:
        below, above, self.file = (
            make(image, metric, GOALS[metric] + side * STRIDES[metric]) for side in (-1, 1, 0)
        )
        self._slope = np.log(above.size / below.size) / (above.score - below.score)

    def log_ratio(self, file: File) -> float:
        return np.log(file.size / self.file.size) - self._slope * (file.score - self.file.score)


def make(image: Path, metric: str, goal: float, **options: Any) -> File:
    options[metric], began = goal, time.process_time()
    result = jpegopt.compress(image, jobs=1, **options)
    return File(result.size, getattr(result, metric), time.process_time() - began)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("images", nargs="*", type=Path, default=PHOTOGRAPHS[:1])
    parser.add_argument("--metric", nargs="+", choices=GOALS, default=list(GOALS))
    parser.add_argument("--start", nargs="+", choices=CHOICES["start"], default=CHOICES["start"])
    algorithms = CHOICES["algorithm"][1:]
    parser.add_argument("--algorithm", nargs="+", choices=algorithms, default=algorithms)
    parser.add_argument("--evaluations", type=int)
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    images, columns = arguments.images, list(product(arguments.metric, arguments.start))
    references = {key: Reference(*key) for key in product(images, arguments.metric)}
    for metric, start in columns:  # Load the kernels before anything is timed.
        make(images[0], metric, GOALS[metric], algorithm="enmoga", start=start, evaluations=1)
    heading("Algorithm", *(f"{metric} {GOALS[metric]}, {start}" for metric, start in columns))
    never_worse = True
    for algorithm in ("auto", *arguments.algorithm):
        cells = []
        for metric, start in columns:
            options = {"algorithm": algorithm, "start": start, "evaluations": arguments.evaluations}
            pairs = [
                (make(image, metric, GOALS[metric], **options), references[image, metric])
                for image in images
            ]
            if start == "rd":
                never_worse &= all(file.size <= auto.file.size for file, auto in pairs)
            ratio = np.exp(np.mean([auto.log_ratio(file) for file, auto in pairs]))
            cells.append(f"{ratio:.3f} in {np.mean([file.seconds for file, _ in pairs]):.2f} s")
        row(f"`{algorithm}`", *cells)
    return 0 if never_worse else 1


if __name__ == "__main__":
    sys.exit(main())
