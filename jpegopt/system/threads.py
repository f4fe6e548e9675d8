"""Share independent pieces of work among the processor's cores.

Callers cut work into pieces whose bounds do not depend on the number of cores, so results don't.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from queue import SimpleQueue
from typing import Any, TypeVar

from jpegopt.parsing.limits import checked_number
from jpegopt.progress import relay_compilation
from jpegopt.system.control_groups import cpu_quotas

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_RELAY_SECONDS = 0.05

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)
_outermost_limit: ContextVar[int | None] = ContextVar("outermost_limit", default=None)


class ThreadPool:
    """Python's own refuses all work, and even its import, once the main thread has returned.

    A host's other threads may well go on after that. Callers wait for what they submit, so these
    threads need not keep the program alive.
    """

    def __init__(self, size: int, name: str) -> None:
        self._size, self._name = size, name
        self._waiting: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._lock = threading.Lock()

    def submit(self, function: Callable[..., Outcome], *arguments: Any) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        call = partial(function, *arguments)
        if self._has_a_thread():
            self._waiting.put((future, call))
        else:
            _settle(future, call)
        return future

    def shutdown(self) -> None:
        """Wait for all that was submitted, and end the threads."""
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()

    def _has_a_thread(self) -> bool:
        # The system may have no room for one, and some versions of Python start none this late.
        with self._lock, suppress(RuntimeError):
            if len(self._threads) < self._size:
                thread = threading.Thread(target=self._serve, name=self._name, daemon=True)
                thread.start()
                self._threads.append(thread)
        return bool(self._threads)

    def _serve(self) -> None:
        while work := self._waiting.get():
            _settle(*work)
            del work  # It may hold a whole image.


def _settle(future: Future[Outcome], call: Callable[[], Outcome]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)


def core_count() -> int:
    """How many cores this process may use. A container's quota is often far below the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return min([len(os.sched_getaffinity(0)), *_quotas()])
    return os.cpu_count() or 1


def core_allowance() -> int:
    """The cores that the whole call may use, however they have been shared out since."""
    return min(_outermost_limit.get() or core_count(), core_count())


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Let this thread's work use at most so many threads. None keeps the present limit."""
    if threads is not None:
        threads = checked_number("jobs", threads, int, least=1)
    with (
        _setting(_limit, threads or _limit.get()),
        _setting(_outermost_limit, _outermost_limit.get() or threads),
    ):
        yield


def thread_cap(threads: int | None) -> AbstractContextManager[None]:
    """For work that more threads would not suit. It never raises a limit, nor slows compilation."""
    if threads is None:
        return nullcontext()
    return _setting(_limit, min(threads, _limit.get() or core_count()))


def parallel_map(function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Like `list(map(function, items))`. Worth it where `function` spends its time in kernels."""
    waiting = deque(enumerate(items))
    limit = _limit.get() or core_count()
    threads = min(limit, len(waiting))
    if threads <= 1:
        return [function(item) for _, item in waiting]
    outcomes: dict[int, Outcome] = {}

    def take() -> tuple[int, Item] | None:
        with suppress(IndexError):
            return waiting.popleft()
        return None

    def work() -> None:
        # The cores are taken, so work inside `function` stays on its own thread.
        with _setting(_limit, 1):
            try:
                for index, item in iter(take, None):
                    outcomes[index] = function(item)
                    relay_compilation()
            finally:
                waiting.clear()

    helpers: list[Future[None]] = []
    try:
        for _ in range(threads - 1):
            helpers.append(_pool(limit).submit(copy_context().run, work))
        work()
        started = [helper for helper in helpers if not helper.cancel()]
        while wait(started, _RELAY_SECONDS).not_done:
            relay_compilation()
        relay_compilation()
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return [outcomes[index] for index in range(len(outcomes))]


def spans(length: int, step: int) -> list[tuple[int, int]]:
    """Cut `range(length)` into (start, stop) pairs, each `step` long except the last."""
    return [(start, min(start + step, length)) for start in range(0, length, step)]


@contextmanager
def _setting(variable: ContextVar[int | None], value: int | None) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@cache
def _quotas() -> list[int]:
    """Read once, since every `parallel_map` asks for the cores."""
    return list(cpu_quotas())


@cache
def _pool(limit: int) -> ThreadPool:
    """One for each limit, since every thread that takes a turn keeps some memory afterwards."""
    return ThreadPool(min(limit - 1, core_count()), "jpegopt")


if hasattr(os, "register_at_fork"):
    # A forked child has the pool but none of its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)
