"""A list of files, and one goal applied to all of them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path

import jpegopt
from jpegopt import Outcome, Progress, wording
from jpegopt_gui.model import compressing
from jpegopt_gui.model.compressing import BatchOptions
from jpegopt_gui.model.workers import BackgroundJob, Event, Workers


@dataclass
class Row:
    input: str
    name: str
    """The path below the folder that all the rows share."""
    fraction: float | None = None
    """How far the work on it is, while there is any."""
    outcome: Outcome | None = None


class Batch:
    def __init__(self, workers: Workers) -> None:
        self.rows: list[Row] = []
        self.options = BatchOptions()
        """Those that the rows' outcomes came from."""
        self.listed: Event[[]] = Event()
        self.row_changed: Event[int] = Event()
        self.progressed: Event[[]] = Event()
        self._places: list[Path] = []
        self._removed: set[str] = set()
        self._indices: dict[str, int] = {}
        self._progress: Progress = Progress(0, "")
        self._executor = workers.create_executor()
        self._executor.changed.connect(self._after_work)

    @property
    def progress(self) -> Progress | None:
        return self._progress if self._executor.busy else None

    def add(self, places: list[Path]) -> None:
        """List more files and folders. Nothing is compressed yet."""
        places = [place.absolute() for place in places]
        self._places += places
        self._removed = {
            name for name in self._removed if not any(map(Path(name).is_relative_to, places))
        }
        everything = list(self._places)
        options = BatchOptions(folder=self.options.folder, in_place=self.options.in_place)

        def work(job: BackgroundJob) -> list[str]:
            try:
                if inputs := compressing.list_inputs(job, everything, options):
                    return inputs
                raise jpegopt.InputError(f"{places[0]}: there are no files in it")
            except (jpegopt.InputError, jpegopt.OptionError):
                job.tell(self._drop, places)
                raise

        if not self._executor.busy:
            self._progress = Progress(0, "looking for images")
        self._executor.submit(work, self._relist)

    def remove(self, rows: Iterable[Row]) -> None:
        """Take files off the list, between runs. They stay on the disk."""
        if self._executor.busy:
            return
        self._removed.update(row.input for row in rows)
        self._relist([row.input for row in self.rows])
        if not self.rows:
            self.clear()

    def clear(self) -> None:
        self.cancel()
        self._places = []
        self._removed = set()
        self._list([])

    def start(self, options: BatchOptions) -> None:
        places = list(self._places)
        removed = frozenset(self._removed)

        def begin(inputs: list[str]) -> None:
            if self._places:  # Otherwise the list has been cleared since.
                self.options = options
                self._list(inputs)

        def finish(outcome: Outcome) -> None:
            self._update(outcome.input, None, outcome)

        def work(job: BackgroundJob) -> None:
            compressing.compress(
                job,
                places,
                removed,
                options,
                progress=partial(job.tell, self._advance),
                on_plan=partial(job.tell_regardless, begin),
                on_start=lambda name: job.tell(self._update, name, 0.0),
                on_progress=lambda name, progress: job.tell(self._update, name, progress.fraction),
                on_finish=partial(job.tell_regardless, finish),
            )

        self._progress = Progress(0, "compressing")
        self._executor.submit(work, lambda _: None)

    def cancel(self) -> None:
        """Stop. Finished files stay and are listed, even those that finish after this call."""
        self._executor.cancel()

    def summary(self) -> str:
        outcomes = [row.outcome for row in self.rows if row.outcome is not None]
        statuses = Counter[str](outcome.status for outcome in outcomes)
        parts = [wording.counted(len(self.rows), "file")]
        parts += [f"{count:,} {status}" for status, count in sorted(statuses.items())]
        sizes = [(each.bytes_in, each.bytes_out) for each in outcomes]
        made = [(before, after) for before, after in sizes if before and after]
        if made:
            before, after = map(sum, zip(*made, strict=True))
            change = wording.saving(before, after).lower()
            parts.append(f"{wording.format_size(before)} → {wording.format_size(after)}, {change}")
        written = [each for each in outcomes if each.status != "skipped"]
        if stripped := sum(each.drops_copyright for each in written):
            parts.append(wording.copyright_loss(stripped))
        if unlabelled := sum(each.drops_ai_label for each in written):
            parts.append(wording.label_loss(unlabelled))
        if saved := sum((each.energy_in_mj or 0) - (each.energy_mj or 0) for each in outcomes):
            verb = "saves" if saved > 0 else "costs"
            parts.append(f"{verb} an estimated {wording.battery_share(abs(saved))}")
        return " · ".join(parts)

    def _drop(self, places: list[Path]) -> None:
        self._places = [place for place in self._places if place not in places]

    def _relist(self, inputs: list[str]) -> None:
        wanted = [name for name in inputs if name not in self._removed]
        self._list(wanted, {row.input: row.outcome for row in self.rows})

    def _list(self, inputs: list[str], outcomes: dict[str, Outcome | None] | None = None) -> None:
        folders = [Path(name).parent.parts for name in inputs]
        levels = zip(*folders, strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
        self.rows = [
            Row(name, str(Path(*Path(name).parts[shared:])), outcome=(outcomes or {}).get(name))
            for name in inputs
        ]
        self._indices = {name: index for index, name in enumerate(inputs)}
        self.listed.emit()

    def _advance(self, progress: Progress) -> None:
        # Several files are at several stages at once, and only a compile needs explaining.
        stage = progress.stage if progress.is_compiling else "compressing"
        self._progress = Progress(progress.fraction, stage)
        self.progressed.emit()

    def _update(self, name: str, fraction: float | None, outcome: Outcome | None = None) -> None:
        if (index := self._indices.get(name)) is None:
            return  # The file has come since the folder was listed.
        self.rows[index].fraction = fraction
        self.rows[index].outcome = outcome
        self.row_changed.emit(index)

    def _after_work(self) -> None:
        if not self._executor.busy:
            for row in self.rows:
                if row.fraction is not None:
                    self._update(row.input, None)
        self.progressed.emit()
