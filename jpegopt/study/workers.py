"""Get the outcome of many runs: from disk if they were done before, otherwise in parallel."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from multiprocessing.connection import Connection

from jpegopt.errors import InputError, JpegoptError
from jpegopt.progress import Monitor
from jpegopt.study.runs import RunRecord, StudyRun

_POLL_SECONDS = 0.1
# What is left of the progress bar is for scoring and plotting.
RUNNING_SHARE = 0.9


def outcomes_of(runs: Sequence[StudyRun], jobs: int, monitor: Monitor) -> list[RunRecord]:
    """The outcomes, in the order of `runs`."""
    saved = {index: run.saved_outcome() for index, run in enumerate(runs)}
    outcomes = {index: outcome for index, outcome in saved.items() if outcome}
    waiting = {index: run for index, run in enumerate(runs) if index not in outcomes}

    def report() -> None:
        share = len(outcomes) / len(runs)
        monitor.report(RUNNING_SHARE * share, f"{len(outcomes)} of {len(runs)} runs done")

    report()
    if min(jobs, len(waiting)) > 1:
        finished = _in_parallel(waiting, min(jobs, len(waiting)), monitor)
    else:
        finished = ((index, run.execute(monitor.check)) for index, run in waiting.items())
    with closing(finished):
        for index, outcome in finished:
            outcomes[index] = outcome
            report()
    return [outcomes[index] for index in range(len(runs))]


def _in_parallel(
    runs: dict[int, StudyRun], jobs: int, monitor: Monitor
) -> Generator[tuple[int, RunRecord], None, None]:
    # Processes, since the optimizers hold the GIL; spawned, since the caller may have threads.
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, initializer=_start_worker, initargs=(lifeline,))
    try:
        pending = {pool.submit(_execute, run): index for index, run in runs.items()}
        while pending:
            monitor.check()
            for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                index = pending.pop(future)
                future.result()
                outcome = runs[index].saved_outcome()
                if outcome is None:
                    raise InputError(f"{runs[index].path}: cannot be read back")
                yield index, outcome
    except BrokenProcessPool as error:
        raise JpegoptError("a worker process died; run the study again to resume") from error
    finally:
        our_end.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _start_worker(lifeline: Connection) -> None:
    """Leave interrupts to the parent, and exit as soon as it closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_when_cut() -> None:
        lifeline.poll(None)
        os._exit(0)

    threading.Thread(target=exit_when_cut, daemon=True).start()


def _execute(run: Run) -> None:
    # The outcome goes by way of its file: a worker that exits halfway through sending a long
    # message would leave the pool waiting for the rest.
    run.execute(check_cancelled=lambda: None)
