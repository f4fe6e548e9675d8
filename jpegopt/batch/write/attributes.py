"""Copy what a system keeps beside a file's bytes: tags, comments, ratings and where it came from.

Python reaches extended attributes only on Linux, so macOS and Windows are asked directly.
"""

import ctypes
import errno
import os
import platform
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
# Linux's signatures of the old contents.
_SIGNATURES = ("security.ima", "security.evm")
_COPYFILE_XATTR = 1 << 2
_NO_MORE_STREAMS = 38
# ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED and ERROR_INVALID_PARAMETER, as from a memory card.
_DISK_HAS_NO_STREAMS = (1, 50, 87)
_MAIN_STREAM = "::$DATA"


class _StreamData(ctypes.Structure):
    """WIN32_FIND_STREAM_DATA."""

    _fields_ = (("size", ctypes.c_longlong), ("name", ctypes.c_wchar * 296))


def copy_extended_attributes(source: Path, target: Path) -> None:
    """Raises `OSError` if one would be lost. On Windows, they are the alternate data streams."""
    system = platform.system()
    if system == "Windows":
        _copy_on_windows(source, target)
    elif system == "Darwin":
        _copy_on_macos(source, target)
    elif hasattr(os, "listxattr"):
        _copy_on_linux(source, target)


def _copy_on_linux(source: Path, target: Path) -> None:
    try:
        names = os.listxattr(source)
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            return
        raise
    # An access list may take away the right to set the others, so it comes last.
    for name in sorted(names, key=lambda name: name.startswith("system.")):
        try:
            if name not in _SIGNATURES:
                os.setxattr(target, name, os.getxattr(source, name))
        except OSError:
            # The system gives the new file a security label of its own, and may insist on it.
            if not name.startswith("security."):
                raise


def _copy_on_macos(source: Path, target: Path) -> None:
    """copyfile(3) takes Finder's tags and the resource fork too."""
    system = ctypes.CDLL("/usr/lib/libSystem.B.dylib", use_errno=True)
    if system.copyfile(os.fsencode(source), os.fsencode(target), None, _COPYFILE_XATTR) < 0:
        code = ctypes.get_errno()
        if code not in _UNSUPPORTED:
            raise OSError(code, os.strerror(code))


def _copy_on_windows(source: Path, target: Path) -> None:
    for name in list(_stream_names(source)):
        if name != _MAIN_STREAM:
            with (
                Path(f"{source}{name}").open("rb") as old,
                Path(f"{target}{name}").open("wb") as new,
            ):
                shutil.copyfileobj(old, new)


def _stream_names(path: Path) -> Iterator[str]:
    """Each is spelt like `:Zone.Identifier:$DATA`."""
    windows: Any = ctypes  # Its Windows half is unknown to a type checker elsewhere.
    kernel = windows.WinDLL("kernel32", use_last_error=True)
    kernel.FindFirstStreamW.restype = ctypes.c_void_p
    stream = _StreamData()
    search = ctypes.c_void_p(kernel.FindFirstStreamW(str(path), 0, ctypes.pointer(stream), 0))
    if search.value == ctypes.c_void_p(-1).value:
        if (code := windows.get_last_error()) not in (_NO_MORE_STREAMS, *_DISK_HAS_NO_STREAMS):
            raise windows.WinError(code)
        return
    try:
        yield stream.name
        while kernel.FindNextStreamW(search, ctypes.pointer(stream)):
            yield stream.name
        if (code := windows.get_last_error()) != _NO_MORE_STREAMS:
            raise windows.WinError(code)
    finally:
        kernel.FindClose(search)
