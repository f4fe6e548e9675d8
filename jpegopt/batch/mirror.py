"""Make an output folder complete, by copying whatever is not compressed."""

import hashlib
import os
import shutil
import stat
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from jpegopt.batch.outcome import Outcome
from jpegopt.batch.result_cache import CacheEntry, Fingerprint
from jpegopt.batch.tasks import FileTask
from jpegopt.errors import InputError, OutputError
from jpegopt.files import output_errors, staged


def copy_instead(task: FileTask, outcome: Outcome, dry_run: bool) -> CacheEntry:
    """Copy an input that was skipped or failed, as `outcome` says. A failure stays one."""
    assert task.copy is not None
    try:
        source, copy = (None, None) if dry_run else _copy(task, task.copy)
    except (InputError, OutputError) as error:
        return CacheEntry((task.input.failed(str(error)),))
    outcome = replace(outcome, output=str(task.copy), bytes_out=task.input.size)
    if outcome.status == "failed":
        return CacheEntry((replace(outcome, message=f"{outcome.message} (copied as it is)"),))
    width, height = task.size
    outcome = replace(outcome, status="copied", width=width or None, height=height or None)
    return CacheEntry((outcome,), source, (copy,) if copy else ())


def _copy(task: FileTask, target: Path) -> tuple[Fingerprint, Fingerprint]:
    """Works in pieces, since a site's videos may be larger than memory."""
    source = task.input.path
    try:
        status = source.stat()
        with source.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise task.input.unreadable(error) from error
    with output_errors(target):
        # Leaving an equal file alone spares a deploy the upload.
        if not (target.is_file() and Fingerprint("", sha256).renewed(target)):
            with staged(target, b"") as temporary, temporary.open("wb") as new:
                with source.open("rb") as old:
                    shutil.copyfileobj(old, new)
                new.flush()
                os.fsync(new.fileno())
        _copy_attributes(status, target, task.keep_dates)
        return Fingerprint.hashed(status, sha256), Fingerprint.hashed(target.stat(), sha256)


def _copy_attributes(status: os.stat_result, target: Path, keep_dates: bool) -> None:
    """Scripts stay executable and private files private, but the next run can replace them."""
    mode = status.st_mode & 0o777 | stat.S_IWUSR
    with suppress(OSError):  # Some disks have no permissions.
        target.chmod(mode)
    if keep_dates:
        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))
