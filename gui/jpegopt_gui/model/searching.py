"""The session's slow work. Everything here runs on a worker's thread."""

import json
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import jpegopt
from jpegopt import Progress
from jpegopt_gui.model.document import Document, Run
from jpegopt_gui.model.options import ENERGY_PROFILES, OutputOptions, SearchOptions
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.model.workers import BackgroundJob

if TYPE_CHECKING:
    from jpegopt import Front


def search(
    job: BackgroundJob,
    source: SourceImage,
    options: SearchOptions,
    output: OutputOptions,
    document: Document | None,
    begin: Callable[[Document, Run], object],
    advance: Callable[[Progress], object],
) -> "Front":
    """Find a front. `begin` hears of the run once the image has been read."""
    begun = False

    def report(progress: Progress) -> None:
        nonlocal begun
        if progress.front is not None and not begun:
            begun = True
            run = Run(options, output, progress.front)
            job.tell(begin, _home(run, source, document), run)
        job.tell(advance, progress)

    keywords = asdict(options) | asdict(output)
    return jpegopt.find_front(
        source.path_or_stream(), **keywords, progress=report, cancel=job.cancel
    )


def reopen(path: Path, document: Document | None) -> tuple[Document, Run]:
    """Read a saved front. If its image is gone, the one that is open may stand in."""
    front = jpegopt.load_front(path)
    if front.source_path is not None and front.source_path.exists():
        source = SourceImage.of_file(front.source_path)
    elif document is not None:
        source = document.source
        front = jpegopt.load_front(path, source.path_or_stream())
    else:
        raise jpegopt.InputError(
            f"{path}: its image is not where it was: open the image, and then this front"
        )
    run = Run(*_options_of(front), front, "reopened")
    return _home(run, source, document), run


def warm_up(job: BackgroundJob) -> None:
    """Load the engine and its cached kernels, by finding one point of a tiny image."""

    def stop_early(progress: Progress) -> None:
        # A compile cannot be interrupted, so it waits until there is an image to show it for.
        if progress.front or progress.is_compiling:
            job.cancel.set()

    pixels = np.random.default_rng(0).integers(0, 256, (32, 32, 3), dtype=np.uint8)
    jpegopt.find_front(pixels, progress=stop_early, cancel=job.cancel)


def _options_of(front: "Front") -> tuple[SearchOptions, OutputOptions]:
    """What a saved front was found with, so that further runs can share its plot."""
    record = json.loads(front.to_json())
    given = {name: value for name, value in record["options"].items() if value is not None}
    if "weights" in given:
        given["weights"] = ",".join(f"{weight:g}" for weight in given["weights"])
    if given.get("extras") == "drop":
        del given["extras"]  # The app leaves that to the default.
    if record["energy"]["name"] in ENERGY_PROFILES:
        given["energy"] = record["energy"]["name"]

    def keywords(kind: type) -> dict[str, Any]:
        return {each.name: given[each.name] for each in fields(kind) if each.name in given}

    search = SearchOptions(**keywords(SearchOptions)).in_effect()
    return search, OutputOptions(**keywords(OutputOptions))


def _home(run: Run, source: SourceImage, document: Document | None) -> Document:
    """Runs share a document, and so a plot, only if they were scored against the same pixels."""
    pixels = run.front.pixels
    if document is not None and np.array_equal(document.pixels, pixels):
        return document
    return Document(source, run.output, pixels)
