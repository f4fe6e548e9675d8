"""Compare every optimizer, from every start, with libjpeg and `auto` on real files.

    python benchmarks/optimizers.py [IMAGE...] [--metric M] [--start S] [--evaluations N]

Each image's goal is the score of libjpeg's file at quality 75. Prints bytes over that file's, as a
geometric mean over images and seeds, with the standard deviation between the seeds' means. Exits 1
if the rd start ever gives a larger file than `auto`.
"""

import argparse
import io
import sys
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from papers import PHOTOGRAPHS, heading, row
from PIL import Image
from scipy.stats import gmean

import jpegopt
from jpegopt.options import CHOICES

IMAGES = [
    *PHOTOGRAPHS,
    *(PHOTOGRAPHS[0].with_name(name) for name in ("cameraman.png", "game-art.png")),
]
QUALITY = 75
# A candidate from the rd start costs about ten from the others.
EVALUATIONS = {"rd": 200, "libjpeg": 1000, "random": 1000}
# How far to either side of the goal the slope of auto's curve is measured.
STRIDES = {"psnr": 1, "ssimulacra2": 3}


class File(NamedTuple):
    size: int
    score: float
    seconds: float


class Subject:
    """An image, with libjpeg's and auto's files of it."""

    def __init__(self, path: Path, max_edge: int, metric: str) -> None:
        with Image.open(path) as opened:
            image = opened.convert("L" if opened.mode == "L" else "RGB")
        image.thumbnail((max_edge, max_edge), Image.Resampling.LANCZOS)
        standard = io.BytesIO()
        image.save(standard, "JPEG", quality=QUALITY, optimize=True)
        self._pixels = np.asarray(image)
        self._metric = metric
        self._goal = getattr(jpegopt.measure(self._pixels, standard.getvalue()), metric)
        self.libjpeg_size = standard.tell()
        below, above, self.auto = (self.make(side * STRIDES[metric]) for side in (-1, 1, 0))
        # So that merely ending closer to the goal than auto counts as no gain.
        slope = np.log(above.size / below.size) / (above.score - below.score)
        self.auto_size_at_goal = self.auto.size * np.exp(slope * (self._goal - self.auto.score))

    def make(self, offset: float = 0, **options: Any) -> File:
        options[self._metric], began = self._goal + offset, time.process_time()
        result = jpegopt.compress(self._pixels, jobs=1, **options)
        return File(result.size, getattr(result, self._metric), time.process_time() - began)


@dataclass
class Column:
    """The runs of one metric, start and budget."""

    title: str
    subjects: list[Subject]
    start: str
    evaluations: int
    seeds: int

    def __post_init__(self) -> None:
        self.means: list[float] = []
        self.worst = 0.0
        self.seconds: list[float] = []
        self.lost_to_auto = False
        # Load the kernels before anything is timed.
        self.subjects[0].make(algorithm="enmoga", start=self.start, evaluations=1)

    def auto_cell(self) -> str:
        return f"{gmean([one.auto_size_at_goal / one.libjpeg_size for one in self.subjects]):.3f}"

    def cell(self, algorithm: str) -> str:
        by_seed = [
            gmean([self._ratio(subject, algorithm, seed) for subject in self.subjects])
            for seed in range(self.seeds)
        ]
        self.means.append(gmean(by_seed))
        spread = f" ± {np.std(by_seed, ddof=1):.3f}" if self.seeds > 1 else ""
        return f"{self.means[-1]:.3f}{spread}"

    def _ratio(self, subject: Subject, algorithm: str, seed: int) -> float:
        options = {"start": self.start, "evaluations": self.evaluations, "seed": seed}
        file = subject.make(algorithm=algorithm, **options)
        self.seconds.append(file.seconds)
        self.lost_to_auto |= self.start == "rd" and file.size > subject.auto.size
        self.worst = max(self.worst, file.size / subject.libjpeg_size)
        return file.size / subject.libjpeg_size


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("images", nargs="*", type=Path, default=IMAGES)
    parser.add_argument("--max-edge", type=int, default=128, help="reduce the images to this")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--metric", nargs="+", choices=STRIDES, default=["psnr"])
    parser.add_argument("--start", nargs="+", choices=CHOICES["start"], default=CHOICES["start"])
    algorithms = CHOICES["algorithm"][1:]
    parser.add_argument("--algorithm", nargs="+", choices=algorithms, default=algorithms)
    parser.add_argument("--evaluations", type=int, help=f"the default is {EVALUATIONS}")
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    subjects = {
        metric: [Subject(path, arguments.max_edge, metric) for path in arguments.images]
        for metric in arguments.metric
    }
    columns = []
    for metric, start in product(arguments.metric, arguments.start):
        evaluations = arguments.evaluations or EVALUATIONS[start]
        title = f"{metric}, {start}, {evaluations:,}"
        columns.append(Column(title, subjects[metric], start, evaluations, arguments.seeds))
    heading("Algorithm", *(column.title for column in columns))
    row("`auto`", *(column.auto_cell() for column in columns))
    for algorithm in arguments.algorithm:
        row(f"`{algorithm}`", *(column.cell(algorithm) for column in columns))
    row("Median optimizer", *(f"{np.median(column.means):.3f}" for column in columns))
    row("Worst single run", *(f"{column.worst:.3f}" for column in columns))
    row("Seconds a run", *(f"{np.mean(column.seconds):.2f}" for column in columns))
    return 1 if any(column.lost_to_auto for column in columns) else 0


if __name__ == "__main__":
    sys.exit(main())
