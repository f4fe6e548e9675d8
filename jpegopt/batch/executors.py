"""Run jobs on this machine: in the calling process, or in worker processes."""

import statistics
from functools import partial

from jpegopt.batch.jobs import Job, Rendition, run_job
from jpegopt.errors import JpegoptError
from jpegopt.memory import available_memory
from jpegopt.processes import ProcessPool, WorkerDiedError, can_start_workers
from jpegopt.progress import Monitor
from jpegopt.threads import core_count, thread_limit

_BYTES_PER_PIXEL = 55
_BYTES_PER_WORKER = 250_000_000


class Executor:
    """Runs jobs in the calling process. Subclasses send them to other processes or machines."""

    slots = 1
    """How many threads may call `run` at once."""
    is_in_process = True

    def __init__(self, cores: int) -> None:
        self._cores = cores

    def has_room(self, pixels: list[int]) -> bool:
        """Whether images of these sizes fit in memory together."""
        return True

    def threads_for(self, pixels: int, unfinished: int) -> int:
        """The cores that fall to one image while so many are still to be finished."""
        return self._cores

    def run(self, job: Job, monitor: Monitor) -> list[Rendition]:
        return run_job(job, monitor)

    def close(self) -> None:
        """Let go of the workers. Calls of `run` that are under way end soon."""


class ProcessExecutor(Executor):
    """As many worker processes as the cores and the memory allow."""

    is_in_process = False

    def __init__(self, pixels: list[int], cores: int) -> None:
        super().__init__(cores)
        memory = available_memory()
        typical_need = _BYTES_PER_WORKER + _BYTES_PER_PIXEL * statistics.median_high(pixels)
        self.slots = max(1, min(cores, len(pixels), memory // typical_need))
        self._pixel_room = (memory - self.slots * _BYTES_PER_WORKER) // _BYTES_PER_PIXEL
        self._pool = ProcessPool()

    def has_room(self, pixels: list[int]) -> bool:
        return sum(pixels) <= self._pixel_room

    def threads_for(self, pixels: int, unfinished: int) -> int:
        at_once = min(self.slots, unfinished, self._pixel_room // max(pixels, 1))
        return max(1, self._cores // max(1, at_once))

    def run(self, job: Job, monitor: Monitor) -> list[Rendition]:
        try:
            return self._pool.call(partial(_run_in_worker, self._cores), job, monitor)
        except WorkerDiedError as error:
            raise JpegoptError(f"{job.name}: {error}") from None

    def close(self) -> None:
        self._pool.close()


def local_executor(pixels: list[int], jobs: int | None) -> Executor:
    """The best way to compress images of these sizes on at most `jobs` cores."""
    cores = jobs or core_count()
    if len(pixels) <= 1 or jobs == 1 or not can_start_workers():
        return Executor(cores)
    return ProcessExecutor(pixels, cores)


def _run_in_worker(cores: int, job: Job, monitor: Monitor) -> list[Rendition]:
    # While one worker compiles, the others wait, so it may use the whole run's cores for that.
    with thread_limit(cores):
        return run_job(job, monitor)
