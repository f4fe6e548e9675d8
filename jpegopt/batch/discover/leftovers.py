"""Find what a walk passes over, since a mirror needs that too."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from jpegopt.batch.discover.exclusion import Exclusion
from jpegopt.batch.discover.inputs import Input, Place, unreadable
from jpegopt.batch.outcome import Outcome
from jpegopt.system.paths import is_same_folder

# Publishing these would give away a project's history, or the names of files that it once held.
_NEVER_DEPLOYED = {".git", ".hg", ".svn", ".jj", ".bzr", ".DS_Store"}


def with_leftovers(
    entries: list[Input | Outcome], places: list[Place], output: Path, exclusion: Exclusion
) -> list[Input | Outcome]:
    """`entries` with every other file below the input folders, in place of the notes on them."""
    paths = [Path(place) for place in places if isinstance(place, str | os.PathLike) and place]
    folders = list(filter(os.path.isdir, paths))

    def is_note(entry: Input | Outcome) -> bool:
        is_skipped = isinstance(entry, Outcome) and entry.status == "skipped"
        return is_skipped and any(map(_path(entry).is_relative_to, folders))

    found = {_path(entry).absolute(): entry for entry in entries if not is_note(entry)}
    for folder in folders:
        for entry in _below(folder, Path(), (folder.resolve(),), output, exclusion):
            found.setdefault(_path(entry).absolute(), entry)
    return list(found.values())


def _below(
    folder: Path, relative: Path, trail: tuple[Path, ...], output: Path, exclusion: Exclusion
) -> Iterator[Input | Outcome]:
    """`trail` holds the real folders that led here."""
    try:
        children = sorted(child for child in folder.iterdir() if child.name not in _NEVER_DEPLOYED)
    except OSError as error:
        yield unreadable(folder, error)
        return
    for child in children:
        place = relative / child.name
        try:
            status = child.stat()
        except OSError as error:
            if not exclusion.excludes(child, place):
                yield unreadable(child, error)
            continue
        if stat.S_ISREG(status.st_mode):
            yield Input(child, place, False, status.st_size, is_leftover=True)
        elif (
            not stat.S_ISDIR(status.st_mode)
            or is_same_folder(child, output)
            or exclusion.excludes(child, place, is_folder=True)
        ):
            continue
        elif any(each.is_relative_to(child.resolve()) for each in trail):
            message = f"{child}: a link to a folder that holds it, so a copy would never end"
            yield Outcome(input=str(child), status="skipped", message=message)
        else:
            yield from _below(child, place, (*trail, child.resolve()), output, exclusion)


def _path(entry: Input | Outcome) -> Path:
    return entry.path if isinstance(entry, Input) else Path(entry.input)
