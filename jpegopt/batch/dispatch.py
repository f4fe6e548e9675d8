"""Keep an executor's slots busy, and bring all that happens back to the calling thread."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from jpegopt.batch.executors import Executor
from jpegopt.batch.jobs import ClusterLostError, Job, Rendition
from jpegopt.batch.reporting import Reporter
from jpegopt.batch.tasks import FileTask
from jpegopt.errors import CancelledError
from jpegopt.options import Options
from jpegopt.progress import Monitor, Progress
from jpegopt.system.threads import ThreadPool

Product = TypeVar("Product")

_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Slot:
    """One task's share of an executor."""

    executor: Executor
    threads: int
    monitor: Monitor

    def compress(self, task: FileTask, data: bytes, options: Options) -> list[Rendition]:
        job = Job(
            name=task.input.name,
            data=data,
            options=options,
            energy=task.energy,
            in_place=task.in_place,
            threads=self.threads,
            widths=task.widths,
            must_be_suitable=task.must_be_suitable,
            region_side=task.region_side,
        )
        return self.executor.run(job, self.monitor)


def dispatch(
    executor: Executor,
    tasks: list[FileTask],
    work: Callable[[FileTask, Slot], Product],
    done: Callable[[FileTask, Product], object],
    reporter: Reporter,
) -> None:
    """Call `work` for each task on some thread, then `done` with its product on this one."""
    if not executor.is_in_process:
        _Round(executor, work, done, reporter).run(tasks)
        return
    # On the calling thread, Ctrl-C stops the work itself.
    for task in tasks:
        reporter.start(task)
        monitor = Monitor(partial(_advance_shielded, reporter, task), reporter.cancel)
        try:
            product = work(task, Slot(executor, executor.threads_for(task.pixels, 1), monitor))
        except _CallbackFailure as failure:
            raise failure.args[0] from None
        done(task, product)


class _CallbackFailure(BaseException):
    """Carries an exception of the caller's own past the handlers for a file's failures."""


def _advance_shielded(reporter: Reporter, task: FileTask, step: Progress) -> None:
    try:
        reporter.advance(task, step)
    except Exception as error:
        raise _CallbackFailure(error) from error


@dataclass
class _Round(Generic[Product]):
    """Tasks on a thread each, which reads and writes the files and waits for a worker."""

    executor: Executor
    work: Callable[[FileTask, Slot], Product]
    done: Callable[[FileTask, Product], object]
    reporter: Reporter

    def __post_init__(self) -> None:
        self._running: dict[Future[Product], FileTask] = {}
        self._events: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._stop = threading.Event()

    def run(self, tasks: list[FileTask]) -> None:
        waiting = deque(tasks)
        pool = ThreadPool(self.executor.slots, "jpegopt-batch")
        try:
            while waiting or self._running:
                self.reporter.check()
                while waiting and self._admits(waiting[0]):
                    unfinished = len(waiting) + len(self._running)
                    self._start(pool, waiting.popleft(), unfinished)
                with suppress(Empty):
                    self._events.get(timeout=_POLL_SECONDS)()
        except BaseException as reason:
            self._stop.set()
            self.executor.close()
            pool.shutdown()
            if isinstance(reason, CancelledError | ClusterLostError | KeyboardInterrupt):
                # Whatever was written in the last moment is still reported and remembered.
                for future in [each for each in self._running if each.exception() is None]:
                    self._finish(future)
            raise
        pool.shutdown()

    def _admits(self, task: FileTask) -> bool:
        pixels = [other.pixels for other in (*self._running.values(), task)]
        has_slot = len(pixels) <= self.executor.slots
        return len(pixels) == 1 or (has_slot and self.executor.has_room(pixels))

    def _start(self, pool: ThreadPool, task: FileTask, unfinished: int) -> None:
        def post(progress: Progress) -> None:
            self._events.put(partial(self.reporter.advance, task, progress))

        self.reporter.start(task)
        threads = self.executor.threads_for(task.pixels, unfinished)
        slot = Slot(self.executor, threads, Monitor(post, self._stop))
        future = pool.submit(self.work, task, slot)
        self._running[future] = task
        future.add_done_callback(lambda _: self._events.put(partial(self._finish, future)))

    def _finish(self, future: Future[Product]) -> None:
        self.done(self._running.pop(future), future.result())
