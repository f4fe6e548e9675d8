"""Hand `compress_files` only some of a folder's files, as if it had come upon them itself."""

import glob
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from jpegopt_gui.model.source import is_jpeg


def only(inputs: Collection[str], places: list[Path]) -> list[Path]:
    """Places that stand for just these inputs, each of which lies at or below one of `places`."""
    named = set(places)
    chosen = []
    for path in map(Path, inputs):
        folders = (place for place in places if path.is_relative_to(place))
        folder = None if path in named else next(folders, None)
        # Each pattern costs a listing of its folder, so the commonest case goes without.
        if folder is None or (path.parent == folder and is_jpeg(path)):
            chosen.append(path)
        else:
            chosen.append(_pattern(path, folder))
    return chosen


def settings_for(place: Path) -> dict[str, Any]:
    """The table of the settings file that the library would find, which it does not tell."""
    for start in (place, Path.cwd()):
        for folder in (start, *start.parents):
            for name in ("jpegopt.toml", "pyproject.toml"):
                if (table := _settings_in(folder / name)) is not None:
                    return table
    return {}


def _pattern(path: Path, folder: Path) -> Path:
    """A wildcard for one file. Unlike its name, it is mirrored from the folder, and may be skipped.

    What follows the first part exists, and so is read literally.
    """
    first, *rest = path.relative_to(folder).parts
    for index, letter in enumerate(first):
        if letter not in "!^":  # In brackets, these would mean "anything but".
            before, after = glob.escape(first[:index]), glob.escape(first[index + 1 :])
            return folder.joinpath(f"{before}[{letter}]{after}", *rest)
    return path


def _settings_in(path: Path) -> dict[str, Any] | None:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None  # The library names the fault, if the file is one of its own.
    tools = document.get("tool")
    table = tools.get("jpegopt") if isinstance(tools, dict) else None
    if isinstance(table, dict):
        return table
    return document if path.name == "jpegopt.toml" else None
