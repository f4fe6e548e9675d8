"""The batch's slow work. Everything here runs on a worker's thread."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jpegopt
from jpegopt import Outcome
from jpegopt_gui.model import selection
from jpegopt_gui.model.options import Goal
from jpegopt_gui.model.workers import BackgroundJob

CONVERSIONS = {
    "": "As settings",
    "suitable": "Suitable files",
    "always": "Every image",
    "never": "Only JPEGs",
}


@dataclass(frozen=True, kw_only=True)
class BatchOptions:
    """Whatever is empty is left to each file's settings."""

    goal: Goal = field(default_factory=dict)
    folder: Path | None = None
    """To mirror the inputs in. With None, each JPEG goes beside its source or in its place."""
    in_place: bool = False
    convert: str | None = None
    max_total: str | None = None
    max_edge: int | None = None
    background: str | None = None
    extras: str | None = None
    energy: str | None = None
    minimise: str | None = None
    shrink: bool | None = None

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `jpegopt.compress_files`, other than `max_total` and `convert`."""
        return self.goal | {
            # The final separator says that it is a folder, even for a single file.
            "output": self.folder and f"{self.folder}{os.sep}",
            "in_place": self.in_place,
            "max_edge": self.max_edge,
            "background": self.background,
            "extras": self.extras,
            "energy": self.energy,
            "minimise": self.minimise,
            "shrink": self.shrink,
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
    keywords: dict[str, Any] = options.keywords | listeners
    settings = selection.settings_for(places[0])
    budget = options.max_total
    if len(inputs) < len(everything):
        _refuse_overwriting(removed, options.folder)
        # The library applies the settings' budget only to whole folders.
        if all(place.is_dir() for place in places):
            budget = budget or settings.get("max_total", settings.get("max-total"))
        # No pattern stands for a folder that is passed over.
        folders = [name for name in inputs if Path(name).is_dir()]
        for name in folders:
            message = f"{name}: this folder is passed over"
            listeners["on_finish"](Outcome(input=name, status="skipped", message=message))
        places = selection.only([name for name in inputs if name not in folders], places)
    if places:
        keywords["convert"] = _conversion(options, settings)
        jpegopt.compress_files(places, **keywords, max_total=budget, cancel=job.cancel)


def _conversion(options: BatchOptions, settings: dict[str, Any]) -> str | None:
    """Where neither the user nor the settings say, the app's default is not the library's."""
    if options.in_place or options.goal.get("lossless"):
        return None
    layers = settings, *settings.get("rules", ())
    is_settled = settings.get("mirror") or any("convert" in layer for layer in layers)
    return options.convert or (None if is_settled else "suitable")


def _is_in(path: Path, folder: Path | None) -> bool:
    return folder is not None and path.resolve().is_relative_to(folder.resolve())


def _refuse_overwriting(left_out: Collection[str], folder: Path | None) -> None:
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
