"""Remember finished files, so that the next run can skip them.

The result cache only ever saves work. A damaged one is started again, and without a writable
cache folder there is none.
"""

import hashlib
import json
import os
import sqlite3
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan import FileTask
from jpegopt.files import cache_root

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_LOCK_TIMEOUT_SECONDS = 10
_COARSEST_CLOCK_SECONDS = 2  # FAT's.


class Fingerprint(NamedTuple):
    stamp: str
    """Changes whenever the contents do, but also after a `touch` or a fresh checkout."""
    sha256: str

    @classmethod
    def of(cls, status: os.stat_result, data: bytes) -> "Fingerprint":
        return cls(_stamp(status), hashlib.sha256(data).hexdigest())

    def renewed(self, path: Path) -> "Fingerprint | None":
        """The file's present fingerprint if its contents are the same, and None otherwise."""
        try:
            stamp = _stamp(path.stat())
            if stamp == self.stamp:
                return self
            with path.open("rb") as file:
                same = hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError:
            return None
        return self._replace(stamp=stamp) if same else None


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


class CacheEntry(NamedTuple):
    """How a task ended, with the state in which it left its files."""

    outcome: Outcome
    source: Fingerprint | None = None
    """None if the outcome is not to be remembered."""
    output: Fingerprint | None = None


class ResultCache:
    """One run's view of the result cache, for use on one thread. Runs may overlap freely."""

    def __init__(self, read_only: bool) -> None:
        self._read_only = read_only
        self._path = cache_root() / "finished.sqlite"
        self._connection: sqlite3.Connection | None = None
        self._usable = True

    def look_up(self, task: FileTask) -> Outcome | None:
        """The outcome to report if `task` was done before and its files are as it left them."""
        if task.options.force or task.input.content or not isinstance(task.output, Path):
            return None
        recipe, entry = self._load(task)
        if entry is None or entry.source is None or recipe != _recipe(task):
            return None
        source = entry.source.renewed(task.input.path)
        output = source and entry.output and entry.output.renewed(task.output)
        if source is None or (entry.output and output is None):
            return None
        if task.keep_dates and entry.output and not _same_date(task.input.path, task.output):
            return None
        if (source, output) != (entry.source, entry.output):
            self.record(task, CacheEntry(entry.outcome, source, output))
        name = task.input.name
        if entry.output is None:
            if task.input.named and not task.in_place:
                return None  # What was passed over in a folder is an error once it is named.
            return task.input.skipped(entry.outcome.message.replace(entry.outcome.input, name, 1))
        return replace(
            entry.outcome,
            input=name,
            output=task.output_name,
            status="skipped",
            bytes_in=task.input.size,
            message=f"{name}: unchanged since the last run",
        )

    def wrote(self, task: FileTask) -> bool:
        """Whether the file at the task's output was made from its input, by whatever recipe."""
        _, entry = self._load(task)
        return bool(entry and entry.output and entry.output.renewed(Path(task.output_name)))

    def record(self, task: FileTask, entry: CacheEntry) -> None:
        if entry.source is not None and not self._read_only:
            text = json.dumps([_recipe(task), asdict(entry.outcome), entry.source, entry.output])
            row = _key(task), text.encode(), digest(text.encode())
            self._execute("INSERT OR REPLACE INTO finished VALUES (?, ?, ?)", *row)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _load(self, task: FileTask) -> tuple[str, CacheEntry | None]:
        """The last entry for the task's files, and the recipe that it was made by."""
        query = "SELECT CAST(entry AS BLOB), CAST(checksum AS BLOB) FROM finished WHERE files = ?"
        for text, checksum in self._execute(query, _key(task)):
            with suppress(ValueError, TypeError):  # Another version may store other fields.
                if checksum == digest(text):
                    recipe, outcome, *prints = json.loads(text)
                    source, output = (each and Fingerprint(*each) for each in prints)
                    return recipe, CacheEntry(Outcome(**outcome), source, output)
        return "", None

    def _execute(self, statement: str, *values: bytes) -> list[tuple[bytes, ...]]:
        for _attempt in range(2 if self._usable else 0):
            try:
                return self._connect().execute(statement, values).fetchall()
            except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
                self.close()
                if not _is_damage(error):
                    break
                with suppress(OSError):
                    self._path.unlink()
        self._usable = False
        return []

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(
                self._path, timeout=_LOCK_TIMEOUT_SECONDS, isolation_level=None
            )
            # Losing entries to a power cut costs less than waiting for the disk after each.
            self._connection.execute("PRAGMA synchronous = OFF")
            self._connection.execute(
                "CREATE TABLE IF NOT EXISTS finished (files PRIMARY KEY, entry, checksum)"
            )
        return self._connection


@cache
def installed_version() -> str:
    return version("jpegopt")


def _same_date(one: Path, other: Path) -> bool:
    try:
        return abs(one.stat().st_mtime - other.stat().st_mtime) <= _COARSEST_CLOCK_SECONDS
    except OSError:
        return False


def _is_damage(error: Exception) -> bool:
    """As opposed to a result cache that is locked, read-only or on a full disk."""
    # SQLite's complaint may quote bytes that are no text.
    garbled = isinstance(error, UnicodeDecodeError)
    return garbled or getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE


def _recipe(task: FileTask) -> str:
    return digest((installed_version(), task.recipe)).hex()


def _key(task: FileTask) -> bytes:
    return digest([str(Path(name).absolute()) for name in (task.input.name, task.output_name)])


def digest(value: object) -> bytes:
    return hashlib.sha256(ascii(value).encode()).digest()
