"""See to it that no two outputs share a name, and that none overwrites a file unasked."""

import os
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

from jpegopt.batch.discover.inputs import Input
from jpegopt.batch.plan.ownership import Ownership, link_below
from jpegopt.batch.plan.task import Task
from jpegopt.errors import OutputError
from jpegopt.system.paths import folded, identity_of

_CONFLICTS_SHOWN = 5
_REMEDY = "--name '{stem}.{suffix}.jpg' tells inputs of different formats apart"
_REMEDY_WITH_WIDTHS = _REMEDY.replace(".jpg", "-{width}w.jpg")
_FOREIGN = "which is not known to be jpegopt's"
_FOREIGN_REMEDY = "choose another name or folder, or replace it with --force"


class Claims:
    """The names that a run's outputs have taken so far. Safe on any thread.

    Most are claimed before anything is written. One that depends on the finished JPEG has to wait.
    """

    def __init__(self, ownership: Ownership) -> None:
        self._ownership = ownership
        self._inputs: dict[object, Input] = {}
        self._owners: dict[str, Task | str] = {}
        self._lock = threading.Lock()

    def protect(self, inputs: Iterable[Input]) -> None:
        """No output may take the place of these."""
        self._inputs = {identity_of(entry.path): entry for entry in inputs if entry.content is None}
        self._inputs.pop(None, None)

    def reserve(self, path: Path, purpose: str) -> None:
        """Take a name for a file that is about the whole run."""
        refusal = f"nothing was written: {purpose} would overwrite"
        if victim := self._input_at(self._ownership.folder, path):
            raise OutputError(f"{refusal} {victim.name}")
        if not self._ownership.may_summarise(path):
            raise OutputError(f"{refusal} {path}, {_FOREIGN}: {_FOREIGN_REMEDY}")
        self._owners[_key(self._ownership.folder, path)] = purpose

    def take(self, wanted: Iterable[tuple[Task, Path]], consequence: str) -> None:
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

    def confirm(self, task: Task, path: Path, sha256: str) -> None:
        """Just before writing: a file may have come since the run began."""
        if not self._ownership.may_write(task, path, sha256):
            raise OutputError(f"{_overwriting(task, path)}: {_FOREIGN_REMEDY}")

    def _take(self, task: Task, path: Path) -> tuple[str, str] | None:
        """A conflict and its remedy, if there is one."""
        name = task.input.name
        owner = self._owners.setdefault(_key(task.root, path), task)
        if victim := self._input_at(task.root, path):
            if victim is task.input:
                return f"{name} is an input, which only --in-place may replace", ""
            return f"{name} would overwrite the input {victim.name}", _remedy(task, victim)
        if isinstance(owner, str):
            return f"{name} and {owner} would both become {path}", ""
        # Equal hashes mean equal files, which may as well be one.
        if not (owner.input is task.input or (_is_hashed(owner, path) and _is_hashed(task, path))):
            conflict = f"{owner.input.name} and {name} would both become {path}"
            return conflict, _remedy(task, owner.input)
        if not self._ownership.may_plan(task, path):
            return _overwriting(task, path), _FOREIGN_REMEDY
        return None

    def _input_at(self, root: Path | None, path: Path) -> Input | None:
        is_only_a_link = self._ownership.is_separate and link_below(root, path)
        return None if is_only_a_link else self._inputs.get(identity_of(path))


def foreseen_names(task: Task) -> Iterator[Path]:
    """Where a task may write, as far as that is known before it has run."""
    if task.copy is not None:
        yield task.copy
    if task.naming is not None:
        yield from map(task.naming.path, task.widths)
    if isinstance(task.output, Path) and not (task.in_place or (task.naming and task.widths)):
        yield task.output


def _overwriting(task: Task, path: Path) -> str:
    return f"{task.input.name} would overwrite {link_below(task.root, path) or path}, {_FOREIGN}"


def _remedy(task: Task, rival: Input) -> str:
    if folded(task.input.path.suffix) == folded(rival.path.suffix):
        return "a --name with {hash} tells them apart"
    return _REMEDY_WITH_WIDTHS if task.widths else _REMEDY


def _is_hashed(task: Task, path: Path) -> bool:
    return task.naming is not None and task.naming.has_hash and path != task.copy


def _key(root: Path | None, path: Path) -> str:
    """Where a file will land: a link below the root gives way to it."""
    link = link_below(root, path)
    if link and path.is_relative_to(link.parent):
        real = str(Path(os.path.realpath(link.parent), path.relative_to(link.parent)))
    else:
        real = os.path.realpath(path)
    # Even if this disk tells two names apart, the one that they are copied to may not.
    return folded(real)
