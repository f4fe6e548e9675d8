"""Write a task's JPEGs, to new files or in the original's place, and describe them."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from jpegopt.batch.execute.jobs import Jpeg
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.conflicts import Claims
from jpegopt.batch.plan.ownership import Ownership
from jpegopt.batch.plan.plan import Plan
from jpegopt.batch.plan.result_cache import Fingerprint
from jpegopt.batch.plan.task import Task
from jpegopt.batch.write.attributes import copy_extended_attributes
from jpegopt.batch.write.backup import back_up, keep_walks_out
from jpegopt.errors import OutputError
from jpegopt.system.files import (
    is_device_or_pipe,
    output_errors,
    remove_abandoned,
    restore_permissions,
    staged,
    write_whole,
)
from jpegopt.system.paths import real_path


def prepare_folders(plan: Plan) -> None:
    """Clear away the temporary files of runs that were killed, and mark the backup folders."""
    outputs = [path for task in plan.tasks for path in (task.output, task.copy)]
    outputs += [task.backup / task.input.relative for task in plan.tasks if task.backup]
    for folder in {real_path(path).parent for path in outputs if isinstance(path, Path)}:
        remove_abandoned(folder)
    for folder in {task.backup for task in plan.due if task.backup}:
        if plan.territory.includes(folder):
            keep_walks_out(folder)


def deliver(task: Task, jpegs: list[Jpeg], plan: Plan) -> list[Outcome]:
    """Write the JPEGs if their names are free, and record them in the result cache."""
    outcomes = [_describe(task, jpeg) for jpeg in jpegs]
    paths = [Path(str(outcome.output)) for outcome in outcomes]
    files = list(zip(paths, jpegs, strict=True))
    try:
        if task.naming is not None:
            _claim(task, paths, plan.claims)
        for path, jpeg in files:
            plan.claims.confirm(task, path, hashlib.sha256(jpeg.result.data).hexdigest())
        if plan.dry_run:
            return outcomes
        states = [_write(task, path, jpeg, plan.ownership) for path, jpeg in files]
    except OutputError as error:
        return [task.input.failed(str(error))]
    except MemoryError as error:
        return [task.refusal(error)]
    if all(states):
        source = states[0] if task.in_place else jpegs[0].source
        plan.cache.record(task, outcomes, source, list(filter(None, states)))
    return outcomes


def save_summary(path: Path, data: bytes, ownership: Ownership) -> None:
    """Write a manifest or a report."""
    with output_errors(path):
        ownership.make_way(path)
    # A new date alone would set off whatever watches the file.
    if not (os.access(path, os.R_OK) and path.is_file() and path.read_bytes() == data):
        write_whole(path, data)


def _claim(task: Task, paths: list[Path], claims: Claims) -> None:
    consequence = f"{task.input.name}: not written"
    if len(set(paths)) < len(paths):
        raise OutputError(f"{consequence}: two of its widths get one name: put {{width}} in --name")
    claims.take([(task, path) for path in paths], consequence)


def _write(task: Task, path: Path, jpeg: Jpeg, ownership: Ownership) -> Fingerprint | None:
    """Write one JPEG, and return its fingerprint unless it went to a stream."""
    data, status = jpeg.result.data, jpeg.input_stat
    with output_errors(path):
        if not isinstance(task.output, Path):
            task.output.write(data)
            task.output.flush()
            return None
        if task.in_place:
            return _replace(task, jpeg)
        if task.root is not None:
            ownership.make_way(path, task.root)
        if is_device_or_pipe(path):
            write_whole(path, data)
            return None
        with staged(path, data, mode=status.st_mode if status and task.copy else None) as temporary:
            if task.keep_dates and status:
                os.utime(temporary, ns=(status.st_atime_ns, status.st_mtime_ns))
        return Fingerprint.of(path.stat(), data)


def _replace(task: Task, jpeg: Jpeg) -> Fingerprint:
    """Put the JPEG in the original's place, with its owner, mode, dates and extended attributes."""
    path, data = task.input.path, jpeg.result.data
    status, fingerprint = jpeg.input_stat, jpeg.source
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


def _back_up(task: Task, folder: Path, status: os.stat_result) -> None:
    path = task.input.path
    try:
        back_up(path, path.read_bytes(), status, folder / task.input.relative)
    except OutputError as error:
        raise OutputError(f"{path}: not replaced, for want of a backup: {error}") from error


def _describe(task: Task, jpeg: Jpeg) -> Outcome:
    result = jpeg.result
    shape = result.width, result.height, result.subsampling, result.progressive
    return Outcome(
        input=task.input.name,
        output=task.name_of(result.width, result.height, hashlib.sha256(result.data).hexdigest()),
        status=result.status,
        bytes_in=jpeg.bytes_in,
        bytes_out=result.size,
        psnr=float(result.psnr),
        ssimulacra2=None if result.ssimulacra2 is None else float(result.ssimulacra2),
        energy_mj=result.energy_mj,
        message="; ".join(result.notices),
        width=result.width,
        height=result.height,
        energy_in_mj=task.energy.millijoules(jpeg.bytes_in, *shape),
        # A user who named a policy needs no telling what it drops.
        drops_copyright=result._drops_copyright and "metadata" not in task.chosen,
        drops_ai_label=result._drops_ai_label and "metadata" not in task.chosen,
        is_resized=result._is_resized,
    )
