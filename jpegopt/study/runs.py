"""One run of one variant on one subject, and the file that saves having to repeat it."""

import hashlib
import io
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from jpegopt.batch.engine import engine_digest
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.staging import run_in_stages
from jpegopt.progress import Monitor
from jpegopt.study.plan import Study, Variant
from jpegopt.study.subjects import Compressible, Subject
from jpegopt.system.files import write_whole
from jpegopt.system.threads import thread_limit

_CHECKPOINTS = 20
_VERSION = version("jpegopt"), engine_digest()


def checkpoints(evaluations: int) -> np.ndarray:
    """The evaluation counts at which a run's front is recorded. The last is the whole budget."""
    return np.unique(np.ceil(np.arange(1, _CHECKPOINTS + 1) * evaluations / _CHECKPOINTS))


@dataclass(frozen=True, eq=False)
class RunRecord:
    fronts: list[np.ndarray]
    """Feasible objectives, as of the last generation to end by each checkpoint."""
    seconds: float
    """Of processor time."""

    @property
    def front(self) -> np.ndarray:
        return self.fronts[-1]


@dataclass(frozen=True)
class StudyRun:
    study: Study
    subject: Subject
    variant: Variant
    seed: int
    folder: Path

    @property
    def path(self) -> Path:
        """Named after all that decides the result, so a study can be resumed or widened."""
        options = self.variant.options(self.study.population)
        recipe = (
            _VERSION,
            self.subject.fingerprint,
            self.variant.algorithm,
            options["population"],
            sorted(options["parameters"].items()),
            None if self.variant.is_auto else self.seed,
            self.study.evaluations,
            self.study.weights,
        )
        return self.folder / f"{hashlib.sha256(ascii(recipe).encode()).hexdigest()[:24]}.npz"

    def saved_record(self) -> RunRecord | None:
        """None if the run is still to be done, or its file is damaged."""
        try:
            with np.load(io.BytesIO(self.path.read_bytes())) as saved:
                return RunRecord(
                    np.split(saved["points"], saved["splits"]), float(saved["seconds"])
                )
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            return None

    @thread_limit(1)
    def execute(self, monitor: Monitor) -> RunRecord:
        """Do the run, on one core, and save it."""
        marks = checkpoints(self.study.evaluations)
        record = (self._run_auto if self.variant.is_auto else self._run_optimizer)(marks, monitor)
        buffer = io.BytesIO()
        splits = np.cumsum([len(front) for front in record.fronts[:-1]], dtype=int)
        np.savez(buffer, points=np.vstack(record.fronts), splits=splits, seconds=record.seconds)
        write_whole(self.path, buffer.getvalue())
        return record

    def _run_auto(self, marks: np.ndarray, monitor: Monitor) -> RunRecord:
        assert isinstance(self.subject, Compressible)
        began = time.process_time()
        front = self.subject.auto_front(monitor)
        return RunRecord([front] * len(marks), time.process_time() - began)

    def _run_optimizer(self, marks: np.ndarray, monitor: Monitor) -> RunRecord:
        task = self.subject.task()
        fronts = [np.empty((0, task.problem.n_obj))] * len(marks)

        def note_front(front: Solutions, count: int) -> None:
            first = np.searchsorted(marks, count)
            fronts[first:] = [front.F[front.violation == 0]] * (len(marks) - first)

        began = time.process_time()
        result = run_in_stages(
            self.variant.algorithm,
            task.problem,
            fine=task.fine,
            evaluations=self.study.evaluations,
            seed=self.seed,
            initial=None if task.initial is None else task.initial[: self.study.evaluations],
            weights=self.study.weights,
            on_batch=lambda *_: monitor.check(),
            on_generation=note_front,
            **self.variant.options(self.study.population),
        )
        note_front(result, self.study.evaluations)
        return RunRecord(fronts, time.process_time() - began)
