"""From the files, folders, wildcards and streams that a user names to single files."""

import glob
import io
import os
import stat
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from jpegopt.batch.outcome import Outcome
from jpegopt.errors import InputError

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

    @property
    def name(self) -> str:
        return str(self.path)

    def open(self) -> BinaryIO:
        return (
            self.path.open("rb") if self.content is None else named_stream(self.name, self.content)
        )

    def unreadable(self, error: OSError) -> InputError:
        return InputError(_unreadable(self.path, error).message)

    def skipped(self, message: str) -> Outcome:
        return Outcome(input=self.name, status="skipped", bytes_in=self.size, message=message)

    def failed(self, message: str) -> Outcome:
        return Outcome(input=self.name, status="failed", bytes_in=self.size, message=message)


def find_inputs(places: Iterable[Place], avoid: Path | None = None) -> list[Input | Outcome]:
    """Each file once, in a fixed order, or the outcome of a place that gives none.

    Folders and wildcards pass over hidden files, and over `avoid` where it lies below them.
    """
    found: dict[Path, Input | Outcome] = {}
    for place in places:
        for entry in _expand(place, avoid):
            path = entry.path if isinstance(entry, Input) else Path(entry.input)
            found.setdefault(real_entry(path), entry)
    return list(found.values())


def folded(name: str) -> str:
    """Equal for names that some disks hold to be one, differing in case or in accents' encoding."""
    return unicodedata.normalize("NFC", name).casefold()


def named_stream(name: str, data: bytes) -> BinaryIO:
    """Bytes as a file, so that the reader's messages give their name."""
    stream = io.BytesIO(data)
    stream.name = name
    return stream


def is_wildcard(path: Path) -> bool:
    return glob.has_magic(str(path)) and not os.path.lexists(path)


def real_entry(path: Path) -> Path:
    """The one absolute spelling of a folder's entry. Unlike `resolve`, it keeps a link's name."""
    return Path(os.path.realpath(path.parent), path.name)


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
    """Expand a wildcard that the shell left alone, as Windows' shells do."""
    fixed = [*takewhile(lambda part: not glob.has_magic(part), pattern.parts)]
    root, rest = Path(*fixed), Path(*pattern.parts[len(fixed) :])
    # Path.glob would match hidden files too.
    matches = sorted(glob.glob(str(rest), root_dir=root, recursive=True))  # noqa: PTH207
    if not matches:
        yield Outcome(input=str(pattern), status="failed", message=f"{pattern}: no file matches")
    for match in map(Path, matches):
        if not any(_is_same(root / folder, avoid) for folder in match.parents[:-1]):
            yield from _visit(root / match, match, avoid)


def _visit(path: Path, relative: Path | None, avoid: Path | None) -> Iterator[Input | Outcome]:
    """The files at or below `path`. `relative` is None if the user named it."""
    named = relative is None
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            yield Input(path, relative or Path(path.name), named, status.st_size, status.st_nlink)
        elif not stat.S_ISDIR(status.st_mode):
            if named:
                content = path.read_bytes()
                yield Input(path, Path(path.name), named, len(content), content=content)
        elif not named and path.is_symlink():
            message = f"{path}: a link to a folder, which is followed only if you name it"
            yield Outcome(input=str(path), status="skipped", message=message)
        elif named or not _is_same(path, avoid):
            for child in sorted(path.iterdir()):
                if not child.name.startswith("."):
                    yield from _visit(child, (relative or Path()) / child.name, avoid)
    except OSError as error:
        yield _unreadable(path, error)


def _is_same(folder: Path, other: Path | None) -> bool:
    return other is not None and other.exists() and folder.samefile(other)


def _unreadable(path: Path, error: OSError) -> Outcome:
    message = f"{path}: cannot be read: {error.strerror or error}"
    return Outcome(input=str(path), status="failed", message=message)
