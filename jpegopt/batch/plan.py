"""Decide where each input goes and with which options, before anything is written."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from jpegopt.batch.inputs import STREAM, Input, Place, find_inputs, folded, real_entry
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.settings import SettingsFinder
from jpegopt.batch.wildcards import is_wildcard
from jpegopt.energy import Profile, load_profile
from jpegopt.errors import OptionError, OutputError
from jpegopt.options import Options

_BESIDE_SUFFIX = ".min.jpg"
_JPEG_SUFFIXES = (".jpg", ".jpeg")
_OTHER_SUFFIXES = (
    ".png",
    ".webp",
    ".avif",
    ".tif",
    ".tiff",
    ".bmp",
    ".gif",
    ".ppm",
    ".heic",
    ".jxl",
)
_IN_PLACE_DEFAULTS = {"metadata": "all", "extras": "keep"}
_CONFLICTS_SHOWN = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class FileTask:
    input: Input
    output: Path | BinaryIO
    options: Options
    energy: Profile
    in_place: bool
    keep_dates: bool = False
    chose_metadata: bool = False
    """Whether the user named a policy, and so needs no telling what it drops."""
    budget_digest: bytes = b""
    """A digest of the budget that the task shares, and of those that it shares it with."""
    pixels: int = 0
    """From the header, once the file is known to need work."""

    @property
    def output_name(self) -> str:
        return str(self.output) if isinstance(self.output, Path) else STREAM

    @property
    def recipe(self) -> object:
        """What decides the outcome besides the input. A forced run's work counts as done too."""
        return replace(self.options, force=False), self.energy, self.keep_dates, self.budget_digest


def plan(
    places: list[Place],
    output: Place | None,
    *,
    in_place: bool,
    flags: Mapping[str, Any],
    energy: Profile | None,
    settings: SettingsFinder,
) -> list[FileTask | Outcome]:
    """A task for each input, or its outcome where that is already plain."""
    if in_place and output is not None:
        raise OptionError("in-place and an output are different destinations: give only one")
    folder = _output_folder(places, output)
    entries = find_inputs(places, avoid=folder)
    stems = {_stem(entry.path) for entry in entries if isinstance(entry, Input)}
    replaced: dict[str, Input] = {}
    planned: list[FileTask | Outcome] = []
    for entry in entries:
        if isinstance(entry, Outcome):
            path = Path(entry.input)
            # A folder that the settings leave out needs no note that it was passed over.
            if entry.status == "failed" or not settings.at(path.parent).excludes_folder(path):
                planned.append(entry)
            continue
        own = settings.at(entry.path.parent)
        target = os.path.realpath(entry.path)
        if own.excludes(entry.path):
            if entry.named:
                planned.append(entry.skipped(f"{entry.name}: excluded by the settings"))
        elif in_place and replaced.setdefault(target, entry) is not entry:
            planned.append(entry.skipped(f"{entry.name}: the same file as {replaced[target].name}"))
        elif in_place or not _is_earlier_output(entry, stems, beside=output is None):
            chosen = own.options_for(entry.path, flags)
            keep_dates = chosen.pop("keep_dates", False)
            task = FileTask(
                input=entry,
                output=_destination(entry, output, folder, in_place),
                options=Options.checked(**(_IN_PLACE_DEFAULTS if in_place else {}) | chosen),
                energy=energy or own.energy or load_profile("lte"),
                in_place=in_place,
                keep_dates=keep_dates,
                chose_metadata="metadata" in chosen,
            )
            planned.append(task)
    return planned


def refuse_conflicts(writers: list[FileTask], inputs: list[Input]) -> None:
    """Raise if two tasks would write one file, or one would overwrite an input unasked."""
    sources = {_identity(entry.path): entry for entry in inputs if entry.content is None}
    claims: dict[str, FileTask] = {}
    conflicts = []
    for task in writers:
        if task.in_place or not isinstance(task.output, Path):
            continue
        # Even if this disk tells the names apart, the one that they are copied to may not.
        rival = claims.setdefault(folded(os.path.realpath(task.output)), task)
        identity = _identity(task.output)
        if identity is not None and (victim := sources.get(identity)):
            conflicts.append(
                f"{victim.name} is an input, which only --in-place may replace"
                if victim is task.input
                else f"{task.input.name} would overwrite the input {victim.name}"
            )
        elif rival is not task:
            conflicts.append(
                f"{rival.input.name} and {task.input.name} would both become {task.output}"
            )
    if conflicts:
        hidden = len(conflicts) - _CONFLICTS_SHOWN
        listed = [*conflicts[:_CONFLICTS_SHOWN], *([f"and {hidden} more"] if hidden > 0 else [])]
        raise OutputError(f"nothing was written: {'; '.join(listed)}")


def _output_folder(places: list[Place], output: Place | None) -> Path | None:
    """`output` if it means a folder, and None if it means one file or is None."""
    if output is None:
        return None
    one_file = len(places) == 1 and _is_one_file(places[0])
    if not isinstance(output, str | os.PathLike):
        if not one_file:
            raise OptionError("a stream holds one image: give one input, or a folder as the output")
        return None
    if not os.fspath(output):
        raise OptionError("the output's name is empty")
    path = Path(output)
    if os.path.isdir(path) or os.fspath(output).endswith(("/", os.sep)):  # noqa: PTH112
        return path
    if not one_file:
        if os.path.lexists(path) or path.suffix.lower() in _JPEG_SUFFIXES:
            raise OptionError(f"{path}: several inputs need a folder as their output, not a file")
        return path
    if path.suffix.lower() in _OTHER_SUFFIXES:
        raise OptionError(f"{path}: the output is a JPEG, so its name should end in .jpg")
    return None if path.suffix or os.path.lexists(path) else path


def _is_one_file(place: Place) -> bool:
    if not isinstance(place, str | os.PathLike):
        return True
    return not (os.path.isdir(place) or is_wildcard(Path(place)))  # noqa: PTH112


def _destination(
    entry: Input, output: Place | None, folder: Path | None, in_place: bool
) -> Path | BinaryIO:
    if output is not None and folder is None:
        return Path(output) if isinstance(output, str | os.PathLike) else output
    if entry.content is not None:
        raise OptionError(f"{entry.name}: a stream has no name of its own: give an output file")
    if folder is None:
        return entry.path if in_place else entry.path.with_name(entry.path.stem + _BESIDE_SUFFIX)
    # A JPEG keeps its very name, so that whatever refers to it still does.
    is_jpeg_name = entry.relative.suffix.lower() in _JPEG_SUFFIXES
    return folder / (entry.relative if is_jpeg_name else entry.relative.with_suffix(".jpg"))


def _is_earlier_output(entry: Input, stems: set[Path], beside: bool) -> bool:
    name = entry.path.name
    if not name.endswith(_BESIDE_SUFFIX):
        return False
    source_is_input = real_entry(entry.path).parent / name.removesuffix(_BESIDE_SUFFIX) in stems
    return source_is_input or (beside and not entry.named)


def _stem(path: Path) -> Path:
    return real_entry(path).parent / path.stem


def _identity(path: Path) -> object:
    """Equal for all the names of one file. None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
