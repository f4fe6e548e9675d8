"""Carry a study through from its plan to its files."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from jpegopt.errors import JpegoptError, OptionError, OutputError
from jpegopt.optimizers.weights import checked_weights
from jpegopt.parsing.limits import checked_number
from jpegopt.progress import CancelEvent, Monitor, Progress
from jpegopt.study.plan import Study
from jpegopt.study.report import RUNNING_SHARE, report
from jpegopt.study.runs import RunRecord, StudyRun
from jpegopt.study.scores import Scores
from jpegopt.study.sheets import sheets
from jpegopt.study.subjects import ReferenceData, Subject
from jpegopt.study.verdict import standings_of, verdict
from jpegopt.system.files import write_whole
from jpegopt.system.processes import ProcessPool, WorkerDiedError

_POLL_SECONDS = 0.1


class Findings(NamedTuple):
    verdict: list[str]
    files: list[Path]


def run_study(
    study: Study,
    folder: str | os.PathLike[str],
    *,
    jobs: int = 1,
    progress: Callable[[Progress], object] | None = None,
    cancel: CancelEvent | None = None,
) -> Findings:
    """Do the runs that `folder` does not hold yet, then write the CSV files and the report there.

    With several `jobs`, runs happen in worker processes.
    """
    checked_number("jobs", jobs, int, least=1)
    monitor = Monitor(progress, cancel)
    references = [_reference(study, subject) for subject in study.subjects]
    store = Path(folder, "runs")
    try:
        store.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: cannot hold a study: {error.strerror}") from error

    runs = [
        StudyRun(study, subject, variant, seed, store)
        for subject in study.subjects
        for variant in study.variants
        for seed in study.seeds
    ]
    records = iter(records_of(runs, jobs, monitor))

    monitor.report(RUNNING_SHARE, "scoring")
    scores = []
    for subject, reference in zip(study.subjects, references, strict=True):
        grid = [[next(records) for _ in study.seeds] for _ in study.variants]
        scores.append(Scores(subject.name, reference, grid, study.weights))
    standings = standings_of(study, scores)
    texts = sheets(study, scores) | {"report.html": report(study, scores, standings, monitor)}
    for name, text in texts.items():
        # A file name that is not valid Unicode must not cost anyone their report.
        write_whole(Path(folder, name), text.encode(errors="backslashreplace"))
    monitor.report(1, "done")
    return Findings(verdict(standings), [Path(folder, name) for name in texts])


def _reference(study: Study, subject: Subject) -> ReferenceData:
    """Made before any run, so that a subject that does not suit the study fails at once."""
    reference = subject.reference()
    if study.weights is not None:
        try:
            checked_weights(study.weights, len(reference.axes))
        except OptionError as error:
            raise OptionError(f"{subject.name}: {error}") from None
    return reference


def records_of(runs: Sequence[StudyRun], jobs: int, monitor: Monitor) -> list[RunRecord]:
    """The records, in the order of `runs`."""
    # All of auto's seeds share one file, and so one run.
    distinct = {run.path: run for run in runs}
    saved = {path: run.saved_record() for path, run in distinct.items()}
    records = {path: record for path, record in saved.items() if record}
    waiting = {path: run for path, run in distinct.items() if path not in records}

    def report_count() -> None:
        share = len(records) / len(distinct)
        monitor.report(RUNNING_SHARE * share, f"{len(records)} of {len(distinct)} runs done")

    report_count()
    if min(jobs, len(waiting)) > 1:
        finished = _in_parallel(waiting, min(jobs, len(waiting)), monitor)
    else:
        finished = ((path, run.execute(monitor)) for path, run in waiting.items())
    with closing(finished):
        for path, record in finished:
            records[path] = record
            report_count()
    return [records[run.path] for run in runs]


def _in_parallel(
    runs: dict[Path, StudyRun], jobs: int, monitor: Monitor
) -> Generator[tuple[Path, RunRecord], None, None]:
    # Processes, since the optimizers hold the GIL. Each thread only waits for one of them.
    with ThreadPoolExecutor(jobs) as threads, closing(ProcessPool()) as pool:
        pending = {
            threads.submit(pool.call, StudyRun.execute, run, Monitor()): path
            for path, run in runs.items()
        }
        while pending:
            monitor.check()
            for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                if isinstance(future.exception(), WorkerDiedError):
                    raise JpegoptError("a worker process died; run the study again to resume")
                yield pending.pop(future), future.result()
