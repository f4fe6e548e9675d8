"""Share independent pieces of work among the processor's cores.

Callers cut work into pieces whose bounds do not depend on the number of cores, so results don't.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

from jpegopt.limits import checked_number
from jpegopt.progress import relay_compilation

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_RELAY_SECONDS = 0.05

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def core_count() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Let this thread's work use at most so many threads. None keeps the present limit."""
    if threads is not None:
        threads = checked_number("jobs", threads, int, least=1)
    token = _limit.set(threads or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def parallel_map(function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Like `list(map(function, items))`. Worth it where `function` spends its time in kernels."""
    waiting = deque(enumerate(items))
    threads = min(_limit.get() or core_count(), len(waiting))
    if threads <= 1:
        return [function(item) for _, item in waiting]
    outcomes: dict[int, Outcome] = {}

    def take() -> tuple[int, Item] | None:
        with suppress(IndexError):
            return waiting.popleft()
        return None

    def work() -> None:
        # The cores are taken, so work inside `function` stays on its own thread.
        with thread_limit(1):
            try:
                for index, item in iter(take, None):
                    outcomes[index] = function(item)
                    relay_compilation()
            finally:
                waiting.clear()

    helpers: list[Future[None]] = []
    try:
        for _ in range(threads - 1):
            helpers.append(_pool().submit(copy_context().run, work))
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


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(core_count(), thread_name_prefix="jpegopt")


if hasattr(os, "register_at_fork"):
    # A forked child has the pool but none of its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)
