"""A pool of worker processes, and the program that each of them runs.

`multiprocessing` would run the caller's main script again in each worker, and its pools give up
every call when one worker dies.

Pickles travel on a worker's standard streams. In: a function and its argument. Out: any number of
`Progress`, then what the function returned or raised. After reporting that it is about to compile,
the worker waits for one more message before it goes on.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, Generic, TypeVar, cast

from jpegopt.errors import CancelledError, JpegoptError
from jpegopt.progress import Monitor, Progress

Value = TypeVar("Value")

_IDLE_SECONDS = 5


class WorkerDiedError(JpegoptError):
    """Two workers in turn died on the same call."""


def can_start_workers() -> bool:
    """In a frozen or embedding program, the executable is not Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False)


class ProcessPool:
    """Each thread that calls gets a worker. One that dies takes only its own call with it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._compile_turn = threading.Lock()
        self._compiled = self._closed = False
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()

    def call(
        self, function: Callable[[Any, Monitor], Value], argument: object, monitor: Monitor
    ) -> Value:
        # The system may have killed the worker for a passing reason, so it gets a second try.
        for _attempt in range(2):
            try:
                with self._worker() as worker:
                    _send(worker.requests, (function, argument))
                    reply = self._await_reply(worker, monitor)
            except (OSError, EOFError, pickle.UnpicklingError):
                continue
            if isinstance(reply, Exception):
                raise reply
            return reply
        monitor.check()
        raise WorkerDiedError("its worker process died twice: a crash, or lack of memory")

    def close(self) -> None:
        """End every worker, even in mid-call."""
        with self._lock:
            self._closed = True
            for worker in (*self._busy, *self._idle):
                worker.process.kill()
            while self._idle:
                self._idle.pop().end()

    def _await_reply(self, worker: "_Worker", monitor: Monitor) -> Any:
        with ExitStack() as turn:
            has_turn = False
            while isinstance(reply := pickle.load(worker.replies), Progress):
                monitor.report(reply.fraction, reply.stage)
                if reply.is_compiling:
                    # The first worker compiles. The others wait, then load what it has cached.
                    if not has_turn:
                        turn.enter_context(self._compile_turn)
                        has_turn = True
                    if self._compiled:
                        turn.close()
                    _send(worker.requests, "go on")
            if has_turn and not isinstance(reply, Exception):
                self._compiled = True
        return reply

    @contextmanager
    def _worker(self) -> Iterator["_Worker"]:
        """Lend a worker. One whose conversation breaks off is ended."""
        with self._lock:
            if self._closed:
                raise CancelledError("cancelled")
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
        healthy = False
        try:
            yield worker
            healthy = True
        finally:
            with self._lock:
                self._busy.remove(worker)
                if healthy and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.end()


class TaskQueue(Generic[Value]):
    """Workers that call one function in the background, once for each key, and end when idle."""

    def __init__(self, function: Callable[[Any, Monitor], Value]) -> None:
        self._function = function
        self._reset()
        if hasattr(os, "register_at_fork"):
            # A forked child has the tasks but none of the threads that serve them.
            os.register_at_fork(after_in_child=self._reset)

    def submit(self, arguments: Mapping[Any, object], most_workers: int) -> None:
        with self._lock:
            for key, argument in arguments.items():
                if key not in self._futures:
                    self._futures[key] = Future()
                    self._waiting.put((argument, self._futures[key]))
            unfinished = sum(not future.done() for future in self._futures.values())
            with suppress(RuntimeError):  # With no thread to be had, callers do their own tasks.
                while self._workers < min(most_workers, unfinished):
                    threading.Thread(target=self._work, name="jpegopt-tasks", daemon=True).start()
                    self._workers += 1

    def wait(self, key: Hashable) -> Value | None:
        """The task's outcome. None if it failed, or if nothing will run it."""
        with self._lock:
            future = self._futures.get(key)
            if future is None or not (self._workers or future.done()):
                return None
        return future.result()

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._futures: dict[Hashable, Future[Value | None]] = {}
        self._waiting: SimpleQueue[tuple[object, Future[Value | None]]] = SimpleQueue()
        self._workers = 0

    def _work(self) -> None:
        pool = ProcessPool()
        for argument, future in iter(self._take, None):
            try:
                future.set_result(pool.call(self._function, argument, Monitor()))
            except Exception:
                future.set_result(None)
        pool.close()

    def _take(self) -> tuple[object, Future[Value | None]] | None:
        while True:
            with suppress(Empty):
                return self._waiting.get(timeout=_IDLE_SECONDS)
            with self._lock:
                if self._waiting.empty():
                    self._workers -= 1
                    return None


class _Worker:
    def __init__(self) -> None:
        # The worker imports from exactly where this process does: -P keeps its own folder out.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "jpegopt.system.processes"],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.requests = cast(IO[bytes], self.process.stdin)
        self.replies = cast(IO[bytes], self.process.stdout)

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError):  # Half a request may still be in the buffer.
            self.requests.close()
        self.replies.close()
        self.process.wait()


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve() -> None:
    # Ctrl-C reaches every process on the terminal, but only the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Take both pipes out of the way of libraries that print or look at standard input.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (sys.stdin, sys.stdout):
        os.dup2(nowhere, stream.fileno())
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def report(progress: Progress) -> None:
        _send(replies, progress)
        if progress.is_compiling:
            inbox.get()

    while True:
        function, argument = inbox.get()
        try:
            _send(replies, function(argument, Monitor(report)))
        except Exception as error:
            _send(replies, error)


def _listen(requests: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    """However the parent ends, its pipe closes, and this ends the worker even in mid-job."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
