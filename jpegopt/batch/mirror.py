"""Make an output folder complete, by copying whatever is not compressed."""

import hashlib
import os
import shutil
import stat
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from jpegopt.batch.conflicts import Claims
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.ownership import link_below
from jpegopt.batch.result_cache import CacheEntry, Fingerprint
from jpegopt.batch.tasks import FileTask
from jpegopt.errors import InputError, OutputError
from jpegopt.system.files import output_errors, staged


def copy_instead(task: FileTask, outcome: Outcome, claims: Claims, dry_run: bool) -> CacheEntry:
    """Copy an input that was skipped or failed, as `outcome` says. A failure stays one."""
    assert task.copy is not None
    try:
        source, copy = (None, None) if dry_run else _copy(task, task.copy, claims)
    except (InputError, OutputError) as error:
        return CacheEntry((task.input.failed(str(error)),))
    written = (copy,) if copy else ()
    outcome = replace(outcome, output=str(task.copy), bytes_out=task.input.size)
    if outcome.status == "failed":
        outcome = replace(outcome, message=f"{outcome.message} (copied as it is)")
        return CacheEntry((outcome,), None, written)
    width, height = task.size
    outcome = replace(outcome, status="copied", width=width or None, height=height or None)
    return CacheEntry((outcome,), source, written)


def follow_mode(source: Path, target: Path) -> None:
    """Scripts stay executable and private files private, but the next run can replace them."""
    with suppress(OSError):  # Some disks have no permissions.
        status, present = source.stat(), target.stat()
        is_folder = stat.S_ISDIR(status.st_mode)
        mode = status.st_mode & 0o777 | (stat.S_IRWXU if is_folder else stat.S_IWUSR)
        is_shared = present.st_nlink > 1 and not is_folder
        if present.st_mode & 0o777 != mode and not is_shared:
            # A folder's other bits, such as the one that passes its group on, are the server's.
            target.chmod(mode | (stat.S_IMODE(present.st_mode) & ~0o777 if is_folder else 0))


def follow_folder_modes(tasks: Iterable[FileTask]) -> None:
    """For the folders below the output folder, whose own mode is the user's."""
    folders = {
        (task.input.path.parents[level], task.copy.parents[level], task.root)
        for task in tasks
        if task.copy is not None
        for level in range(len(task.input.relative.parts) - 1)
    }
    for source, target, root in folders:
        if link_below(root, target) is None:
            follow_mode(source, target)


def _copy(task: FileTask, target: Path, claims: Claims) -> tuple[Fingerprint, Fingerprint]:
    """Works in pieces, since a site's videos may be larger than memory."""
    source = task.input.path
    try:
        status = source.stat()
        with source.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise task.input.unreadable(error) from error
    claims.confirm(task, target, sha256)
    with output_errors(target):
        claims.ownership.make_way(target, task.root)
        # Leaving an equal file alone spares a deploy the upload. One with hard links shares its
        # mode and dates with another.
        is_alone = target.is_file() and target.stat().st_nlink == 1
        if not (is_alone and Fingerprint("", sha256).renewed(target)):
            with staged(target, b"", mode=status.st_mode) as temporary, temporary.open("wb") as new:
                with source.open("rb") as old:
                    shutil.copyfileobj(old, new)
                new.flush()
                os.fsync(new.fileno())
        follow_mode(source, target)
        if task.keep_dates:
            os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))
        return Fingerprint.hashed(status, sha256), Fingerprint.hashed(target.stat(), sha256)
