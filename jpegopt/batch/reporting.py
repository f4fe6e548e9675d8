"""Tell the caller of a batch how it is going."""

from collections.abc import Callable
from dataclasses import dataclass, field

from jpegopt.batch.outcome import Outcome
from jpegopt.batch.tasks import FileTask
from jpegopt.progress import CancelEvent, Monitor, Progress


@dataclass(kw_only=True)
class Reporter:
    """Holds the callbacks of `compress_files`, and sums files' progress into the batch's."""

    progress: Callable[[Progress], object] | None
    cancel: CancelEvent | None
    on_start: Callable[[str], object] | None
    on_progress: Callable[[str, Progress], object] | None
    on_finish: Callable[[Outcome], object] | None

    outcomes: dict[str, list[Outcome]] = field(default_factory=dict, init=False)
    _started: set[FileTask] = field(default_factory=set, init=False)
    _shares: dict[FileTask, float] = field(default_factory=dict, init=False)
    _fraction: float = field(default=0.0, init=False)
    _step: float = field(default=0.0, init=False)
    _label: str = field(default="", init=False)

    def begin_round(self, tasks: int, share: float = 1.0, label: str = "") -> None:
        """So many tasks follow, and they make up `share` of what is left of the batch."""
        self._step = share * (1 - self._fraction) / max(tasks, 1)
        self._label = label
        self._shares.clear()

    def check(self) -> None:
        Monitor(cancel=self.cancel).check()

    def start(self, task: FileTask) -> None:
        self.check()
        if self.on_start is not None and task not in self._started:
            self._started.add(task)
            self.on_start(task.input.name)

    def advance(self, task: FileTask, progress: Progress) -> None:
        before = self._shares.get(task, 0.0)
        self._shares[task] = progress.fraction
        self._fraction = min(1.0, self._fraction + (progress.fraction - before) * self._step)
        stage = progress.stage + ("" if progress.is_compiling else self._label)
        if self.on_progress is not None:
            self.on_progress(task.input.name, Progress(progress.fraction, stage))
        if self.progress is not None:
            self.progress(Progress(self._fraction, stage))

    def end(self, task: FileTask) -> None:
        """The task's part in this round is over, however far its own reports got."""
        self.advance(task, Progress(1.0, "compressing"))

    def finish(self, outcome: Outcome) -> None:
        self.outcomes.setdefault(outcome.input, []).append(outcome)
        if self.on_finish is not None:
            self.on_finish(outcome)
