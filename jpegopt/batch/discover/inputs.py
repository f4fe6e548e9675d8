"""From the files, folders, wildcards and streams that a user names to single files."""

import io
import os
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

from jpegopt.batch.discover.walking import is_hidden, reason_to_stay_out
from jpegopt.batch.discover.wildcards import expand, is_wildcard, split_pattern
from jpegopt.batch.outcome import Outcome
from jpegopt.errors import InputError, OptionError
from jpegopt.system.paths import is_same_folder, real_entry

Place = str | os.PathLike[str] | BinaryIO
"""A path, or an open binary file."""

STREAM = "-"
"""What records and messages call a stream."""


@dataclass(frozen=True, eq=False)
class Input:
    path: Path
    relative: Path
    """Its place below an output folder."""
    named: bool
    """Whether the user named this very file, rather than a folder or a wildcard."""
    size: int
    links: int = 1
    """How many hard links the file has."""
    content: bytes | None = field(default=None, repr=False)
    """The bytes of a stream or pipe, which can be read only once."""
    is_leftover: bool = False
    """Whether a walk passes over it, so that a mirror only copies it."""

    @property
    def name(self) -> str:
        return str(self.path)

    def open(self) -> BinaryIO:
        return (
            self.path.open("rb") if self.content is None else named_stream(self.name, self.content)
        )

    def read(self) -> tuple[bytes, os.stat_result | None]:
        """The bytes, and a file's status from just before they were read."""
        if self.content is not None:
            return self.content, None
        try:
            status = self.path.stat()
            return self.path.read_bytes(), status
        except OSError as error:
            raise self.unreadable(error) from error

    def unreadable(self, error: OSError) -> InputError:
        return InputError(unreadable(self.path, error).message)

    def skipped(self, message: str) -> Outcome:
        return Outcome(input=self.name, status="skipped", bytes_in=self.size, message=message)

    def failed(self, message: str) -> Outcome:
        return Outcome(input=self.name, status="failed", bytes_in=self.size, message=message)


def listed_places(inputs: Any) -> list[Place]:
    """What a caller gave as inputs: one place, or any number."""
    is_one = isinstance(inputs, str | bytes | os.PathLike) or hasattr(inputs, "read")
    places = [inputs] if is_one or not isinstance(inputs, Iterable) else list(inputs)
    for place in places:
        if not (isinstance(place, str | os.PathLike) or hasattr(place, "read")):
            kind = type(place).__name__
            raise OptionError(f"inputs are paths or open binary files, not {kind}: see compress()")
    return places


def find_inputs(places: Iterable[Place], avoid: Path | None = None) -> list[Input | Outcome]:
    """Each file once, in a fixed order, or the outcome of a place that gives none.

    Folders and wildcards pass over hidden files, links to folders, folders that programs own, and
    `avoid` where it lies below them.
    """
    places = list(places)
    named = {real_entry(Path(place)) for place in places if isinstance(place, str | os.PathLike)}
    found: dict[Path, Input | Outcome] = {}
    for place in places:
        for entry in _expand(place, avoid):
            # What the user names counts as named, even if a walk comes upon it first.
            if isinstance(entry, Input):
                path = real_entry(entry.path)
                found.setdefault(path, replace(entry, named=True) if path in named else entry)
            elif (path := real_entry(Path(entry.input))) not in named or entry.status == "failed":
                found.setdefault(path, entry)
    return list(found.values())


def named_stream(name: str, data: bytes) -> BinaryIO:
    """Bytes as a file, so that the reader's messages give their name."""
    stream = io.BytesIO(data)
    stream.name = name
    return stream


def _expand(place: Place, avoid: Path | None) -> Iterator[Input | Outcome]:
    if not isinstance(place, str | os.PathLike):
        content = place.read()
        yield Input(Path(STREAM), Path(STREAM), True, len(content), content=content)
        return
    path = Path(place)
    if not os.fspath(place):
        # An unset shell variable must not stand for the working folder.
        yield Outcome(input="", status="failed", message="an input's name is empty")
    elif is_wildcard(path):
        yield from _match(path, avoid)
    else:
        yield from _visit(path, None, avoid)


def _match(pattern: Path, avoid: Path | None) -> Iterator[Input | Outcome]:
    passed_over: list[Outcome] = []

    def may_enter(folder: Path) -> bool:
        if is_same_folder(folder, avoid):
            return False
        if note := _passed_over(folder):
            passed_over.append(note)
        return note is None

    root, parts = split_pattern(pattern)
    if parts[-1] == "**":
        parts = (*parts, "*")
    matches = expand(root, parts, may_enter)
    # A later part of the pattern may name a folder that `**` stayed out of.
    entered = {folder for match in matches for folder in (match, *match.parents)}
    yield from (note for note in passed_over if Path(note.input) not in entered)
    if not matches:
        yield Outcome(input=str(pattern), status="failed", message=f"{pattern}: no file matches")
    for match in matches:
        yield from _visit(match, match.relative_to(root), avoid)


def _visit(path: Path, relative: Path | None, avoid: Path | None) -> Iterator[Input | Outcome]:
    """The files at or below `path`. `relative` is None if the user named it."""
    named = relative is None
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            yield Input(path, relative or Path(path.name), named, status.st_size, status.st_nlink)
        elif stat.S_ISDIR(status.st_mode):
            if named or not is_same_folder(path, avoid):
                yield from _walk(path, relative or Path(), avoid)
        elif named:
            content = path.read_bytes()
            yield Input(path, Path(path.name), named, len(content), content=content)
    except OSError as error:
        yield unreadable(path, error)


def _walk(folder: Path, relative: Path, avoid: Path | None) -> Iterator[Input | Outcome]:
    for child in sorted(folder.iterdir()):
        if is_hidden(child):
            continue
        if os.path.isdir(child) and (note := _passed_over(child)):  # noqa: PTH112
            yield note
        else:
            yield from _visit(child, relative / child.name, avoid)


def _passed_over(folder: Path) -> Outcome | None:
    if reason := reason_to_stay_out(folder):
        return Outcome(input=str(folder), status="skipped", message=f"{folder}: {reason}")
    return None


def unreadable(path: Path, error: OSError) -> Outcome:
    message = f"{path}: cannot be read: {error.strerror or error}"
    return Outcome(input=str(path), status="failed", message=message)
