"""Make an output folder complete, by copying whatever is not compressed."""

import hashlib
import os
import shutil
import stat
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.ownership import link_below
from jpegopt.batch.plan.plan import Plan
from jpegopt.batch.plan.result_cache import Fingerprint
from jpegopt.batch.plan.task import Task
from jpegopt.errors import InputError, OutputError
from jpegopt.system.files import output_errors, staged


def copy_instead(task: Task, outcome: Outcome, plan: Plan) -> Outcome:
    """Copy an input that was skipped or failed, as `outcome` says. A failure stays one."""
    assert task.copy is not None
    is_failure = outcome.status == "failed"
    outcome = replace(outcome, output=str(task.copy), bytes_out=task.input.size)
    if is_failure:
        outcome = replace(outcome, message=f"{outcome.message} (copied as it is)")
    else:
        width, height = task.size
        outcome = replace(outcome, status="copied", width=width or None, height=height or None)
    if not plan.dry_run:
        try:
            source, copy = _copy(task, task.copy, plan)
        except (InputError, OutputError) as error:
            return task.input.failed(str(error))
        plan.cache.record(task, [outcome], None if is_failure else source, [copy])
    return outcome


def follow_modes(plan: Plan) -> None:
    """A change of mode leaves a file up to date, but a mirror should still show it."""
    for task, outcomes in plan.unchanged.items():
        for outcome in outcomes:
            if task.copy is not None and outcome.output is not None:
                _follow_mode(task.input.path, Path(outcome.output))
    if plan.ownership.is_separate:
        _follow_folder_modes([*plan.unchanged, *plan.copies, *plan.due])


def _follow_mode(source: Path, target: Path) -> None:
    """Scripts stay executable and private files private, but the next run can replace them."""
    with suppress(OSError):  # Some disks have no permissions.
        status, present = source.stat(), target.stat()
        is_folder = stat.S_ISDIR(status.st_mode)
        mode = status.st_mode & 0o777 | (stat.S_IRWXU if is_folder else stat.S_IWUSR)
        is_shared = present.st_nlink > 1 and not is_folder
        if present.st_mode & 0o777 != mode and not is_shared:
            # A folder's other bits, such as the one that passes its group on, are the server's.
            target.chmod(mode | (stat.S_IMODE(present.st_mode) & ~0o777 if is_folder else 0))


def _follow_folder_modes(tasks: Iterable[Task]) -> None:
    """For the folders below the output folder, whose own mode is the user's."""
    folders = {
        (task.input.path.parents[level], task.copy.parents[level], task.root)
        for task in tasks
        if task.copy is not None
        for level in range(len(task.input.relative.parts) - 1)
    }
    for source, target, root in folders:
        if link_below(root, target) is None:
            _follow_mode(source, target)


def _copy(task: Task, target: Path, plan: Plan) -> tuple[Fingerprint, Fingerprint]:
    """Works in pieces, since a site's videos may be larger than memory."""
    source = task.input.path
    try:
        status = source.stat()
        with source.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise task.input.unreadable(error) from error
    plan.claims.confirm(task, target, sha256)
    with output_errors(target):
        plan.ownership.make_way(target, task.root)
        # Leaving an equal file alone spares a deploy the upload. One with hard links shares its
        # mode and dates with another.
        is_alone = target.is_file() and target.stat().st_nlink == 1
        if not (is_alone and Fingerprint("", sha256).renewed(target)):
            with staged(target, b"", mode=status.st_mode) as temporary, temporary.open("wb") as new:
                with source.open("rb") as old:
                    shutil.copyfileobj(old, new)
                new.flush()
                os.fsync(new.fileno())
        _follow_mode(source, target)
        if task.keep_dates:
            os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))
        return Fingerprint.hashed(status, sha256), Fingerprint.hashed(target.stat(), sha256)
