"""One task's steps: read the input, compress it, and put the result in its place."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from jpegopt.batch.attributes import copy_extended_attributes
from jpegopt.batch.backup import back_up
from jpegopt.batch.conflicts import Claims
from jpegopt.batch.dispatch import Slot
from jpegopt.batch.jobs import ClusterLostError, IrreplaceableError, Rendition, UnsuitableError
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.ownership import Ownership
from jpegopt.batch.result_cache import CacheEntry, Fingerprint
from jpegopt.batch.tasks import FileTask
from jpegopt.errors import CancelledError, JpegoptError, OutputError
from jpegopt.result import Result
from jpegopt.system.files import (
    is_device_or_pipe,
    output_errors,
    restore_permissions,
    staged,
    write_whole,
)


@dataclass(frozen=True)
class InputState:
    """The input as it was when it was read."""

    size: int
    status: os.stat_result | None = None
    """None for a stream, as is the fingerprint."""
    fingerprint: Fingerprint | None = None


@dataclass(frozen=True)
class PendingOutput:
    """A task's JPEGs, which are not yet written."""

    renditions: list[Rendition]
    original: InputState

    @property
    def results(self) -> list[Result]:
        return [rendition.result for rendition in self.renditions]

    @property
    def size(self) -> int:
        return sum(result.size for result in self.results)


def compress_input(
    task: FileTask, compress: Callable[[bytes], list[Rendition]]
) -> PendingOutput | CacheEntry:
    """Compress the task's input, or say why the task ends here."""
    original = InputState(task.input.size)
    try:
        data, original = _read(task)
        return PendingOutput(compress(data), original)
    except (CancelledError, ClusterLostError):
        raise
    except MemoryError:
        return CacheEntry((out_of_memory(task),))
    except JpegoptError as error:
        outcome = refusal(task, error)
        source = original.fingerprint if outcome.status == "skipped" else None
        return CacheEntry((outcome,), source)


def run_task(task: FileTask, slot: Slot, claims: Claims, dry_run: bool) -> CacheEntry:
    pending = compress_input(task, lambda data: slot.compress(task, data, task.options))
    return pending if isinstance(pending, CacheEntry) else deliver(task, pending, claims, dry_run)


def refusal(task: FileTask, error: JpegoptError) -> Outcome:
    """Folders hold all kinds of files, but one that the user named is expected to work."""
    from jpegopt.source import (
        AnimationError,
        CameraRawError,
        ErasureError,
        MissingReaderError,
        NotAnImageError,
    )

    is_mirrored = task.copy is not None
    is_stray = isinstance(error, NotAnImageError | AnimationError)
    if is_stray and (is_mirrored or not task.input.named):
        is_image = isinstance(error, AnimationError | CameraRawError | MissingReaderError)
        return replace(task.input.skipped(str(error)), _is_image=is_image)
    is_better_left = isinstance(error, IrreplaceableError | UnsuitableError)
    if is_better_left or (is_mirrored and isinstance(error, ErasureError)):
        return task.input.skipped(str(error))
    name = task.input.name
    message = str(error)
    return task.input.failed(message if message.startswith(name) else f"{name}: {message}")


def out_of_memory(task: FileTask) -> Outcome:
    return task.input.failed(f"{task.input.name}: not enough memory")


def deliver(task: FileTask, pending: PendingOutput, claims: Claims, dry_run: bool) -> CacheEntry:
    outcomes = tuple(_describe(task, result, pending.original) for result in pending.results)
    comparisons = tuple(rendition.comparison for rendition in pending.renditions)
    paths = [Path(str(outcome.output)) for outcome in outcomes]
    try:
        if task.naming is not None:
            _claim(task, paths, claims)
        for path, result in zip(paths, pending.results, strict=True):
            claims.confirm(task, path, hashlib.sha256(result.data).hexdigest())
        if dry_run:
            return CacheEntry(outcomes, comparisons=comparisons)
        states = [
            _write(task, path, result.data, pending.original, claims.ownership)
            for path, result in zip(paths, pending.results, strict=True)
        ]
    except OutputError as error:
        return CacheEntry((task.input.failed(str(error)),))
    except MemoryError:
        return CacheEntry((out_of_memory(task),))
    written = tuple(filter(None, states))
    if len(written) < len(states):
        return CacheEntry(outcomes, comparisons=comparisons)
    source = written[0] if task.in_place else pending.original.fingerprint
    return CacheEntry(outcomes, source, written, comparisons)


def _claim(task: FileTask, paths: list[Path], claims: Claims) -> None:
    consequence = f"{task.input.name}: not written"
    if len(set(paths)) < len(paths):
        raise OutputError(f"{consequence}: two of its widths get one name: put {{width}} in --name")
    claims.take([(task, path) for path in paths], consequence)


def _read(task: FileTask) -> tuple[bytes, InputState]:
    if task.input.content is not None:
        return task.input.content, InputState(task.input.size)
    try:
        status = task.input.path.stat()
        data = task.input.path.read_bytes()
    except OSError as error:
        raise task.input.unreadable(error) from error
    return data, InputState(len(data), status, Fingerprint.of(status, data))


def _write(
    task: FileTask, path: Path, data: bytes, original: InputState, ownership: Ownership
) -> Fingerprint | None:
    """Write one JPEG, and return its fingerprint unless it went to a stream."""
    with output_errors(path):
        if not isinstance(task.output, Path):
            task.output.write(data)
            task.output.flush()
            return None
        if task.in_place:
            return _replace(task, data, original)
        if task.root is not None:
            ownership.make_way(path, task.root)
        if is_device_or_pipe(path):
            write_whole(path, data)
            return None
        status = original.status
        with staged(path, data, mode=status.st_mode if status and task.copy else None) as temporary:
            if task.keep_dates and status:
                os.utime(temporary, ns=(status.st_atime_ns, status.st_mtime_ns))
        return Fingerprint.of(path.stat(), data)


def _replace(task: FileTask, data: bytes, original: InputState) -> Fingerprint:
    """Put `data` in the original's place, with its owner, mode, dates and extended attributes."""
    path, status, fingerprint = task.input.path, original.status, original.fingerprint
    assert status is not None
    assert fingerprint is not None
    if Fingerprint.of(status, data) == fingerprint:
        return fingerprint
    with staged(path, data, unlock=task.options.force) as temporary:
        if temporary.read_bytes() != data:
            raise OutputError(
                f"{path}: not replaced: the disk did not store the new file correctly"
            )
        try:
            copy_extended_attributes(path.resolve(), temporary)
        except OSError as error:
            raise OutputError(
                f"{path}: not replaced: its extended attributes would be lost: {error.strerror}"
            ) from error
        if hasattr(os, "chown"):
            for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(OSError):  # Only an administrator may give a file away.
                    os.chown(temporary, owner, group)
        os.utime(temporary, ns=(status.st_atime_ns, status.st_mtime_ns))
        if task.backup is not None:
            _back_up(task, task.backup, status)
        if fingerprint.renewed(path) is None:
            raise OutputError(f"{path}: not replaced: it changed while it was being compressed")
        latest = path.stat()
    restore_permissions(path, latest)
    return Fingerprint.of(path.stat(), data)


def _back_up(task: FileTask, folder: Path, status: os.stat_result) -> None:
    path = task.input.path
    try:
        back_up(path, path.read_bytes(), status, folder / task.input.relative)
    except OutputError as error:
        raise OutputError(f"{path}: not replaced, for want of a backup: {error}") from error


def _describe(task: FileTask, result: Result, original: InputState) -> Outcome:
    size_in = original.size
    shape = result.width, result.height, result.subsampling, result.progressive
    return Outcome(
        input=task.input.name,
        output=task.name_of(result.width, result.height, hashlib.sha256(result.data).hexdigest()),
        status=result.status,
        bytes_in=size_in,
        bytes_out=result.size,
        psnr=float(result.psnr),
        ssimulacra2=None if result.ssimulacra2 is None else float(result.ssimulacra2),
        energy_mj=result.energy_mj,
        message="; ".join(result.notices),
        width=result.width,
        height=result.height,
        energy_in_mj=task.energy.millijoules(size_in, *shape),
        # A user who named a policy needs no telling what it drops.
        drops_copyright=result._drops_copyright and "metadata" not in task.chosen,
        drops_ai_label=result._drops_ai_label and "metadata" not in task.chosen,
        _is_resized=result._is_resized,
    )
