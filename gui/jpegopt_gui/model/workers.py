"""Do slow things on other threads, and hear of them on the main one."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

from jpegopt import CancelledError, JpegoptError

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Post = Callable[[Callable[[], object]], object]
"""Has the main thread call a function soon. Any thread may use it."""


class Event(Generic[Arguments]):
    """How the model tells its views that something has happened."""

    def __init__(self) -> None:
        self._listeners: list[Callable[Arguments, object]] = []

    def connect(self, listener: Callable[Arguments, object]) -> None:
        self._listeners.append(listener)

    def emit(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
        for listener in self._listeners:
            listener(*arguments, **keywords)


class BackgroundJob:
    """What work on another thread knows of the rest of the app."""

    def __init__(self, post: Post) -> None:
        self.cancel = threading.Event()
        self._post = post

    def tell(self, listener: Callable[..., object], *arguments: Any) -> None:
        """Call `listener` on the main thread, unless the job has been cancelled by then."""
        self._post(lambda: self.cancel.is_set() or listener(*arguments))

    def tell_regardless(self, listener: Callable[..., object], *arguments: Any) -> None:
        """The same even then, for what has been done to the user's files."""
        self._post(lambda: listener(*arguments))


class SerialExecutor:
    """One thread that does its jobs in order."""

    def __init__(self, post: Post, failed: Event[str]) -> None:
        self.changed: Event[[]] = Event()
        """The executor may have become busy or idle."""
        self._post = post
        self._failed = failed
        self._pool = ThreadPoolExecutor(1, thread_name_prefix="app")
        self._jobs: list[BackgroundJob] = []

    @property
    def busy(self) -> bool:
        return any(not job.cancel.is_set() for job in self._jobs)

    def submit(
        self, work: Callable[[BackgroundJob], Value], done: Callable[[Value], object]
    ) -> None:
        job = BackgroundJob(self._post)
        self._jobs.append(job)
        self._pool.submit(self._run, job, work, done)
        self.changed.emit()

    def skip_waiting(self) -> None:
        """Drop the jobs behind the one that is running."""
        for job in self._jobs[1:]:
            job.cancel.set()

    def cancel(self) -> None:
        """Stop every job. Only what they `tell_regardless` is still heard of."""
        for job in self._jobs:
            job.cancel.set()
        self.changed.emit()

    def join(self) -> None:
        self._pool.shutdown()

    def _run(
        self,
        job: BackgroundJob,
        work: Callable[[BackgroundJob], Value],
        done: Callable[[Value], object],
    ) -> None:
        try:
            if not job.cancel.is_set():
                job.tell(done, work(job))
        except CancelledError:
            pass
        except Exception as error:
            job.tell(self._failed.emit, _explained(error))
        finally:
            self._post(partial(self._end, job))

    def _end(self, job: BackgroundJob) -> None:
        self._jobs.remove(job)
        self.changed.emit()


class Workers:
    """Every executor of one window."""

    def __init__(self, post: Post) -> None:
        self.failed: Event[str] = Event()
        self._post = post
        self._executors: list[SerialExecutor] = []

    @property
    def busy(self) -> bool:
        return any(executor.busy for executor in self._executors)

    def create_executor(self) -> SerialExecutor:
        self._executors.append(SerialExecutor(self._post, self.failed))
        return self._executors[-1]

    def join(self) -> None:
        """Wait for every job that was not cancelled, and end the threads."""
        for executor in self._executors:
            executor.join()


def _explained(error: Exception) -> str:
    if isinstance(error, JpegoptError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for that."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    logging.getLogger(__name__).error("A job failed", exc_info=error)
    return f"jpegopt has a bug, and the terminal shows more: {type(error).__name__}: {error}"
