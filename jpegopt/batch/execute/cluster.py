"""Run jobs on a Dask cluster. Files travel inside the jobs, so workers need no shared disk."""

import time
from concurrent.futures import CancelledError as AbandonedError
from contextlib import ExitStack

from jpegopt.batch.engine import engine_digest
from jpegopt.batch.execute.executors import Executor
from jpegopt.batch.execute.jobs import ClusterLostError, Job, Jpeg, run_job
from jpegopt.errors import JpegoptError, OptionError
from jpegopt.progress import Monitor

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60.0
_POLL_SECONDS = 1.0
_LEAST_SLOTS = 16


class Cluster(Executor):
    """Dask itself gives a dead worker's jobs to the others."""

    is_in_process = False

    def __init__(self, address: str, jobs: int | None, monitor: Monitor) -> None:
        try:
            import dask.config
            from distributed import Client
        except ImportError as error:
            raise JpegoptError("a scheduler needs Dask: pip install 'jpegopt[cluster]'") from error
        super().__init__(cores=1)
        self._address = address
        with ExitStack() as resources:
            # Dask would print a warning for each file over 10 MB.
            threshold = {"distributed.admin.large-graph-warning-threshold": "1TB"}
            resources.enter_context(dask.config.set(threshold))
            try:
                self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except ValueError as error:
                raise OptionError(f"{address!r} is not an address like tcp://host:8786") from error
            except OSError as error:
                raise JpegoptError(f"{address}: no Dask scheduler answers there") from error
            resources.callback(self._client.close)
            self._deserted = False
            # A second job for each thread travels while the first one runs. More workers may join.
            self.slots = jobs or max(2 * self._wait_for_threads(monitor), _LEAST_SLOTS)
            self._resources = resources.pop_all()

    def run(self, job: Job, monitor: Monitor) -> list[Jpeg]:
        from distributed import KilledWorker

        try:
            future = self._client.submit(_run_remotely, job, engine_digest(), pure=False)
            while True:
                try:
                    return future.result(timeout=_POLL_SECONDS)
                except TimeoutError:
                    self._wait_for_threads(monitor)
        except (JpegoptError, MemoryError):
            raise
        except KilledWorker as error:
            raise JpegoptError(f"{job.name}: every worker that tried it died") from error
        except (Exception, AbandonedError) as error:
            monitor.check()
            if getattr(error, "reason", None) == "scheduler-connection-lost":
                raise self._lost() from error
            self._count_threads()  # If the scheduler has gone, the file is not to blame.
            raise JpegoptError(f"{job.name}: the cluster failed: {error!r}") from error

    def close(self) -> None:
        self._resources.close()

    def _wait_for_threads(self, monitor: Monitor) -> int:
        """How many jobs the cluster runs at once. Workers get a while to arrive or come back."""
        deadline = time.monotonic() + _WORKER_WAIT_SECONDS
        monitor.check()
        while not (threads := self._count_threads()):
            if self._deserted or time.monotonic() > deadline:
                self._deserted = True
                raise ClusterLostError(f"{self._address}: the scheduler has no workers")
            monitor.report(0.0, "waiting for the cluster's workers")
            time.sleep(_POLL_SECONDS)
        return threads

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        try:
            return sum(self._client.nthreads().values())
        except (Exception, AbandonedError) as error:  # It depends on when the connection broke.
            raise self._lost() from error

    def _lost(self) -> ClusterLostError:
        return ClusterLostError(
            f"{self._address}: lost the Dask scheduler: finished files stay, so run again to go on"
        )


def _run_remotely(job: Job, engine: str) -> list[Jpeg]:
    if engine_digest() != engine:
        raise JpegoptError(
            f"{job.name}: a worker has another version of jpegopt, which may write other bytes"
        )
    return run_job(job, Monitor())
