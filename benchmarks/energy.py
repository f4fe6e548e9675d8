"""Hold `--minimise energy` against each scan mode, and `--shrink` against fixed widths."""

import argparse
import io
import math
import time
from pathlib import Path

import numpy as np
from PIL import Image
from scoring import compile_kernels

import jpegopt
from jpegopt.energy import PROFILES, Profile

SLOW_LINK = Profile("0.5 Mbit/s", 0.5, radio_mw_per_mbit_s=51.97, radio_base_mw=1288.04)
PIXELS, BUDGET = 3_000_000, 30_000
WIDTH_SHARES = (1, 3 / 4, 3 / 5, 1 / 2, 2 / 5, 1 / 3, 1 / 4)


def millijoules(result: jpegopt.Result, profile: Profile) -> float:
    layout = result.width, result.height, result.subsampling, result.progressive
    return profile.millijoules(result.size, *layout)


def compare_scan_modes(paths: list[Path]) -> None:
    rivals = [
        [jpegopt.compress(path, progressive=each) for each in (False, True)] for path in paths
    ]
    print(
        "Profile: progressive files; mean over the default's energy; worst over the better mode's"
    )
    for profile in (PROFILES["lte"], PROFILES["bundled"], SLOW_LINK):
        results = [jpegopt.compress(path, minimise="energy", energy=profile) for path in paths]
        ours = np.array([millijoules(result, profile) for result in results])
        theirs = np.array([[millijoules(each, profile) for each in pair] for pair in rivals])
        progressive = sum(result.progressive for result in results)
        mean, worst = np.mean(ours / theirs[:, 0]), np.max(ours / theirs.min(axis=1))
        print(f"{profile.name}: {progressive} of {len(paths)}; {mean:.3f}; {worst:.4f}", flush=True)


def enlarged_score(source: Image.Image, result: jpegopt.Result) -> float:
    enlarged = io.BytesIO()
    with Image.open(io.BytesIO(result.data)) as image:
        image.resize(source.size, Image.Resampling.BICUBIC).save(enlarged, "BMP")
    return jpegopt.measure(source, enlarged.getvalue()).ssimulacra2


def compare_widths(path: Path) -> None:
    with Image.open(path) as stored:
        scale = min(math.sqrt(PIXELS / stored.width / stored.height), 1)
        size = round(stored.width * scale), round(stored.height * scale)
        source = stored.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    print(f"{path.name}, {source.width}×{source.height}: width, SSIMULACRA2, processor seconds")
    searches = [{"max_edge": round(share * max(size))} for share in WIDTH_SHARES]
    for options in (*searches, {"shrink": True}):
        started = time.process_time()
        result = jpegopt.compress(source, max_size=BUDGET, **options)
        seconds = time.process_time() - started
        kind = "shrink" if "shrink" in options else "fixed"
        score = enlarged_score(source, result)
        print(f"  {kind:6} {result.width:5} {score:6.2f} {seconds:5.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("comparison", choices=["scans", "widths"])
    parser.add_argument("images", type=Path, nargs="+", help="for widths, large photographs")
    arguments = parser.parse_args()
    if arguments.comparison == "scans":
        compare_scan_modes(arguments.images)
        return
    compile_kernels()
    for path in arguments.images:
        compare_widths(path)


if __name__ == "__main__":
    main()
