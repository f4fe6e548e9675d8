"""The README's table: jpegopt's bytes over other encoders' at equal quality, by several judges.

    python benchmarks/sizes.py FOLDER --every 2 --cjpeg MOZJPEGS_CJPEG --cjpegli CJPEGLI

Each image is compressed to three goals. A judge scores those files, and a peer's at a ladder of
qualities. The peer's size at the score of each of our files is then read off its ladder.
"""

import argparse
import hashlib
import math
import shutil
import sqlite3
import sys
from collections import defaultdict
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import judges
import numpy as np
import peers
from judges import Judge
from peers import Peer
from PIL import features
from scipy.interpolate import PchipInterpolator
from scoring import decode, read_folder

import jpegopt

SSIMULACRA2_GOALS = 70, 80, 86
PSNR_OF_QUALITIES = 50, 75, 90
"""A PSNR means little across images, so the goals are what libjpeg-turbo reaches at these."""
PANELS = {"seen": judges.SEEN, "unseen": judges.UNSEEN, "psnr": (judges.PSNR,)}
MEANS = {"All four": judges.SEEN, "Three metrics that the model never saw": judges.UNSEEN}
PEERS = "libjpeg-turbo", "mozjpeg", "jpegli", "WebP", "AVIF"
_LEAST_DISTANCE = 1e-5

Ratios = dict[tuple[str, str], list[float]]
"""By judge and peer: our bytes over the peer's, for each case that the peer's ladder spans."""


class Point(NamedTuple):
    score: float
    """Minus the logarithm of a distance. Against log size, that is nearly straight."""
    size: int


class Distances:
    """What the judges said, kept on disk by the images' content, so that a run can resume."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("CREATE TABLE IF NOT EXISTS distances (key TEXT PRIMARY KEY, value REAL)")

    def point(self, judge: Judge, source: np.ndarray, data: bytes) -> Point:
        key = f"{judge.name} {hashlib.sha256(source.tobytes() + data).hexdigest()}"
        row = self._database.execute("SELECT value FROM distances WHERE key = ?", [key]).fetchone()
        if row is None:
            row = (judge.distance(source, decode(data)),)
            with self._database:
                self._database.execute("REPLACE INTO distances VALUES (?, ?)", [key, *row])
        return Point(-math.log(max(row[0], _LEAST_DISTANCE)), len(data))


def ladders(arguments: argparse.Namespace) -> dict[str, Peer]:
    """Each peer, at qualities that span the goals."""
    mozjpeg = peers.mozjpeg_variants(arguments.cjpeg, arguments.metric)
    jpegli = [partial(peers.cjpegli, arguments.cjpegli, choice) for choice in ("444", "420")]
    # Tuned for PSNR, mozjpeg has flat tables, and reaches the goals at far lower qualities.
    flat = arguments.metric == "psnr"
    every = {
        "libjpeg-turbo": Peer([peers.pillow], (25, 50, 75, 87, 94, 98)),
        "mozjpeg": Peer(mozjpeg, (15, 25, 38, 55, 75, 90) if flat else (30, 55, 75, 87, 94, 98)),
        "jpegli": Peer(jpegli, (25, 50, 72, 86, 94, 98)),
        "WebP": Peer([peers.webp], (35, 65, 82, 92, 99)),
        "AVIF": Peer([peers.avif], (35, 52, 68, 82, 94)),
    }
    return {name: every[name] for name in arguments.peers}


def missing_tools(panel: list[Judge], arguments: argparse.Namespace) -> list[str]:
    """A line for each judge or peer that was asked for and cannot run."""
    faults = {
        "mozjpeg": not peers.is_mozjpeg(arguments.cjpeg)
        and f"{arguments.cjpeg} is not mozjpeg's cjpeg. Give its path with --cjpeg",
        "jpegli": not shutil.which(arguments.cjpegli)
        and f"{arguments.cjpegli} was not found. Give its path with --cjpegli",
        "WebP": not features.check("webp") and "this Pillow lacks it. Install Pillow's wheel",
        "AVIF": not features.check("avif") and "this Pillow lacks it. Install Pillow's wheel",
    }
    lines = [
        f"{judge.name}: {judge.needs} was not found. Try `{judge.remedy}`"
        for judge in panel
        if not judge.is_installed()
    ]
    return lines + [
        f"{peer}: {faults[peer]}, or leave it out of --peers"
        for peer in arguments.peers
        if faults.get(peer)
    ]


def our_files(pixels: np.ndarray, arguments: argparse.Namespace) -> list[bytes]:
    compress = partial(
        jpegopt.compress, pixels, effort=arguments.effort, progressive=arguments.progressive, jobs=1
    )
    if arguments.metric == "ssimulacra2":
        return [compress(ssimulacra2=goal).data for goal in SSIMULACRA2_GOALS]
    anchors = [decode(peers.pillow(pixels, quality)) for quality in PSNR_OF_QUALITIES]
    errors = [max(judges.root_mean_square(pixels, anchor), _LEAST_DISTANCE) for anchor in anchors]
    return [compress(psnr=20 * math.log10(255 / error)).data for error in errors]


def size_at(score: float, curves: list[list[Point]]) -> float | None:
    """The least size at which any curve has this score. Nothing is extrapolated."""
    sizes = []
    for curve in curves:
        # Of files with the same score, the smallest comes last and stays.
        log_sizes = {point.score: math.log(point.size) for point in sorted(curve, reverse=True)}
        scores = sorted(log_sizes)
        if len(scores) > 1 and scores[0] <= score <= scores[-1]:
            spline = PchipInterpolator(scores, [log_sizes[one] for one in scores])
            sizes.append(math.exp(spline(score)))
    return min(sizes, default=None)


def compare(
    pixels: np.ndarray, ours: list[bytes], peer: Peer, panel: list[Judge], distances: Distances
) -> dict[str, list[float]]:
    """By judge: the size of each of our files over the peer's at the same score."""
    theirs = [[encode(pixels, quality) for quality in peer.qualities] for encode in peer.variants]
    ratios = {}
    for judge in panel:
        place = partial(distances.point, judge, pixels)
        curves = [[place(data) for data in ladder] for ladder in theirs]
        pairs = [(point.size, size_at(point.score, curves)) for point in map(place, ours)]
        ratios[judge.name] = [size / their_size for size, their_size in pairs if their_size]
    return ratios


def summary_table(ratios: Ratios, panel: list[Judge], names: list[str]) -> str:
    """The README's table. Unseen judges show only in their mean."""
    rows = {judge.name: (judge,) for judge in panel if judge not in judges.UNSEEN}
    rows |= {title: group for title, group in MEANS.items() if set(group) <= set(panel)}
    lines = [
        [title, *(_mean([ratios[judge.name, peer] for judge in group], 2) for peer in names)]
        for title, group in rows.items()
    ]
    return _markdown(["At equal quality by", *names], lines)


def detailed_table(ratios: Ratios, panel: list[Judge], names: list[str], cases: int) -> str:
    """Every judge, with how many cases each figure rests on."""
    lines = []
    for judge in panel:
        found = [ratios[judge.name, peer] for peer in names]
        lines.append([judge.name, *(f"{_mean([one], 3)} ({len(one)})" for one in found)])
        for title, group in MEANS.items():
            if judge == group[-1]:
                by_peer = [[ratios[member.name, peer] for member in group] for peer in names]
                lines.append([title, *(_mean(one, 3) for one in by_peer)])
    return _markdown([f"Judge (cases of {cases})", *names], lines)


def _mean(by_judge: list[list[float]], digits: int) -> str:
    """Each judge has the same weight, however many cases it has."""
    return f"{geometric_mean(map(geometric_mean, by_judge)):.{digits}f}" if all(by_judge) else "-"


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    first, *rest = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    return "\n".join([first, "|---" * len(header) + "|", *rest])


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path)
    add("--every", type=int, default=1, metavar="N", help="use every Nth image")
    add("--cjpeg", default="cjpeg", help="mozjpeg's cjpeg, if it is not on PATH")
    add("--cjpegli", default="cjpegli", help="jpegli's cjpegli, if it is not on PATH")
    add("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    add("--judges", nargs="+", choices=PANELS, help="default: seen and unseen, or psnr for PSNR")
    add("--metric", choices=("ssimulacra2", "psnr"), default="ssimulacra2", help="of the goals")
    add("--effort", choices=("fast", "default", "max"), default="default")
    add("--progressive", action="store_true", default=None)
    add("--cache", type=Path, default=Path("comparison/distances.sqlite"), metavar="FILE")
    arguments = parser.parse_args()
    if arguments.every < 1:
        parser.error("--every must be at least 1")
    if not arguments.judges:
        arguments.judges = ["psnr"] if arguments.metric == "psnr" else ["seen", "unseen"]
    return arguments


def main() -> None:
    arguments = parse_arguments()
    panel = [judge for name in PANELS if name in arguments.judges for judge in PANELS[name]]
    if missing := missing_tools(panel, arguments):
        sys.exit("\n".join(missing))
    images = list(read_folder(arguments.folder).items())[:: arguments.every]
    for name, pixels in images:
        if min(pixels.shape[:2]) < judges.SHORTEST_SIDE:
            sys.exit(f"{name}: the judges need at least {judges.SHORTEST_SIDE} pixels a side")

    ratios: Ratios = defaultdict(list)
    cases, others = 0, ladders(arguments)
    try:
        arguments.cache.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(arguments.cache)
        distances = Distances(database)
    except (OSError, sqlite3.Error) as error:
        sys.exit(f"{arguments.cache}: cannot keep scores here: {error}")
    with closing(database):
        for number, (name, pixels) in enumerate(images, 1):
            print(f"{number} of {len(images)}: {name}", file=sys.stderr)
            try:
                ours = our_files(pixels, arguments)
            except jpegopt.JpegoptError as error:
                sys.exit(f"{name}: {error}")
            cases += len(ours)
            for peer, ladder in others.items():
                for judge, found in compare(pixels, ours, ladder, panel, distances).items():
                    ratios[judge, peer] += found

    print(summary_table(ratios, panel, list(others)), end="\n\n")
    print(detailed_table(ratios, panel, list(others), cases))


if __name__ == "__main__":
    main()
