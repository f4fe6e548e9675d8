"""Options from `jpegopt.toml` or `[tool.jpegopt]`, with rules for the files that match a glob."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jpegopt.batch.settings.file_options import (
    FILE_OPTIONS,
    checked_backup,
    checked_file_options,
    checked_summary,
    image_options,
)
from jpegopt.batch.settings.globs import Globs
from jpegopt.energy import Profile, load_profile
from jpegopt.errors import InputError, OptionError
from jpegopt.options import (
    BOXES,
    CEILINGS,
    EXCLUSIVE_GOALS,
    Options,
    checked_switch,
    refuse_unknown,
)
from jpegopt.parsing.limits import parse_size, quoted
from jpegopt.parsing.text import read_text, read_toml
from jpegopt.system.paths import real_entry

SettingsChoice = str | os.PathLike[str] | bool
"""A settings file; True for the nearest one to each input; False for none."""

_FORMAT_VERSION = 1
_OPTION_KEYS = [name for name in Options.__dataclass_fields__ if name != "force"] + [*FILE_OPTIONS]
_FILE_KEYS = [
    "format_version",
    "energy",
    "max_total",
    "exclude",
    "mirror",
    "manifest",
    "report",
    "backup",
    "rules",
]
NO_GOAL = dict.fromkeys(EXCLUSIVE_GOALS)


@dataclass(frozen=True)
class Rule:
    globs: object
    matches: Callable[[str], bool]
    options: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """One file's contents. The defaults stand for no file."""

    path: Path | None = None
    folder: Path = Path()
    """Where globs start from."""
    options: Mapping[str, Any] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    exclude: Callable[[str], bool] | None = None
    energy: Profile | None = None
    max_total: int | None = None
    mirror: bool = False
    manifest: Path | None = None
    report: Path | None = None
    backup: Path | None = None

    @property
    def has_ceilings(self) -> bool:
        layers = (self.options, *(rule.options for rule in self.rules))
        return any(name in layer for layer in layers for name in CEILINGS)

    def excludes(self, path: Path) -> bool:
        return self.exclude is not None and self.exclude(self.relative(path))

    def excludes_folder(self, folder: Path) -> bool:
        return self.exclude is not None and self.exclude(f"{self.relative(folder)}/")

    def options_for(self, path: Path, flags: Mapping[str, Any]) -> dict[str, Any]:
        """The file's own options, under each rule that matches in turn, under the flags."""
        name = self.relative(path) if self.rules else ""
        merged = dict(self.options)
        for layer in (*(rule.options for rule in self.rules if rule.matches(name)), flags):
            given = {key: value for key, value in layer.items() if value is not None}
            if any(given.get(goal, False) is not False for goal in NO_GOAL):
                merged |= NO_GOAL
            if any(box in given for box in BOXES):
                merged |= dict.fromkeys(BOXES)
            merged |= given
        return merged

    def idle_rules(self, paths: list[Path]) -> Iterator[str]:
        names = [self.relative(path) for path in paths] if self.rules else []
        for number, rule in enumerate(self.rules, 1):
            if not any(map(rule.matches, names)):
                yield f"rule {number}, {quoted(rule.globs)}, matches none of these files"

    def relative(self, path: Path) -> str:
        # A folder that is linked into the project counts as a part of it.
        for whole in (Path(os.path.normpath(path.absolute())), real_entry(path)):
            if whole.is_relative_to(self.folder):
                return whole.relative_to(self.folder).as_posix()
        return path.name


class SettingsFinder:
    """Finds the settings for each path of one run, and reads no file twice."""

    def __init__(self, choice: SettingsChoice) -> None:
        self._nearest: dict[Path, Settings | None] = {}
        self._fixed = None if choice else Settings()
        if not isinstance(choice, bool):
            self._fixed = _read(Path(choice))
            if self._fixed is None:
                raise InputError(f"{choice}: has no [tool.jpegopt] table")

    def at(self, folder: Path) -> Settings:
        """Those in or above `folder`, or else in or above the working folder."""
        start = Path(os.path.normpath(folder.absolute()))
        return self._fixed or self._search(start) or self._search(Path.cwd()) or Settings()

    def of_run(self, places: Iterable[object]) -> Settings:
        """The first place's settings if every place is a folder, and otherwise none.

        Single files are only a part of what a budget, a mirror or a manifest is meant for.
        """
        # As a `Path`, an empty name would be the working folder.
        names = [place for place in places if isinstance(place, str | os.PathLike)]
        return self.at(Path(names[0])) if names and all(map(os.path.isdir, names)) else Settings()

    def _search(self, folder: Path) -> Settings | None:
        if folder not in self._nearest:
            candidates = filter(
                os.path.isfile, (folder / "jpegopt.toml", folder / "pyproject.toml")
            )
            settings = next(filter(None, map(_read, candidates)), None)
            if settings is None and folder.parent != folder:
                settings = self._search(folder.parent)
            self._nearest[folder] = settings
        return self._nearest[folder]


def _read(path: Path) -> Settings | None:
    """A settings file, or None for a pyproject.toml that holds none."""
    shared = path.name == "pyproject.toml"
    # Faults in a file that is only about other tools are none of our business.
    if shared and "jpegopt" not in read_text(path):
        return None
    document = read_toml(path)
    tools = document.get("tool")
    table = tools.get("jpegopt") if isinstance(tools, dict) else None
    if shared and table is None:
        return None
    try:
        return _parse(document if table is None else table, path)
    except OptionError as error:
        raise InputError(f"{path}: {error}") from error


def _parse(document: object, path: Path) -> Settings:
    table, folder = _table(document), real_entry(path).parent
    version = table.get("format_version", _FORMAT_VERSION)
    if str(version) != str(_FORMAT_VERSION):
        raise OptionError(
            f"format_version is {quoted(version)}, but this jpegopt reads {_FORMAT_VERSION}"
        )
    rules = table.get("rules", [])
    if not isinstance(rules, list):
        raise OptionError("begin each rule with [[rules]], in double brackets")
    return Settings(
        path=path,
        folder=folder,
        options=_options(table, _FILE_KEYS),
        rules=tuple(_rule(rule, number, folder) for number, rule in enumerate(rules, 1)),
        exclude=matcher("exclude", table["exclude"], folder) if "exclude" in table else None,
        energy=_energy(table["energy"], folder) if "energy" in table else None,
        max_total=_size(table, "max_total"),
        mirror=checked_switch("mirror", table.get("mirror", False)),
        manifest=_inside(folder, "manifest", checked_summary("manifest", table.get("manifest"))),
        report=_inside(folder, "report", checked_summary("report", table.get("report"))),
        backup=_inside(folder, "backup", checked_backup(table.get("backup"))),
    )


def _rule(document: object, number: int, folder: Path) -> Rule:
    try:
        table = _table(document)
        if misplaced := [key for key in table if key in _FILE_KEYS]:
            raise OptionError(f"{misplaced[0]} is for all files: move it above the first rule")
        options, globs = _options(table, ["match"]), table.get("match")
        return Rule(globs, matcher("match", globs, folder), options)
    except OptionError as error:
        raise OptionError(f"rule {number}: {error}") from error


def _table(document: object) -> dict[str, Any]:
    """A table whose keys may be spelt as the flags are, `max-size`, or as the keywords are."""
    if not isinstance(document, dict):
        raise OptionError(f"expected a table of options, not {quoted(document)}")
    table = {key.replace("-", "_"): value for key, value in document.items()}
    if len(table) < len(document):
        raise OptionError("an option is given twice, once with - and once with _")
    return table


def _options(table: dict[str, Any], other_keys: list[str]) -> dict[str, Any]:
    refuse_unknown(table, [*_OPTION_KEYS, *other_keys])
    options = {key: value for key, value in table.items() if key not in other_keys}
    Options.checked(**image_options(options) | {"max_size": _size(table, "max_size")})
    return options | checked_file_options(options)


def _inside(folder: Path, key: str, path: Path | None) -> Path | None:
    """Settings can come with a downloaded folder, so they may not write outside their own."""
    if path is not None and not Path(os.path.normpath(folder / path)).is_relative_to(folder):
        raise OptionError(f"{key} must lie in or below the folder of the settings")
    return path and folder / path


def _size(table: dict[str, Any], key: str) -> int | None:
    try:
        return parse_size(table[key]) if key in table else None
    except OptionError as error:
        raise OptionError(f"{key}: {error}") from error


def matcher(key: str, globs: Any, folder: Path) -> Callable[[str], bool]:
    globs = [globs] if isinstance(globs, str) else globs
    if not isinstance(globs, list) or not all(isinstance(glob, str) for glob in globs):
        raise OptionError(f'{key} must be a glob such as "icons/*.png", or a list of them')
    try:
        return Globs(globs, folder).match
    except (ValueError, re.error) as error:
        raise OptionError(f"{key} is not a valid glob: {quoted(globs)}") from error


def _energy(choice: Any, folder: Path) -> Profile:
    beside = isinstance(choice, str) and os.path.isfile(folder / choice)  # noqa: PTH113
    return load_profile(folder / choice if beside else choice)
