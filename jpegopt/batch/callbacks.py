"""Tell the caller of a batch how it is going."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from jpegopt.batch.outcome import Outcome
from jpegopt.progress import CancelEvent, Monitor, Progress


@dataclass
class Callbacks:
    """Those of `compress_files`, for its thread alone. Sums files' progress into the batch's."""

    progress: Callable[[Progress], object] | None
    cancel: CancelEvent | None
    on_start: Callable[[str], object] | None
    on_progress: Callable[[str, Progress], object] | None
    on_finish: Callable[[Outcome], object] | None

    def __post_init__(self) -> None:
        self.outcomes: dict[str, list[Outcome]] = {}
        self._started: set[str] = set()
        self._fraction = 0.0
        self.begin_round(0)

    def begin_round(self, files: int, share: float = 1.0, label: str = "") -> None:
        """So many files follow, and they make up `share` of what is left of the batch."""
        self._step = share * (1 - self._fraction) / max(files, 1)
        self._label = label
        self._fractions: dict[str, float] = {}

    def check_cancel(self) -> None:
        Monitor(cancel=self.cancel).check()

    def start(self, name: str) -> None:
        self.check_cancel()
        if self.on_start is not None and name not in self._started:
            self._started.add(name)
            self.on_start(name)

    def advance(self, name: str, progress: Progress) -> None:
        before = self._fractions.get(name, 0.0)
        self._fractions[name] = progress.fraction
        self._fraction = min(1.0, self._fraction + (progress.fraction - before) * self._step)
        stage = progress.stage + ("" if progress.is_compiling else self._label)
        if self.on_progress is not None:
            self.on_progress(name, Progress(progress.fraction, stage))
        if self.progress is not None:
            self.progress(Progress(self._fraction, stage))

    def end(self, name: str) -> None:
        """The file's part in this round is over, however far its own reports got."""
        self.advance(name, Progress(1.0, "compressing"))

    def finish(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            self.outcomes.setdefault(outcome.input, []).append(outcome)
            if self.on_finish is not None:
                self.on_finish(outcome)
