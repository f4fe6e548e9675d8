"""Write files whole or not at all, and find the user's cache."""

import errno
import os
import platform
import re
import secrets
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from jpegopt.errors import OutputError
from jpegopt.system.paths import real_path

# A temporary file's name says which machine and process made it.
_TEMPORARY = re.compile(r"\.jpegopt-(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]+\.tmp")
_LONGEST_WRITE_SECONDS = 3600
_RETRY_SECONDS = 0.01, 0.05, 0.2, 0.5
# Windows' ERROR_ACCESS_DENIED and ERROR_SHARING_VIOLATION.
_MAY_BE_OPEN = 5, 32
# Flags of macOS and the BSDs. Finder's "Locked" is the first. Others describe the old file's bytes.
_LOCKS = stat.UF_IMMUTABLE | stat.UF_APPEND
_USERS_FLAGS = _LOCKS | stat.UF_HIDDEN | stat.UF_NODUMP


class NameTakenError(OutputError):
    """Something has the name that a new file was to have."""


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write to a temporary file beside `path`, then rename it, so no reader sees half a file."""
    if is_device_or_pipe(path):
        # Renaming over /dev/null would replace the device itself.
        with output_errors(path):
            Path(path).write_bytes(data)
    else:
        with staged(path, data):
            pass


@contextmanager
def staged(
    path: str | os.PathLike[str],
    data: bytes,
    *,
    mode: int | None = None,
    unlock: bool = False,
    is_new: bool = False,
) -> Iterator[Path]:
    """Yield a synced temporary file of `data`. It becomes `path` unless the block raises.

    A symbolic link is written through. Without a `mode`, a file that is replaced passes its own on.
    The new file is writable all the same, since some disks will not rename or delete one that is
    not. With `unlock`, a read-only `path` is replaced on those disks too. With `is_new`, nothing is
    ever replaced.
    """
    target = real_path(Path(path))
    temporary = target.parent / f".jpegopt-{_machine()}-{os.getpid()}-{secrets.token_hex(4)}.tmp"
    with output_errors(path):
        with suppress(FileExistsError):  # Opening says "Not a directory", which is clearer.
            target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as file:
                _set_mode(temporary, mode, target)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            yield temporary
            if is_new:
                _link(temporary, target)
            else:
                _rename(temporary, target, unlock)
        finally:
            _discard(temporary)


def check_writable(path: str | Path) -> None:
    """Raise the `OutputError` that writing this file would, but leave no file or folder behind."""
    if is_device_or_pipe(path):
        return
    target = real_path(Path(path))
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


def is_read_only(path: Path) -> bool:
    """Whether a file is marked read-only, even to an administrator, or closed to this user."""
    try:
        status = path.stat()
    except OSError:
        return False
    is_locked = getattr(status, "st_flags", 0) & _LOCKS
    return bool(is_locked) or not (status.st_mode & stat.S_IWUSR and os.access(path, os.W_OK))


def restore_permissions(path: Path, status: os.stat_result) -> None:
    """Give a file the mode and flags in `status`, as far as its disk has such things."""
    with suppress(OSError):
        path.chmod(stat.S_IMODE(status.st_mode))
    if flags := getattr(status, "st_flags", 0) & _USERS_FLAGS:
        _change_flags(path, add=flags)


@contextmanager
def output_errors(name: object) -> Iterator[None]:
    """Turn the system's failures into an `OutputError`. A reader that has left is not one."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"{name}: cannot be written: {error.strerror or error}") from error


def is_device_or_pipe(path: str | os.PathLike[str]) -> bool:
    try:
        mode = Path(path).stat().st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def remove_abandoned(folder: Path) -> None:
    """Delete the temporary files that killed runs left in `folder`, but none of a live run's."""
    with suppress(OSError):
        for path in folder.iterdir():
            if maker := _TEMPORARY.fullmatch(path.name):
                with suppress(OSError):
                    old = time.time() - path.stat().st_ctime > _LONGEST_WRITE_SECONDS
                    if old or _has_ended(maker["machine"], int(maker["process"])):
                        _discard(path)


def cache_root() -> Path:
    """The folder for everything that can be made again. JPEGOPT_CACHE moves it."""
    return Path(os.environ.get("JPEGOPT_CACHE") or platformdirs.user_cache_dir("jpegopt"))


def _set_mode(temporary: Path, mode: int | None, target: Path) -> None:
    # Windows has no mode but read-only. Setting it would also store the "hidden" that a Unix disk
    # reports for a name with a leading dot, and the file would stay hidden once renamed.
    if os.name != "nt":
        with suppress(OSError):  # There is no old file, or the disk has no permissions.
            temporary.chmod((mode or target.stat().st_mode) & 0o777 | stat.S_IWUSR)


def _link(temporary: Path, target: Path) -> None:
    """Unlike a rename, a hard link fails if another process has just taken the name."""
    try:
        os.link(temporary, target)
    except OSError as error:
        if os.path.lexists(target):
            raise NameTakenError(f"{target}: it exists already") from error
        _replace(temporary, target)  # The disk has no hard links.


def _rename(temporary: Path, target: Path, unlock: bool) -> None:
    try:
        _replace(temporary, target)
    except PermissionError:
        if not (unlock and is_read_only(target)):
            raise
        status = target.stat()
        try:
            _make_writable(target)
            _replace(temporary, target)
        finally:
            restore_permissions(target, status)


def _replace(temporary: Path, target: Path) -> None:
    """Windows renames no open file, and virus scanners open each new one for a moment."""
    for pause in _RETRY_SECONDS:
        try:
            temporary.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _MAY_BE_OPEN or is_read_only(target):
                raise
        time.sleep(pause)
    temporary.replace(target)


def _discard(path: Path) -> None:
    with suppress(OSError):
        try:
            path.unlink()
        except PermissionError:
            _make_writable(path)
            path.unlink()


def _make_writable(path: Path) -> None:
    _change_flags(path, remove=_LOCKS)
    path.chmod(stat.S_IMODE(path.stat().st_mode) | stat.S_IWUSR)


def _change_flags(path: Path, add: int = 0, remove: int = 0) -> None:
    if hasattr(os, "chflags"):
        with suppress(OSError):
            os.chflags(path, getattr(path.stat(), "st_flags", 0) & ~remove | add)


def _machine() -> str:
    return f"{zlib.crc32(os.fsencode(platform.node())):08x}"


def _has_ended(machine: str, process: int) -> bool:
    import psutil

    return machine == _machine() and not psutil.pid_exists(process)
