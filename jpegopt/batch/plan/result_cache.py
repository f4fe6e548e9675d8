"""Remember finished files, so that the next run can skip them.

The result cache only ever saves work. A damaged one is started again, and without a writable
cache folder there is none.
"""

import hashlib
import json
import os
import sqlite3
import threading
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from jpegopt.batch.engine import engine_digest
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.task import Task
from jpegopt.system.files import cache_root

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_LOCK_TIMEOUT_SECONDS = 10
_COARSEST_CLOCK_SECONDS = 2  # FAT's.
# On Windows, `st_ctime` is the time of creation, so an edit may leave a file's stamp as it was.
_HAS_CHANGE_TIME = os.name != "nt"


class Fingerprint(NamedTuple):
    stamp: str
    """Changes with the contents (on Windows not always), and after a `touch` or a checkout."""
    sha256: str

    @classmethod
    def of(cls, status: os.stat_result, data: bytes) -> "Fingerprint":
        return cls.hashed(status, hashlib.sha256(data).hexdigest())

    @classmethod
    def hashed(cls, status: os.stat_result, sha256: str) -> "Fingerprint":
        return cls(_stamp(status), sha256)

    def renewed(self, path: Path) -> "Fingerprint | None":
        """The file's present fingerprint if its contents are the same, and None otherwise."""
        try:
            stamp = _stamp(path.stat())
            if stamp == self.stamp and _HAS_CHANGE_TIME:
                return self
            with path.open("rb") as file:
                same = hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError:
            return None
        return self._replace(stamp=stamp) if same else None


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


class _Row(NamedTuple):
    """How a task ended, with the state in which it left its files."""

    signature: str
    outcomes: list[Outcome]
    source: Fingerprint | None
    """None if the task is to be done again next time."""
    outputs: list[Fingerprint]
    """One for each outcome, or none if nothing was written."""
    written: dict[str, Fingerprint]
    """By absolute path, all that the task has written and is still there, with whatever options."""


class ResultCache:
    """One run's view of the result cache, safe on any thread. Runs may overlap freely."""

    def __init__(self, read_only: bool) -> None:
        self._read_only = read_only
        self._path = cache_root() / "finished.sqlite"
        self._connection: sqlite3.Connection | None = None
        self._usable = True
        self._lock = threading.RLock()

    def look_up(self, task: Task) -> list[Outcome] | None:
        """The outcomes to report if `task` was done before and its files are as it left them."""
        if task.options.force or task.input.content or not isinstance(task.output, Path):
            return None
        row = self._load(task)
        if row is None or row.source is None or row.signature != _signature(task):
            return None
        paths = _paths(task, row.outcomes, row.outputs)
        source = row.source.renewed(task.input.path)
        if source is None:
            return None
        outputs = list(filter(None, map(Fingerprint.renewed, row.outputs, paths)))
        if len(outputs) < len(paths):
            return None
        if task.keep_dates and not all(_same_date(task.input.path, path) for path in paths):
            return None
        if (source, outputs) != (row.source, row.outputs):
            self.record(task, row.outcomes, source, outputs)
        name = task.input.name
        if not outputs:
            if task.input.named and not task.in_place:
                return None  # What was passed over in a folder is an error once it is named.
            (outcome,) = row.outcomes
            message = outcome.message.replace(outcome.input, name, 1)
            return [replace(outcome, input=name, message=message)]
        return [
            replace(
                outcome,
                input=name,
                output=str(path),
                status="skipped",
                bytes_in=task.input.size,
                message=f"{name}: unchanged since the last run",
            )
            for outcome, path in zip(row.outcomes, paths, strict=True)
        ]

    def written_by(self, task: Task) -> dict[Path, Fingerprint]:
        """The files made from the task's input, with whatever options, as they then were."""
        row = self._load(task)
        return {Path(name): state for name, state in row.written.items()} if row else {}

    def record(
        self,
        task: Task,
        outcomes: list[Outcome],
        source: Fingerprint | None,
        outputs: list[Fingerprint],
    ) -> None:
        """Without a `source`, the task is done again next time, but its outputs are known."""
        if not (source or outputs) or self._read_only:
            return
        written = self.written_by(task)
        written |= zip(map(Path.absolute, _paths(task, outcomes, outputs)), outputs, strict=True)
        present = {str(path): state for path, state in written.items() if os.path.lexists(path)}
        fields = [asdict(outcome) for outcome in outcomes]
        text = json.dumps([_signature(task), fields, source, outputs, present]).encode()
        self._execute(
            "INSERT OR REPLACE INTO finished VALUES (?, ?, ?)", _key(task), text, digest(text)
        )

    def close(self) -> None:
        with self._lock:
            if self._connection is not None:
                self._connection.close()
                self._connection = None

    def _load(self, task: Task) -> _Row | None:
        query = "SELECT CAST(entry AS BLOB), CAST(checksum AS BLOB) FROM finished WHERE files = ?"
        for text, checksum in self._execute(query, _key(task)):
            with suppress(ValueError, TypeError):  # Another version may store other fields.
                if checksum == digest(text):
                    return _parse(text)
        return None

    def _execute(self, statement: str, *values: bytes) -> list[tuple[bytes, ...]]:
        with self._lock:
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
                self._path,
                timeout=_LOCK_TIMEOUT_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
            # Losing entries to a power cut costs less than waiting for the disk after each.
            self._connection.execute("PRAGMA synchronous = OFF")
            self._connection.execute(
                "CREATE TABLE IF NOT EXISTS finished (files PRIMARY KEY, entry, checksum)"
            )
        return self._connection


def _parse(text: bytes) -> _Row:
    signature, outcomes, source, outputs, written = json.loads(text)
    return _Row(
        signature,
        # Earlier versions stored `is_image` and `is_resized` with a leading underscore.
        [Outcome(**{key.lstrip("_"): fields[key] for key in fields}) for fields in outcomes],
        source and Fingerprint(*source),
        [Fingerprint(*output) for output in outputs],
        {name: Fingerprint(*state) for name, state in written.items()},
    )


def _paths(task: Task, outcomes: list[Outcome], outputs: list[Fingerprint]) -> list[Path]:
    """Where the outputs are, spelt as this run spells them."""
    if task.copy is not None and outcomes[0].status in ("copied", "failed"):
        return [task.copy]
    return [
        Path(task.name_of(outcome.width, outcome.height, output.sha256))
        for outcome, output in zip(outcomes, outputs, strict=False)
    ]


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


def _signature(task: Task) -> str:
    return digest((engine_digest(), task.signature)).hex()


def _key(task: Task) -> bytes:
    return digest([str(Path(name).absolute()) for name in (task.input.name, task.output_name)])


def digest(value: object) -> bytes:
    return hashlib.sha256(ascii(value).encode()).digest()
