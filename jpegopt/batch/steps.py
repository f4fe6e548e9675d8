"""One task's steps: read the input, compress it, and put the result in its place."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from jpegopt.batch.attributes import copy_extended_attributes
from jpegopt.batch.dispatch import Slot
from jpegopt.batch.jobs import ClusterLostError, IrreplaceableError
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan import FileTask
from jpegopt.batch.result_cache import CacheEntry, Fingerprint
from jpegopt.errors import CancelledError, JpegoptError, OutputError
from jpegopt.files import is_device_or_pipe, output_errors, restore_permissions, staged, write_whole
from jpegopt.result import Result


@dataclass(frozen=True)
class InputState:
    """The input as it was when it was read."""

    size: int
    status: os.stat_result | None = None
    """None for a stream, as is the fingerprint."""
    fingerprint: Fingerprint | None = None


@dataclass(frozen=True)
class Draft:
    """A result that is not yet written."""

    result: Result
    original: InputState


def make_draft(task: FileTask, compress: Callable[[bytes], Result]) -> Draft | CacheEntry:
    """Compress the task's input, or say why the task ends here."""
    original = InputState(task.input.size)
    try:
        data, original = _read(task)
        return Draft(compress(data), original)
    except (CancelledError, ClusterLostError):
        raise
    except MemoryError:
        return CacheEntry(out_of_memory(task))
    except JpegoptError as error:
        outcome = refusal(task, error)
        return CacheEntry(outcome, original.fingerprint if outcome.status == "skipped" else None)


def run_task(task: FileTask, slot: Slot, dry_run: bool) -> CacheEntry:
    draft = make_draft(task, lambda data: slot.compress(task, data, task.options))
    return draft if isinstance(draft, CacheEntry) else deliver(task, draft, dry_run)


def refusal(task: FileTask, error: JpegoptError) -> Outcome:
    """Folders hold all kinds of files, but one that the user named is expected to work."""
    from jpegopt.source import AnimationError, NotAnImageError

    stray = isinstance(error, NotAnImageError | AnimationError) and not task.input.named
    if stray or isinstance(error, IrreplaceableError):
        return task.input.skipped(str(error))
    name = task.input.name
    message = str(error)
    return task.input.failed(message if message.startswith(name) else f"{name}: {message}")


def out_of_memory(task: FileTask) -> Outcome:
    return task.input.failed(f"{task.input.name}: not enough memory")


def deliver(task: FileTask, draft: Draft, dry_run: bool) -> CacheEntry:
    outcome = _describe(task, draft)
    source = draft.original.fingerprint
    try:
        written = None if dry_run else _write(task, draft)
    except OutputError as error:
        return CacheEntry(task.input.failed(str(error)))
    except MemoryError:
        return CacheEntry(out_of_memory(task))
    if written is None:
        return CacheEntry(outcome)
    return CacheEntry(outcome, written if task.in_place else source, written)


def _read(task: FileTask) -> tuple[bytes, InputState]:
    if task.input.content is not None:
        return task.input.content, InputState(task.input.size)
    try:
        status = task.input.path.stat()
        data = task.input.path.read_bytes()
    except OSError as error:
        raise task.input.unreadable(error) from error
    return data, InputState(len(data), status, Fingerprint.of(status, data))


def _write(task: FileTask, draft: Draft) -> Fingerprint | None:
    """Write the result, and return its fingerprint unless it went to a stream."""
    data = draft.result.data
    with output_errors(task.output_name):
        if not isinstance(task.output, Path):
            task.output.write(data)
            task.output.flush()
            return None
        if task.in_place:
            return _replace(task.output, data, draft.original, task.options.force)
        if is_device_or_pipe(task.output):
            write_whole(task.output, data)
            return None
        with staged(task.output, data) as temporary:
            if task.keep_dates and (status := draft.original.status):
                os.utime(temporary, ns=(status.st_atime_ns, status.st_mtime_ns))
        return Fingerprint.of(task.output.stat(), data)


def _replace(path: Path, data: bytes, original: InputState, force: bool) -> Fingerprint:
    """Put `data` in the original's place, with its owner, mode, dates and extended attributes."""
    status = original.status
    fingerprint = original.fingerprint
    assert status is not None
    assert fingerprint is not None
    if Fingerprint.of(status, data) == fingerprint:
        return fingerprint
    with staged(path, data, unlock=force) as temporary:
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
        if fingerprint.renewed(path) is None:
            raise OutputError(f"{path}: not replaced: it changed while it was being compressed")
        latest = path.stat()
    restore_permissions(path, latest)
    return Fingerprint.of(path.stat(), data)


def _describe(task: FileTask, draft: Draft) -> Outcome:
    result = draft.result
    size_in = draft.original.size
    shape = result.width, result.height, result.subsampling, result.progressive
    return Outcome(
        input=task.input.name,
        output=task.output_name,
        status=result.status,
        bytes_in=size_in,
        bytes_out=result.size,
        psnr=float(result.psnr),
        ssimulacra2=None if result.ssimulacra2 is None else float(result.ssimulacra2),
        energy_mj=result.energy_mj,
        message="; ".join(result.notices),
        energy_in_mj=task.energy.millijoules(size_in, *shape),
        drops_copyright=result._drops_copyright and not task.chose_metadata,
    )
