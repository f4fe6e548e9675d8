"""See to it that no two outputs share a name, and that none overwrites an input unasked."""

import os
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

from jpegopt.batch.inputs import Input, folded
from jpegopt.batch.tasks import FileTask
from jpegopt.errors import OutputError

_CONFLICTS_SHOWN = 5
_REMEDY = "--name '{stem}.{suffix}.jpg' tells inputs of different formats apart"
_REMEDY_WITH_WIDTHS = _REMEDY.replace(".jpg", "-{width}w.jpg")


class Claims:
    """The names that a run's outputs have taken so far. Safe on any thread.

    Most are claimed before anything is written. One that depends on the finished JPEG has to wait.
    """

    def __init__(self, inputs: Iterable[Input]) -> None:
        self._inputs = {_identity(entry.path): entry for entry in inputs if entry.content is None}
        self._owners: dict[str, FileTask | str] = {}
        self._lock = threading.Lock()

    def reserve(self, path: Path, purpose: str) -> None:
        """Take a name for a file that is about the whole run."""
        if victim := self._input_at(path):
            raise OutputError(f"nothing was written: {purpose} would overwrite {victim.name}")
        self._owners[_key(path)] = purpose

    def take(self, wanted: Iterable[tuple[FileTask, Path]], consequence: str) -> None:
        """Raises `OutputError`, beginning with `consequence`, unless every name is free."""
        with self._lock:
            found = {task: fault for task, path in wanted if (fault := self._take(task, path))}
        if not found:
            return
        listed = [conflict for conflict, _ in found.values()][:_CONFLICTS_SHOWN]
        if len(found) > len(listed):
            listed.append(f"and {len(found) - len(listed)} more")
        remedies = [remedy for _, remedy in found.values() if remedy]
        raise OutputError(f"{consequence}: {': '.join(['; '.join(listed), *remedies[:1]])}")

    def _take(self, task: FileTask, path: Path) -> tuple[str, str] | None:
        """A conflict and its remedy, if there is one."""
        name = task.input.name
        owner = self._owners.setdefault(_key(path), task)
        if victim := self._input_at(path):
            if victim is task.input:
                return f"{name} is an input, which only --in-place may replace", ""
            return f"{name} would overwrite the input {victim.name}", _remedy(task, victim)
        if isinstance(owner, str):
            return f"{name} and {owner} would both become {path}", ""
        # Equal hashes mean equal files, which may as well be one.
        if owner.input is task.input or (_is_hashed(owner, path) and _is_hashed(task, path)):
            return None
        return f"{owner.input.name} and {name} would both become {path}", _remedy(task, owner.input)

    def _input_at(self, path: Path) -> Input | None:
        identity = _identity(path)
        return None if identity is None else self._inputs.get(identity)


def foreseen_names(task: FileTask) -> Iterator[Path]:
    """Where a task may write, as far as that is known before it has run."""
    if task.copy is not None:
        yield task.copy
    if task.naming is not None:
        yield from map(task.naming.path, task.widths)
    if isinstance(task.output, Path) and not (task.in_place or (task.naming and task.widths)):
        yield task.output


def _remedy(task: FileTask, rival: Input) -> str:
    if folded(task.input.path.suffix) == folded(rival.path.suffix):
        return "a --name with {hash} tells them apart"
    return _REMEDY_WITH_WIDTHS if task.widths else _REMEDY


def _is_hashed(task: FileTask, path: Path) -> bool:
    return task.naming is not None and task.naming.has_hash and path != task.copy


def _key(path: Path) -> str:
    # Even if this disk tells two names apart, the one that they are copied to may not.
    return folded(os.path.realpath(path))


def _identity(path: Path) -> object:
    """Equal for all the names of one file. None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
