"""Run jobs on this machine: in the calling process, or in worker processes."""

import statistics
from functools import partial

from jpegopt.batch.execute.jobs import Job, Jpeg, run_job
from jpegopt.errors import JpegoptError
from jpegopt.progress import Monitor
from jpegopt.system.memory import LARGE_AREA, available_memory
from jpegopt.system.processes import ProcessPool, WorkerDiedError, can_start_workers
from jpegopt.system.threads import core_count, thread_limit

_BYTES_PER_PIXEL = 60
_BYTES_PER_TILED_PIXEL = 22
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

    def run(self, job: Job, monitor: Monitor) -> list[Jpeg]:
        return run_job(job, monitor)

    def close(self) -> None:
        """Let go of the workers. Calls of `run` that are under way end soon."""


class ProcessExecutor(Executor):
    """As many worker processes as the cores and the memory allow."""

    is_in_process = False

    def __init__(self, pixels: list[int], cores: int) -> None:
        super().__init__(cores)
        memory = available_memory()
        typical_need = _BYTES_PER_WORKER + _bytes_for(statistics.median_high(pixels))
        self.slots = max(1, min(cores, len(pixels), memory // typical_need))
        self._room = memory - self.slots * _BYTES_PER_WORKER
        self._pool = ProcessPool()

    def has_room(self, pixels: list[int]) -> bool:
        return sum(map(_bytes_for, pixels)) <= self._room

    def threads_for(self, pixels: int, unfinished: int) -> int:
        at_once = min(self.slots, unfinished, self._room // max(_bytes_for(pixels), 1))
        return max(1, self._cores // max(1, at_once))

    def run(self, job: Job, monitor: Monitor) -> list[Jpeg]:
        try:
            return self._pool.call(partial(_run_in_worker, self._cores), job, monitor)
        except WorkerDiedError as error:
            raise JpegoptError(f"{job.name}: {error}") from None

    def close(self) -> None:
        self._pool.close()


def local_executor(pixels: list[int], jobs: int | None) -> Executor:
    """The best way to compress images of these sizes on at most `jobs` cores."""
    cores = jobs or core_count()  # An explicit number is trusted, even above the machine's.
    if len(pixels) <= 1 or jobs == 1 or not can_start_workers():
        return Executor(cores)
    return ProcessExecutor(pixels, cores)


def _bytes_for(pixels: int) -> int:
    """A search's peak. A large image is refined in tiles, and needs less for each pixel."""
    return max(_BYTES_PER_PIXEL * min(pixels, LARGE_AREA), _BYTES_PER_TILED_PIXEL * pixels)


def _run_in_worker(cores: int, job: Job, monitor: Monitor) -> list[Jpeg]:
    # While one worker compiles, the others wait, so it may use the whole run's cores for that.
    with thread_limit(cores):
        return run_job(job, monitor)
