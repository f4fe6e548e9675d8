"""How fast jpegopt is: common jobs, large images, two cores, and start-up. Run it alone."""

import argparse
import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import peers
from PIL import Image
from scoring import compile_kernels, read_folder

import jpegopt

Images = list[np.ndarray]
COMMAND = [sys.executable, "-m", "jpegopt_cli"]


def seconds(
    job: Callable[[], object], runs: int, clock: Callable[[], float] = time.process_time
) -> float:
    times = []
    for _ in range(runs):
        start = clock()
        job()
        times.append(clock() - start)
    return median(times)


def wall_seconds(command: list[object], runs: int, **environment: str) -> float:
    settings = {"env": {**os.environ, **environment}, "check": True, "capture_output": True}
    return seconds(
        partial(subprocess.run, list(map(str, command)), **settings), runs, time.perf_counter
    )


def mosaic(images: Images, megapixels: float) -> np.ndarray:
    """A 3:2 picture tiled from small squares of all the images, so that every size is alike."""
    height, random = round((megapixels * 1e6 / 1.5) ** 0.5), np.random.default_rng(0)
    picture, side = np.empty((height, height * 3 // 2, 3), np.uint8), 128
    for number, (row, column) in enumerate(np.ndindex(*(-(-n // side) for n in picture.shape[:2]))):
        image, tile = (
            images[number % len(images)],
            picture[row * side :, column * side :][:side, :side],
        )
        top, left = (random.integers(length - side + 1) for length in image.shape[:2])
        tile[:] = image[top : top + len(tile), left : left + tile.shape[1]]
    return picture


def round_trip(pixels: np.ndarray) -> float:
    error = np.asarray(Image.open(io.BytesIO(peers.pillow(pixels, 75)))) - pixels.astype(np.float32)
    return float(np.einsum("ijk,ijk", error, error))


def jobs(images: Images, folder: Path) -> None:
    costs: dict[str, list[tuple[float, float]]] = {}
    for pixels in images:
        problem = jpegopt.QuantTableProblem(pixels)
        tables = Image.open(io.BytesIO(peers.pillow(pixels, 75))).quantization
        population = (tables[0] + tables[1]) * np.random.default_rng(0).uniform(
            0.6, 1.6, (200, 128)
        )
        for name, job in {
            "200 candidates of QuantTableProblem": partial(problem.evaluate, population),
            "PSNR 35, effort fast": partial(jpegopt.compress, pixels, psnr=35, effort="fast"),
            "PSNR 35": partial(jpegopt.compress, pixels, psnr=35),
            "PSNR 35, effort max": partial(jpegopt.compress, pixels, psnr=35, effort="max"),
            "SSIMULACRA2 75, effort fast": partial(
                jpegopt.compress, pixels, ssimulacra2=75, effort="fast"
            ),
            "SSIMULACRA2 75": partial(jpegopt.compress, pixels, ssimulacra2=75),
            "SSIMULACRA2 75, effort max": partial(
                jpegopt.compress, pixels, ssimulacra2=75, effort="max"
            ),
            "PSNR front": partial(jpegopt.find_front, pixels, metric="psnr"),
            "SSIMULACRA2 front": partial(jpegopt.find_front, pixels),
        }.items():
            if name not in costs:
                job()
            unit, taken = (
                seconds(partial(round_trip, pixels), 15),
                seconds(job, 1 if "max" in name or "front" in name else 5),
            )
            costs.setdefault(name, []).append((taken * 1e3, taken / unit))
    for name, pairs in costs.items():
        milliseconds, round_trips = map(geometric_mean, zip(*pairs, strict=True))
        print(f"{name}: {milliseconds:.0f} ms of CPU, {round_trips:.1f} round trips")


def large(images: Images, folder: Path, sizes: tuple[float, ...] = (2.4, 24)) -> None:
    jpegopt.compress(images[0])
    for megapixels in sizes:
        pixels, path = mosaic(images, megapixels), folder / "large.png"
        # How many files a search makes is partly luck, which several goals even out.
        goals = (74, 77, 80, 83, 86) if megapixels < 50 else (80,)
        times = [seconds(partial(jpegopt.compress, pixels, ssimulacra2=goal), 1) for goal in goals]
        each = ", ".join(
            f"{taken:.2f} for {goal}" for goal, taken in zip(goals, times, strict=True)
        )
        print(f"{megapixels:g} megapixels: {geometric_mean(times):.2f} s of CPU ({each})")
        Image.fromarray(pixels).save(path, compress_level=1)
        # A child's own high-water mark, since getrusage would count this process's memory too.
        report = "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line))"
        script = f"import jpegopt, sys; jpegopt.compress(sys.argv[1]); {report}"
        printed = subprocess.check_output([sys.executable, "-c", script, path], text=True)
        print(f"  from a PNG file, it peaks at {int(printed.split()[1]) * 1024 / 1e6:.0f} MB")


def files_from(folder: Path, jobs: int) -> list[bytes]:
    """What the command makes of a folder's images."""
    output = folder / f"out-{jobs}"
    wall_seconds([*COMMAND, "compress", folder / "in", "--force", "-o", output, "--jobs", jobs], 1)
    return [path.read_bytes() for path in sorted(output.iterdir())]


def save_inputs(pictures: Images, folder: Path) -> None:
    (folder / "in").mkdir()
    for number, picture in enumerate(pictures):
        Image.fromarray(picture).save(folder / "in" / f"{number}.png", compress_level=1)


def cores(images: Images, folder: Path) -> None:
    pixels = mosaic(images, 24)
    jpegopt.compress(images[0])
    save_inputs([pixels], folder)
    race("24 megapixels", lambda jobs: jpegopt.compress(pixels, jobs=jobs), 7)
    race("  for PSNR 35", lambda jobs: jpegopt.compress(pixels, psnr=35, jobs=jobs), 7)
    race("  as a command, from PNG", partial(files_from, folder), 3)


def batch(images: Images, folder: Path) -> None:
    save_inputs([images[number % len(images)] for number in range(72)], folder)
    race("72 files", partial(files_from, folder), 3)


def race(label: str, job: Callable[[int], object], turns: int) -> None:
    """One core against two. They take turns, since a shared host's speed drifts."""
    times, made = [], []
    for jobs in [1, 2] * turns:
        start = np.array([time.perf_counter(), sum(os.times()[:4])])
        made.append(job(jobs))
        times.append([time.perf_counter(), sum(os.times()[:4])] - start)
    one, _, two, busy = np.reshape(times, (turns, 4)).T
    print(
        f"{label}: {median(one):.2f} s, and {median(two):.2f} s on two cores, "
        f"{median(busy / two):.2f} of them busy; {median(one / two):.2f}× in the median turn, "
        f"{one.min() / two.min():.2f}× best to best; same bytes: {made.count(made[0]) == len(made)}"
    )


def startup(images: Images, folder: Path) -> None:
    Image.fromarray(images[0]).save(folder / "one.png")
    command, cache = [*COMMAND, "compress", folder / "one.png", "--force"], str(folder / "cache")
    for label, job in {
        "first run": command,
        "  on one core": [*command, "--jobs", 1],
        "  for PSNR 35": [*command, "--psnr", 35],
        "jpegopt compile": [*COMMAND, "compile"],
    }.items():
        shutil.rmtree(cache, ignore_errors=True)
        print(f"{label}: {wall_seconds(job, 1, JPEGOPT_CACHE=cache):.1f} s")
    # An installation has bytecode, which a checkout may not. The two commands take turns.
    installed = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    pair = command, [sys.executable, "-c", "import numba"]
    turns = [
        [wall_seconds(job, 1, JPEGOPT_CACHE=cache, **installed) for job in pair] for _ in range(12)
    ]
    warm, unit = np.transpose(turns[1:])
    print(f"later runs: {median(warm):.2f} s, {median(warm / unit):.2f} times `import numba`")
    print(f"--help: {wall_seconds([*COMMAND, '--help'], 7, **installed):.2f} s")
    (folder / "many").mkdir()
    for number in range(1000):
        Image.fromarray(images[0][number % 100 :, number // 100 :][:32, :32]).save(
            folder / f"many/{number}.png"
        )
    command = [*COMMAND, "compress", folder / "many", "-o", folder / "done", "--psnr", 30]
    wall_seconds(command, 1, JPEGOPT_CACHE=cache)
    finished = wall_seconds(command, 3, JPEGOPT_CACHE=cache, **installed)
    print(f"1,000 finished files: {finished:.2f} s")


PARTS = {
    "jobs": jobs,
    "large": large,
    "huge": partial(large, sizes=(100,)),
    "cores": cores,
    "batch": batch,
    "startup": startup,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="photographs, each at least 200 pixels a side")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--every", type=int, default=1, help="use every Nth image")
    arguments = parser.parse_args()
    images = list(read_folder(arguments.folder).values())[:: arguments.every]
    compile_kernels()
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](images, Path(folder))


if __name__ == "__main__":
    main()
