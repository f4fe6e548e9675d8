"""The batch's slow work. Everything here runs on a worker's thread."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PIL import Image

import jpegopt
from jpegopt import Outcome, wording
from jpegopt_gui.model import selection
from jpegopt_gui.model.options import Goal
from jpegopt_gui.model.source import is_jpeg
from jpegopt_gui.model.workers import BackgroundJob

CONVERSIONS = {"suitable": "Suitable files", "always": "Every image", "never": "Only JPEGs"}


@dataclass(frozen=True, kw_only=True)
class BatchOptions:
    """Whatever is empty is left to each file's settings."""

    goal: Goal = field(default_factory=dict)
    folder: Path | None = None
    """To mirror the inputs in. With None, each JPEG goes beside its source or in its place."""
    in_place: bool = False
    convert: str = "suitable"
    max_total: str | None = None
    max_edge: int | None = None
    background: str | None = None
    extras: str | None = None

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `jpegopt.compress_files`, other than the budget."""
        return self.goal | {
            # The final separator says that it is a folder, even for a single file.
            "output": self.folder and f"{self.folder}{os.sep}",
            "in_place": self.in_place,
            "max_edge": self.max_edge,
            "background": self.background,
            "extras": self.extras,
        }


def list_inputs(job: BackgroundJob, places: list[Path], options: BatchOptions) -> list[str]:
    try:
        return _planned(job, places, options)
    except jpegopt.OutputError:
        # Names clash. That can be mended only once the files are listed, and in place none do.
        inputs = _planned(job, places, BatchOptions(in_place=True))
    holds_inputs = any(_is_in(place, options.folder) for place in places)

    def is_earlier_output(path: Path) -> bool:
        is_in_output = _is_in(path, options.folder) and not holds_inputs
        return path not in places and (is_in_output or path.name.endswith(".min.jpg"))

    return [name for name in inputs if not is_earlier_output(Path(name))]


def compress(
    job: BackgroundJob,
    places: list[Path],
    removed: Collection[str],
    options: BatchOptions,
    **listeners: Callable[..., object],
) -> None:
    """The listeners are the callbacks of `jpegopt.compress_files`."""
    everything = list_inputs(job, places, options)
    inputs = [name for name in everything if name not in removed]
    listeners.pop("on_plan")(inputs)
    finish = listeners.pop("on_finish")
    left = {each.input: each for each in _left_alone(job, places, inputs, options, listeners)}
    _refuse_overwriting([*removed, *left], options.folder)
    budget = options.max_total
    if left or len(inputs) < len(everything):
        # No pattern stands for a folder that is passed over.
        passed_over = [name for name in inputs if Path(name).is_dir()]
        left |= {name: _skipped(name, "this folder is passed over") for name in passed_over}
        budget = budget or selection.settings_budget(places)
        places = selection.only([name for name in inputs if name not in left], places)
    for outcome in left.values():
        finish(outcome)
    if places:
        keywords: dict[str, Any] = options.keywords | listeners
        jpegopt.compress_files(
            places, **keywords, max_total=budget, on_finish=finish, cancel=job.cancel
        )


def _is_in(path: Path, folder: Path | None) -> bool:
    return folder is not None and path.resolve().is_relative_to(folder.resolve())


def _refuse_overwriting(left_out: list[str], folder: Path | None) -> None:
    """The library guards only the inputs that it is given."""
    for path in map(Path, left_out):
        if path.suffix.lower() in (".jpg", ".jpeg") and _is_in(path, folder):
            raise jpegopt.OutputError(
                f"{path}: it is left out, but an output could overwrite it: save in another folder"
            )


def _planned(job: BackgroundJob, places: list[Path], options: BatchOptions) -> list[str]:
    inputs: list[str] = []

    def stop(planned: list[str]) -> None:
        inputs.extend(planned)
        raise jpegopt.CancelledError

    try:
        jpegopt.compress_files(
            places, **options.keywords, dry_run=True, on_plan=stop, cancel=job.cancel
        )
    except jpegopt.CancelledError:
        if job.cancel.is_set():
            raise
    return inputs


def _left_alone(
    job: BackgroundJob,
    places: list[Path],
    inputs: list[str],
    options: BatchOptions,
    listeners: dict[str, Any],
) -> list[Outcome]:
    """Files of other formats that are not to become JPEG."""
    is_lossless = options.goal.get("lossless", False)
    if options.in_place or (options.convert == "always" and not is_lossless):
        return []
    others = [name for name in inputs if Path(name).is_file() and not is_jpeg(Path(name))]
    if is_lossless or options.convert == "never":
        return [_skipped(name, "not a JPEG") for name in others]

    left, opaque = [], []
    for name in others:
        if job.cancel.is_set():
            raise jpegopt.CancelledError
        if _is_transparent(name):
            left.append(_skipped(name, "it has transparency, which JPEG lacks"))
        else:
            opaque.append(name)
    if not opaque:
        return left
    # Only making a JPEG tells its size, and nothing may be written before that is known.
    keywords = options.keywords | listeners
    chosen = selection.only(opaque, places)
    for trial in jpegopt.compress_files(chosen, **keywords, dry_run=True, cancel=job.cancel):
        if trial.bytes_in and trial.bytes_out and trial.bytes_out >= trial.bytes_in:
            size = wording.format_size(trial.bytes_out)
            left.append(_skipped(trial.input, f"it would be no smaller as JPEG: {size}"))
    return left


def _is_transparent(name: str) -> bool:
    try:
        with Image.open(name) as image:
            if not image.has_transparency_data:
                return False
            return any(image.convert("RGBA").getchannel("A").histogram()[:255])
    except Exception:  # Decoders raise all kinds. The library will name the fault.
        return False


def _skipped(name: str, reason: str) -> Outcome:
    path = Path(name)
    size = path.stat().st_size if path.is_file() else None
    return Outcome(input=name, status="skipped", bytes_in=size, message=f"{name}: {reason}")
