"""Size at equal quality, time and peak memory of jpegopt and its peers, on any folder of images.

Writes results.csv, summary.md and comparison.png. Each encoder runs alone in a fresh process, on
one core. Time is CPU time for the whole search, with every candidate scored by jpegopt's code.
"""

import argparse
import csv
import math
import multiprocessing
import os
import resource
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import peers
from judges import butteraugli
from scoring import compile_kernels, decode, read_folder

import jpegopt
from jpegopt.quality.psnr import psnr
from jpegopt.quality.ssimulacra2 import Scorer

OURS = {
    "jpegopt": {},
    "jpegopt fast": {"effort": "fast"},
    "jpegopt max, progressive": {"effort": "max", "progressive": True},
}
GOALS = {"ssimulacra2": [65, 80], "psnr": [32, 38]}


class Row(NamedTuple):
    encoder: str
    image: str
    goal: float
    bytes: float
    seconds: float
    butteraugli: float
    peak_megabytes: float


def cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def peak_megabytes() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return max(usage.ru_maxrss for usage in usages) / (1e6 if sys.platform == "darwin" else 1e3)


def reach(
    name: str, pixels: np.ndarray, goal: float, arguments: argparse.Namespace
) -> tuple[float, bytes] | None:
    if name in OURS:
        try:
            result = jpegopt.compress(pixels, **{arguments.metric: goal}, **OURS[name], jobs=1)
        except jpegopt.GoalError:
            return None
        return result.size, result.data
    scorer = Scorer(pixels)

    def score(data: bytes) -> float:
        decoded = decode(data)
        return psnr(pixels, decoded) if arguments.metric == "psnr" else scorer.score(decoded)

    return peers.search(arguments.peers[name], pixels, score, goal)


def run_encoder(name: str, arguments: argparse.Namespace) -> list[Row]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    images, found = read_folder(arguments.folder), []
    reach(name, next(iter(images.values()))[:64, :64].copy(), arguments.goals[0], arguments)
    for image, pixels in images.items():
        for goal in arguments.goals:
            start = cpu_seconds()
            if reached := reach(name, pixels, goal, arguments):
                found.append((image, goal, *reached, cpu_seconds() - start))
    peak, judged = peak_megabytes(), arguments.metric != "psnr" and shutil.which("butteraugli_main")
    return [
        Row(
            name,
            image,
            goal,
            size,
            seconds,
            butteraugli(images[image], decode(data)) if judged else math.nan,
            peak,
        )
        for image, goal, size, data, seconds in found
    ]


def summarise(rows: list[Row]) -> dict[str, list[float]]:
    """For each encoder: cases, bytes over jpegopt's (mean, least), Butteraugli, seconds, memory."""
    ours = {(row.image, row.goal): row for row in rows if row.encoder == "jpegopt"}
    summary = {}
    for name in dict.fromkeys(row.encoder for row in rows):
        theirs = [row for row in rows if row.encoder == name and (row.image, row.goal) in ours]
        if pairs := [(row, ours[row.image, row.goal]) for row in theirs]:
            ratios = [row.bytes / base.bytes for row, base in pairs]
            distances = [
                (row.butteraugli + 1e-6) / (base.butteraugli + 1e-6) for row, base in pairs
            ]
            seconds = geometric_mean(row.seconds for row in theirs)
            means = geometric_mean(ratios), min(ratios), math.exp(np.log(distances).mean())
            summary[name] = [len(pairs), *means, seconds, theirs[0].peak_megabytes]
    return summary


def table(summary: dict[str, list[float]]) -> str:
    lines = [
        "| Encoder | Cases | Bytes over jpegopt's | In its best case | Butteraugli over jpegopt's "
        "| CPU seconds | Peak MB |",
        "|---|---|---|---|---|---|---|",
    ]
    form = "| {} | {} | {:.3f} | {:.3f} | {:.3f} | {:.3f} | {:.0f} |"
    lines += [form.format(name, *figures).replace("nan", "-") for name, figures in summary.items()]
    return "\n".join(lines) + "\n"


def plot(summary: dict[str, list[float]], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 1.3 + 0.38 * len(summary)), dpi=110, layout="constrained")
    colours = ["#1f6feb" if name in OURS else "#8a8f98" for name in summary]
    panels = [
        ("Bytes over jpegopt's", 1, "%.3f"),
        ("CPU seconds an image", 4, "%.2f"),
        ("Peak MB", 5, "%.0f"),
    ]
    for axes, (label, column, form) in zip(figure.subplots(1, 3, sharey=True), panels, strict=True):
        bars = axes.barh(list(summary), [row[column] for row in summary.values()], color=colours)
        axes.bar_label(bars, fmt=form, padding=3)
        axes.set(xlabel=label, ylim=(len(summary) - 0.4, -0.6))
        axes.margins(x=0.2)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, parse_math=False)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("comparison"))
    parser.add_argument("--metric", choices=GOALS, default="ssimulacra2")
    parser.add_argument("--goals", type=float, nargs="+")
    parser.add_argument("--without", nargs="+", default=[], metavar="ENCODER")
    parser.add_argument("--cjpeg", default="cjpeg", help="mozjpeg's cjpeg, if it is not on PATH")
    arguments = parser.parse_args()
    arguments.goals = arguments.goals or GOALS[arguments.metric]
    arguments.peers = peers.installed(arguments.metric, arguments.cjpeg)

    compile_kernels()
    rows: list[Row] = []
    for name in [name for name in [*OURS, *arguments.peers] if name not in arguments.without]:
        print(f"running {name}", file=sys.stderr)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows += process.submit(run_encoder, name, arguments).result()

    arguments.output.mkdir(parents=True, exist_ok=True)
    with (arguments.output / "results.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([Row._fields, *rows])
    summary, goals = summarise(rows), " and ".join(f"{goal:g}" for goal in arguments.goals)
    (arguments.output / "summary.md").write_text(table(summary), encoding="utf-8")
    title = (
        f"{arguments.folder.resolve().name} at {arguments.metric.upper()} {goals}: less is better"
    )
    plot(summary, title, arguments.output / "comparison.png")
    print(table(summary))


if __name__ == "__main__":
    main()
