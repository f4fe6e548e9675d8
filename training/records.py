"""What went into a round of examples, and into a file of weights. README.md gives the format."""

import hashlib
import json
import platform
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from PIL import Image

Record = dict[str, Any]
# Matplotlib's fonts are in the made-up screenshots.
_PACKAGES = "jpegopt", "torch", "cvvdp", "numpy", "numba", "pillow", "matplotlib"
PRESENT_WEIGHTS = Path(str(resources.files("jpegopt")), "weighting", "perceptual.npz")


def example_path(folder: Path, seed: int, number: int) -> Path:
    return folder / f"{seed}-{number}.pt"


@contextmanager
def new_round(images: Path, folder: Path, seed: int, *, from_nothing: bool) -> Iterator[list[Path]]:
    """Yields the images. The record is written last, so an interrupted round has none."""
    record_path = folder / f"round-{seed}.json"
    if record_path.exists():
        sys.exit(f"{folder}: already holds a round with seed {seed}; choose another seed")
    paths = sorted(images.glob("*"))
    if not paths:
        sys.exit(f"{images}: is not a folder with images in it")
    for path in paths:
        with _naming(path), Image.open(path) as image:
            image.load()
    record = {
        "seed": seed,
        "made_with": None if from_nothing else digest(PRESENT_WEIGHTS),
        "images": {path.name: digest(path) for path in paths},
        "versions": _versions(),
    }
    with _naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    yield paths
    _write(record_path, record)


def finished_rounds(folders: Sequence[Path]) -> tuple[list[Record], list[Path]]:
    """The rounds' records, and their examples. Examples that no record tells of are left out."""
    rounds, examples = [], []
    for folder in folders:
        found = [_read(path) for path in sorted(folder.glob("round-*.json"))]
        if not found:
            sys.exit(f"{folder}: holds no finished round; run collect.py first")
        rounds += found
        for record in found:
            numbers = range(len(record["images"]))
            examples += [example_path(folder, record["seed"], number) for number in numbers]
    for path in examples:
        if not path.is_file():
            sys.exit(f"{path}: is missing, though its round's record tells of it")
    return rounds, sorted(examples)


def history(start: Path | None, rounds: Sequence[Record], settings: Record) -> Record:
    """What is on record for the weights at `start`, and then a fit to `rounds`."""
    earlier: Record = {"rounds": [], "fits": []}
    if start and (path := start.with_suffix(".json")).exists():
        earlier = _read(path)
        if not earlier.get("fits") or earlier["fits"][-1].get("result") != digest(start):
            sys.exit(f"{path}: is not the record of {start}; move it away to go on without it")
    known = earlier["rounds"] + [each for each in rounds if each not in earlier["rounds"]]
    fit = {
        "start": digest(start) if start else None,
        "rounds": [known.index(each) for each in rounds],
        **settings,
        "versions": _versions(),
    }
    return {"rounds": known, "fits": [*earlier["fits"], fit]}


def write_beside(weights: Path, record: Record) -> None:
    """`weights` are what the record's last fit gave."""
    *earlier, last = record["fits"]
    fits = [*earlier, last | {"result": digest(weights)}]
    _write(weights.with_suffix(".json"), record | {"fits": fits})


def digest(path: Path) -> str:
    with _naming(path):
        return hashlib.sha256(path.read_bytes()).hexdigest()


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    # The encoder changes far more often than its version number.
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "-C", str(Path(__file__).parent), "describe", "--always", "--dirty"]
        described = subprocess.run(command, capture_output=True, text=True, check=True)
        versions["commit"] = described.stdout.strip()
    return versions


def _read(path: Path) -> Record:
    with _naming(path):
        return json.loads(path.read_text("utf-8"))


def _write(path: Path, record: Record) -> None:
    with _naming(path):
        path.write_text(json.dumps(record, indent=1) + "\n", "utf-8")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        sys.exit(f"{path}: {getattr(error, 'strerror', None) or error}")
