"""Keep kernels' object code on disk.

numba's own cache lies beside the source, which may be read-only, misses changes in the files that
a kernel calls, and runs damaged machine code. Ours lies in the user's cache, in a folder named
after the source's contents and the processor. Each file is named after the constants that it bakes
in, and begins with a hash of the rest.
"""

import hashlib
import os
import shutil
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import numpy as np

from jpegopt.jit.loader import target
from jpegopt.system.files import cache_root, remove_abandoned, write_whole

_SEAL_SIZE = hashlib.sha256().digest_size
_DAY = 24 * 3600
_UNUSED_SECONDS = 30 * _DAY


@cache
def folder_for(package: Path) -> Path:
    """The folder for this exact version of `package`, on this processor and with these tools."""
    sources = [*sorted(Path(__file__).parent.rglob("*.py")), *sorted(package.glob("*.py"))]
    # A frozen program may have no source files. An upgrade then changes its executable.
    build = getattr(sys, "frozen", False) and Path(sys.executable).stat().st_mtime_ns
    version = short_hash(build, [hashlib.sha256(file.read_bytes()).digest() for file in sources])
    # Object code needs nothing of numba, but it reads Python's and numpy's objects.
    layouts = sys.implementation.cache_tag, object.__basicsize__, np.__version__.split(".")[0]
    machine = short_hash(target(), llvmlite.__version__, layouts)
    return cache_root().absolute() / "kernels" / f"{package.name}-{version}" / machine


def short_hash(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def place_of(path: Path) -> str:
    """The part of a file's path that says what code it holds."""
    return "/".join(path.parts[-3:])


def read(path: Path) -> bytes | None:
    """The code in a file, unless it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    seal, code = stored[:_SEAL_SIZE], stored[_SEAL_SIZE:]
    if seal != _seal(path, code):
        return None
    _mark_used(path)
    return code


def write(path: Path, code: bytes) -> None:
    write_whole(path, _seal(path, code) + code)
    _prune_beside(path.parent)


def _seal(path: Path, code: bytes) -> bytes:
    """The hash covers the file's place too, so that sound code in the wrong place never runs."""
    return hashlib.sha256(place_of(path).encode() + code).digest()


def _mark_used(path: Path) -> None:
    """Many disks keep no time of access, so a file in use gets a new date each day."""
    with suppress(OSError):
        if time.time() - path.stat().st_mtime > _DAY:
            os.utime(path)


@cache
def _prune_beside(own: Path) -> None:
    """Delete the package's code for other versions and processors, once it has long been unused.

    A process holds the code that it has read, so no deletion can do more than cost a compilation.
    """
    remove_abandoned(own)
    package = own.parent.name.rpartition("-")[0]
    for version in own.parent.parent.glob(f"{package}-{'[0-9a-f]' * 16}"):
        with suppress(OSError):  # Another process is pruning too, or the folder is not ours.
            if version.is_symlink():
                continue
            for folder in version.iterdir():
                if folder != own and time.time() - _last_use(folder) > _UNUSED_SECONDS:
                    shutil.rmtree(folder)
            version.rmdir()


def _last_use(folder: Path) -> float:
    # The first release marks no files, but reading them may have left a time of access.
    files = [file.stat() for file in folder.iterdir()]
    return max([folder.stat().st_mtime, *(max(file.st_mtime, file.st_atime) for file in files)])
