"""Progress and cancellation of long calls."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from jpegopt.errors import CancelledError

Partial = TypeVar("Partial")
COMPILING = "compiling for this machine, once: this takes up to half a minute"


@dataclass(frozen=True)
class Progress(Generic[Partial]):
    """What a `progress=` callback is told. It runs on the thread that made the call."""

    fraction: float
    """From 0 to 1, and never less than before."""
    stage: str
    """A few plain words on what is happening."""
    front: Partial | None = None
    """From `find_front`, whenever it has more: the points so far, at first none, ready for use."""

    @property
    def is_compiling(self) -> bool:
        """Whether a kernel is being compiled, as on a first run. That step cannot be cancelled."""
        return self.stage.startswith("compiling")


class CancelEvent(Protocol):
    """Anything that says whether to stop, such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Monitor:
    """One call's link to its caller: passes progress on, and stops the call when asked to."""

    def __init__(
        self,
        progress: Callable[[Progress], object] | None = None,
        cancel: CancelEvent | None = None,
    ) -> None:
        self._progress = progress
        self.cancel = cancel
        self.fraction = 0.0
        self.pace = 0.3
        """The share of what is left that each `advance` takes."""

    def check(self) -> None:
        """Raise `CancelledError` if the caller has asked to stop. Safe on any thread."""
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError("cancelled")

    def advance(self, stage: str) -> None:
        """Report one more step, of a number that is not known."""
        self.report(self.fraction + (1 - self.fraction) * self.pace, stage)

    def report(self, fraction: float, stage: str, front: Any = None) -> None:
        self.check()
        self.fraction = min(max(self.fraction, fraction), 1.0)
        if self._progress is not None:
            self._progress(Progress(self.fraction, stage, front))


@dataclass
class _Listener:
    monitor: Monitor
    thread: int
    has_news: bool = False


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def announcing_compilations(monitor: Monitor) -> Iterator[None]:
    """Tell `monitor`, on this thread, of each kernel that the block's work has to compile."""
    token = _listener.set(_Listener(monitor, threading.get_ident()))
    try:
        yield
    finally:
        _listener.reset(token)


def check_cancelled() -> None:
    """`Monitor.check`, for long work deep inside such a block. Safe on any thread."""
    if listener := _listener.get():
        listener.monitor.check()


def report_compilation() -> None:
    """Say that a kernel is about to be compiled. Safe on any thread."""
    if listener := _listener.get():
        listener.has_news = True
        relay_compilation()


def relay_compilation() -> None:
    """On the thread that made the call, pass on what any of its threads has reported."""
    listener = _listener.get()
    if listener and listener.has_news and listener.thread == threading.get_ident():
        listener.has_news = False
        listener.monitor.report(0.0, COMPILING)
