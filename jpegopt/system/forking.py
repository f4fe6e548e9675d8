"""Stay usable in a child that the host program forks while another of its threads compresses.

The child has only the forking thread, so any lock that another held would stay shut for ever.
"""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import TYPE_CHECKING, Any

_LOADERS = ("importlib", "_frozen_importlib", "llvmlite", "numba")
_LONGEST_WAIT_SECONDS, _POLL_SECONDS = 30, 0.001


class ProcessLock:
    """A reentrant lock that each process has to itself."""

    def __init__(self) -> None:
        self._locks: dict[int, threading.RLock] = {}

    def __enter__(self) -> None:
        self._locks.setdefault(os.getpid(), threading.RLock()).acquire()

    def __exit__(self, *failure: object) -> None:
        if lock := self._locks.get(os.getpid()):
            lock.release()


if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property:  # noqa: N801
        """Python 3.11's own holds one lock for all the instances of a class."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute = compute
            self.__doc__ = compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


def guard_forks() -> None:
    """Hold a fork back while we import or compile. Those locks are not ours to replace."""
    # It and logging take their locks before a fork. Hooks run latest first, so ours comes earlier.
    # Libraries that we load later need it too, and it cannot load after the main thread's return.
    with suppress(RuntimeError):
        import_module("concurrent.futures.thread")
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_wait_for_loading)


def _wait_for_loading() -> None:
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while time.monotonic() < deadline:
        frames = sys._current_frames()
        del frames[threading.get_ident()]
        if not any(map(_is_loading, frames.values())):
            return
        time.sleep(_POLL_SECONDS)


def _is_loading(frame: FrameType | None) -> bool:
    """Whether a thread is in a loader that our code has called."""
    is_in_loader = False
    while frame is not None:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package == "jpegopt" and is_in_loader:
            return True
        is_in_loader = is_in_loader or package.startswith(_LOADERS)
        frame = frame.f_back
    return False
