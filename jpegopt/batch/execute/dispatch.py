"""Keep an executor's slots busy, and bring all that happens back to the calling thread."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

from jpegopt.batch.callbacks import Callbacks
from jpegopt.batch.execute.executors import Executor
from jpegopt.batch.execute.jobs import ClusterLostError, RunJob
from jpegopt.batch.plan.task import Task
from jpegopt.errors import CancelledError
from jpegopt.progress import Monitor, Progress
from jpegopt.system.threads import ThreadPool

Product = TypeVar("Product")

_POLL_SECONDS = 0.05


def dispatch(
    executor: Executor,
    tasks: list[Task],
    work: Callable[[Task, RunJob], Product],
    done: Callable[[Task, Product], object],
    callbacks: Callbacks,
) -> None:
    """Call `work` for each task on some thread, then `done` with its product on this one."""
    if not executor.is_in_process:
        _on_threads(executor, tasks, work, done, callbacks)
        return
    # On the calling thread, Ctrl-C stops the work itself.
    for task in tasks:
        callbacks.start(task.input.name)
        monitor = Monitor(partial(_advance_shielded, callbacks, task), callbacks.cancel)
        try:
            product = work(task, _runner(executor, task, 1, monitor))
        except _CallbackFailure as failure:
            raise failure.args[0] from None
        callbacks.end(task.input.name)
        done(task, product)


def _on_threads(
    executor: Executor,
    tasks: list[Task],
    work: Callable[[Task, RunJob], Product],
    done: Callable[[Task, Product], object],
    callbacks: Callbacks,
) -> None:
    """Each task gets a thread, which reads and writes its files and waits for a worker."""
    waiting = deque(tasks)
    running: dict[Future[Product], Task] = {}
    events: SimpleQueue[Callable[[], object]] = SimpleQueue()
    stop = threading.Event()
    pool = ThreadPool(executor.slots, "jpegopt-batch")

    def start(task: Task) -> None:
        name = task.input.name
        callbacks.start(name)
        monitor = Monitor(lambda step: events.put(partial(callbacks.advance, name, step)), stop)
        unfinished = 1 + len(waiting) + len(running)
        future = pool.submit(work, task, _runner(executor, task, unfinished, monitor))
        running[future] = task
        future.add_done_callback(lambda _: events.put(partial(finish, future)))

    def finish(future: Future[Product]) -> None:
        task, product = running.pop(future), future.result()
        callbacks.end(task.input.name)
        done(task, product)

    try:
        while waiting or running:
            callbacks.check_cancel()
            while waiting and (not running or _fit(executor, [*running.values(), waiting[0]])):
                start(waiting.popleft())
            with suppress(Empty):
                events.get(timeout=_POLL_SECONDS)()
    except BaseException as reason:
        stop.set()
        executor.close()
        pool.shutdown()
        if isinstance(reason, CancelledError | ClusterLostError | KeyboardInterrupt):
            # Whatever was written in the last moment is still reported.
            for future in [each for each in running if each.exception() is None]:
                finish(future)
        raise
    pool.shutdown()


def _fit(executor: Executor, tasks: list[Task]) -> bool:
    return len(tasks) <= executor.slots and executor.has_room([task.pixels for task in tasks])


def _runner(executor: Executor, task: Task, unfinished: int, monitor: Monitor) -> RunJob:
    threads = executor.threads_for(task.pixels, unfinished)
    return lambda job: executor.run(replace(job, threads=threads), monitor)


class _CallbackFailure(BaseException):
    """Carries an exception of the caller's own past the handlers for a file's failures."""


def _advance_shielded(callbacks: Callbacks, task: Task, step: Progress) -> None:
    try:
        callbacks.advance(task.input.name, step)
    except Exception as error:
        raise _CallbackFailure(error) from error
