"""Decide where each input goes and with which options, before anything is written."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from jpegopt.batch.discover.exclusion import Exclusion
from jpegopt.batch.discover.inputs import Input, Place, find_inputs
from jpegopt.batch.discover.leftovers import with_leftovers
from jpegopt.batch.discover.territory import Territory
from jpegopt.batch.discover.wildcards import is_wildcard
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.conflicts import Claims
from jpegopt.batch.plan.notices import idle_options
from jpegopt.batch.plan.ownership import Ownership, is_summary
from jpegopt.batch.plan.plan import Plan
from jpegopt.batch.plan.result_cache import ResultCache
from jpegopt.batch.plan.task import Task
from jpegopt.batch.settings.file_options import image_options
from jpegopt.batch.settings.names import JPEG_SUFFIXES, WIDTHS_PATTERN, Naming
from jpegopt.batch.settings.reading import Settings, SettingsFinder
from jpegopt.energy import Profile, load_profile
from jpegopt.errors import OptionError
from jpegopt.options import RESIZING, Options
from jpegopt.system.paths import real_entry

_BESIDE_SUFFIX = ".min.jpg"
_OTHER_SUFFIXES = (
    *(".png", ".webp", ".avif", ".tif", ".tiff"),
    *(".bmp", ".gif", ".ppm", ".heic", ".jxl"),
)
_IN_PLACE_DEFAULTS = {"metadata": "all", "extras": "keep"}


@dataclass(kw_only=True)
class BatchPlanner:
    """Turns the arguments of `compress_files` into a `Plan`."""

    places: list[Place]
    output: Place | None
    in_place: bool
    mirror: bool | None
    """None leaves it to the settings."""
    backup: Path | None
    flags: Mapping[str, Any]
    energy: Profile | None
    settings: SettingsFinder
    exclusion: Exclusion
    manifest: Path | None
    report: Path | None

    def __post_init__(self) -> None:
        if self.in_place and self.output is not None:
            raise OptionError("in-place and an output are different destinations: give only one")
        self._folder = _output_folder(self.places, self.output)
        self._refuse_contradictions()
        if self.mirror is None:
            self.mirror = self.settings.of_run(self.places).mirror
        self._mirror_folder = self._folder if self.mirror else None
        self._governed: dict[Settings, list[Path]] = {}
        self._withheld: set[str] = set()

    def plan(self, budget: int | None, dry_run: bool) -> Plan:
        found = find_inputs(self.places, avoid=self._folder)
        if self._mirror_folder is not None:
            found = with_leftovers(found, self.places, self._mirror_folder, self.exclusion)
        territory = Territory(self.places, [each for each in found if isinstance(each, Input)])
        entries = self._tasks_and_outcomes(found)
        tasks = [entry for entry in entries if isinstance(entry, Task)]
        is_separate = self._folder is not None and not territory.overlaps(self._folder)
        ownership = Ownership(self._folder, is_separate, force=bool(self.flags.get("force")))
        return Plan(
            names=[each.input.name if isinstance(each, Task) else each.input for each in entries],
            tasks=tasks,
            settled=[entry for entry in entries if isinstance(entry, Outcome)],
            notices=list(self._notices(tasks)),
            budget=budget,
            manifest=self.manifest,
            report=self.report,
            dry_run=dry_run,
            territory=territory,
            settings=self.settings,
            ownership=ownership,
            claims=Claims(ownership),
            cache=ResultCache(read_only=dry_run),
        )

    def _tasks_and_outcomes(self, entries: list[Input | Outcome]) -> list[Task | Outcome]:
        """A task for each input, or its outcome where that is already plain."""
        stems = {_stem(entry.path) for entry in entries if isinstance(entry, Input)}
        replaced: dict[str, Input] = {}
        planned: list[Task | Outcome] = []
        for entry in entries:
            if isinstance(entry, Outcome):
                # A folder that is left out needs no note that it was passed over.
                path = Path(entry.input)
                if entry.status == "failed" or not self.exclusion.excludes(path, is_folder=True):
                    planned.append(entry)
                continue
            own = self.settings.at(entry.path.parent)
            if own.path is not None:
                self._governed.setdefault(own, []).append(entry.path)
            target = os.path.realpath(entry.path)
            if self.exclusion.excludes(entry.path, entry.relative):
                if entry.named:
                    cause = "the settings" if own.excludes(entry.path) else "--exclude"
                    planned.append(entry.skipped(f"{entry.name}: excluded by {cause}"))
            elif self._is_own_summary(entry.path):
                continue
            elif self._is_a_backup(entry, own):
                if entry.named:
                    planned.append(entry.skipped(f"{entry.name}: it lies in the backup folder"))
            elif self.in_place and replaced.setdefault(target, entry) is not entry:
                twin = replaced[target].name
                planned.append(entry.skipped(f"{entry.name}: the same file as {twin}"))
            elif self.in_place or not _is_earlier_output(entry, stems, self.output is None):
                planned.append(self._task(entry, own))
            elif self._mirror_folder is not None:
                planned.append(self._task(replace(entry, is_leftover=True), own))
        return planned

    def _notices(self, tasks: list[Task]) -> Iterator[str]:
        # Rules for other files are to be expected when only a few are named.
        is_whole = not all(map(_is_one_file, self.places))
        for settings, paths in self._governed.items():
            name = _brief(settings.path)
            yield f"using the settings in {name}"
            if is_whole:
                yield from (f"{name}: {line}" for line in settings.idle_rules(paths))
        yield from self.exclusion.idle_globs()
        yield from idle_options(tasks)
        if self.mirror and self._folder is None:
            yield "mirror has no effect without an output folder"
        if self.backup and not self.in_place:
            yield "--backup has no effect without --in-place"
        for key in sorted(self._withheld):
            flag = f"--{key.replace('_', '-')}"
            yield f"the settings' {key} does not apply to originals: only {flag} itself does"

    def _refuse_contradictions(self) -> None:
        """Only for flags. Settings serve many kinds of run, so theirs get a notice instead."""
        if self.mirror and self._folder is None:
            raise OptionError("mirror makes a copy of the inputs: give a folder as the output")
        widths, name = self.flags.get("widths", ()), self.flags.get("name")
        if self.in_place and (widths or name):
            raise OptionError("in-place keeps each file's name, so it cannot take widths or name")
        if self._is_to_one_file and (name or len(widths) > 1):
            raise OptionError(
                "widths and name make their own file names: give a folder as the output"
            )
        if self.manifest and not isinstance(self.output, str | os.PathLike | None):
            raise OptionError("a manifest lists files: give a file or a folder as the output")

    def _is_own_summary(self, path: Path) -> bool:
        """Whether a file among the inputs is only the last run's manifest or report."""
        for own in filter(None, (self.manifest, self.report)):
            with suppress(OSError):
                if path.name == own.name and path.samefile(own):
                    return is_summary(path)
        return False

    def _is_a_backup(self, entry: Input, settings: Settings) -> bool:
        backup = (self.backup if self.in_place else None) or settings.backup
        if backup is None or not real_entry(entry.path).is_relative_to(os.path.realpath(backup)):
            return False
        searched = entry.path.parents[len(entry.relative.parts) - 1]
        if entry.named or not searched.resolve().is_relative_to(backup.resolve()):
            return True
        if self.in_place:
            raise OptionError(f"{backup}: the backup folder holds the inputs: choose another")
        return False

    @property
    def _is_to_one_file(self) -> bool:
        return self.output is not None and self._folder is None

    def _task(self, entry: Input, settings: Settings) -> Task:
        chosen = {} if entry.is_leftover else settings.options_for(entry.path, self.flags)
        defaults = _IN_PLACE_DEFAULTS if self.in_place else {}
        if self.in_place:
            # A build's sizes are meant for its outputs, and an original would lose pixels for good.
            withheld = {name for name in RESIZING if self.flags.get(name) is None}
            self._withheld |= {name for name in withheld if chosen.get(name)}
            chosen = {name: value for name, value in chosen.items() if name not in withheld}
        output = _destination(entry, self.output, self._folder, self.in_place)
        copy = self._mirror_folder and self._mirror_folder / entry.relative
        convert = chosen.get("convert", "never" if copy else "always")
        if copy and convert == "never":
            output = copy
        widths, naming = chosen.get("widths", ()), None
        root: Path | None = self._folder or entry.path.parent
        if self.in_place or self._is_to_one_file:
            widths, root = self.flags.get("widths", ()), None
        elif isinstance(output, Path) and (widths or "name" in chosen):
            naming = Naming(chosen.get("name", WIDTHS_PATTERN), output.parent, entry.path)
            if len(widths) > 1 and not naming.tells_sizes_apart:
                raise OptionError("with several widths, name needs {width}, {height} or {hash}")
        return Task(
            input=entry,
            output=naming.path() if naming else output,
            options=Options.checked(**defaults | image_options(chosen)),
            energy=self.energy or settings.energy or load_profile("lte"),
            in_place=self.in_place,
            root=root,
            backup=(self.backup or settings.backup) if self.in_place else None,
            naming=naming,
            widths=widths,
            convert=convert,
            copy=copy,
            keep_dates=chosen.get("keep_dates", self.flags.get("keep_dates", False)),
            chosen=chosen,
        )


def _brief(path: Path | None) -> Path | None:
    """From the working folder, if it lies there."""
    return path.relative_to(Path.cwd()) if path and path.is_relative_to(Path.cwd()) else path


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
        if os.path.lexists(path) or path.suffix.lower() in JPEG_SUFFIXES:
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
    is_jpeg_name = entry.relative.suffix.lower() in JPEG_SUFFIXES
    return folder / (entry.relative if is_jpeg_name else entry.relative.with_suffix(".jpg"))


def _is_earlier_output(entry: Input, stems: set[Path], beside: bool) -> bool:
    name = entry.path.name
    if not name.endswith(_BESIDE_SUFFIX):
        return False
    source_is_input = real_entry(entry.path).parent / name.removesuffix(_BESIDE_SUFFIX) in stems
    return source_is_input or (beside and not entry.named)


def _stem(path: Path) -> Path:
    return real_entry(path).parent / path.stem
