"""Find out before a long search that its result could not be saved."""

import errno
import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from jpegopt.system.files import is_device_or_pipe, output_errors


def check_writable(path: str | Path) -> None:
    """Raise the `OutputError` that writing this file would, but leave no file or folder behind."""
    if is_device_or_pipe(path):
        return
    target = Path(os.path.realpath(path))
    with output_errors(path):
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(target.stat().st_mode):
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        # Missing folders are made on writing, so the nearest one that exists decides.
        folder = next(filter(Path.exists, target.parents), target.parent)
        # Only a real file tells: os.access knows nothing of Windows' access lists.
        probe = folder / f".jpegopt-{secrets.token_hex(4)}.tmp"
        probe.touch(exist_ok=False)
        probe.unlink()
