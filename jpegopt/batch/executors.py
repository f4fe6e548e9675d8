"""Run jobs on this machine: in the calling process, or in worker processes."""

import os
import pickle
import statistics
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, cast

from jpegopt.batch.jobs import Executor, Job, run_job
from jpegopt.batch.memory import BYTES_PER_PIXEL, BYTES_PER_WORKER, available_memory
from jpegopt.batch.worker import send
from jpegopt.errors import CancelledError, JpegoptError
from jpegopt.progress import Monitor, Progress
from jpegopt.result import Result
from jpegopt.threads import core_count


def local_executor(pixels: list[int], jobs: int | None) -> Executor:
    """The best way to compress images of these sizes on at most `jobs` cores."""
    cores = jobs or core_count()
    # In a frozen or embedding program, the executable is not Python.
    has_python = sys.executable and not getattr(sys, "frozen", False)
    if len(pixels) <= 1 or jobs == 1 or not has_python:
        return ThisProcess(cores)
    return WorkerProcesses(pixels, cores)


class ThisProcess:
    slots = 1

    def __init__(self, cores: int) -> None:
        self._cores = cores

    def has_room(self, pixels: list[int]) -> bool:
        return True

    def threads_for(self, pixels: int, unfinished: int) -> int:
        return self._cores

    def run(self, job: Job, monitor: Monitor) -> Result:
        return run_job(job, monitor)

    def close(self) -> None:
        pass


class WorkerProcesses:
    """Workers start when first needed. One that dies takes only its own job with it.

    `multiprocessing` would run the caller's main script again in each worker, and its pools give
    up every job when one worker dies.
    """

    def __init__(self, pixels: list[int], cores: int) -> None:
        memory = available_memory()
        typical_need = BYTES_PER_WORKER + BYTES_PER_PIXEL * statistics.median_high(pixels)
        self.slots = max(1, min(cores, len(pixels), memory // typical_need))
        self._cores = cores
        self._pixel_room = (memory - self.slots * BYTES_PER_WORKER) // BYTES_PER_PIXEL
        self._lock, self._compile_turn = threading.Lock(), threading.Lock()
        self._compiled = self._closed = False
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()

    def has_room(self, pixels: list[int]) -> bool:
        return sum(pixels) <= self._pixel_room

    def threads_for(self, pixels: int, unfinished: int) -> int:
        at_once = min(self.slots, unfinished, self._pixel_room // max(pixels, 1))
        return max(1, self._cores // max(1, at_once))

    def run(self, job: Job, monitor: Monitor) -> Result:
        # The system may have killed the worker for a passing reason, so it gets a second try.
        for _attempt in range(2):
            try:
                with self._worker() as worker:
                    reply = self._exchange(worker, job, monitor)
            except (OSError, EOFError, pickle.UnpicklingError):
                continue
            if isinstance(reply, JpegoptError):
                raise reply
            return reply
        monitor.check()
        raise JpegoptError(f"{job.name}: its worker process died twice: a crash, or lack of memory")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._busy, *self._idle):
                worker.process.kill()
            while self._idle:
                self._idle.pop().end()

    def _exchange(self, worker: "_Worker", job: Job, monitor: Monitor) -> Result | JpegoptError:
        send(worker.requests, job)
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
                    send(worker.requests, "go on")
            if has_turn and isinstance(reply, Result):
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


class _Worker:
    def __init__(self) -> None:
        # The worker imports from exactly where this process does: -P keeps its own folder out.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "jpegopt.batch.worker"],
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
