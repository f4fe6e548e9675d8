"""Carry a study through from its plan to its files."""

import os
from collections.abc import Callable
from pathlib import Path

from jpegopt.errors import OptionError, OutputError
from jpegopt.files import write_whole
from jpegopt.limits import checked_number
from jpegopt.optimizers.weights import checked_weights
from jpegopt.progress import CancelEvent, Monitor, Progress
from jpegopt.study.plan import Study
from jpegopt.study.report import report
from jpegopt.study.runs import StudyRun
from jpegopt.study.scores import Scores
from jpegopt.study.sheets import sheets
from jpegopt.study.subjects import ReferenceData, Subject
from jpegopt.study.workers import RUNNING_SHARE, outcomes_of


def run_study(
    study: Study,
    folder: str | os.PathLike[str],
    *,
    jobs: int = 1,
    progress: Callable[[Progress], object] | None = None,
    cancel: CancelEvent | None = None,
) -> list[Path]:
    """Do the runs that `folder` does not hold yet, then write the CSV files and the report there.

    Returns the paths of those files. With several `jobs`, runs happen in spawned processes.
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
    outcomes = iter(outcomes_of(runs, jobs, monitor))

    monitor.report(RUNNING_SHARE, "scoring")
    scores = []
    for subject, reference in zip(study.subjects, references, strict=True):
        grid = [[next(outcomes) for _ in study.seeds] for _ in study.variants]
        scores.append(Scores(subject.name, reference, grid, study.weights))
    texts = sheets(study, scores) | {"report.html": report(study, scores, monitor)}
    for name, text in texts.items():
        # A file name that is not valid Unicode must not cost anyone their report.
        write_whole(Path(folder, name), text.encode(errors="backslashreplace"))
    monitor.report(1, "done")
    return [Path(folder, name) for name in texts]


def _reference(study: Study, subject: Subject) -> ReferenceData:
    """Made before any run, so that a subject that does not suit the study fails at once."""
    reference = subject.reference()
    if study.weights is not None:
        try:
            checked_weights(study.weights, len(reference.axes))
        except OptionError as error:
            raise OptionError(f"{subject.name}: {error}") from None
    return reference
