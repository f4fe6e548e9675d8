"""The open image and its runs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from jpegopt import InputError, Progress
from jpegopt_gui.model import searching
from jpegopt_gui.model.chooser import Chooser
from jpegopt_gui.model.document import Choice, Document, Run
from jpegopt_gui.model.options import Goal, OutputOptions, SearchOptions
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.model.workers import BackgroundJob, Event, Workers
from jpegopt_gui.model.written import WrittenFile, read_written

if TYPE_CHECKING:
    from jpegopt import Front, Outcome, SliderPoint

_BACKGROUND_ADVICE = " with --background"


class _Opening(NamedTuple):
    """An image to search by default, and what to do once it has been read."""

    source: SourceImage
    output: OutputOptions
    goal: Goal | None = None
    written: WrittenFile | None = None
    queue: Sequence[SearchOptions] = ()
    preferred: OutputOptions | None = None


class Session:
    def __init__(self, workers: Workers) -> None:
        self.options = SearchOptions()
        """For the next run that the user adds. An image always opens with the default search."""
        self.preferred = OutputOptions()
        """For the next image."""
        self.document: Document | None = None
        self.queue: list[SearchOptions] = []

        self.opened: Event[[]] = Event()
        """There is another document."""
        self.changed: Event[[]] = Event()
        """Its runs, the queue, its libjpeg curve or the choice have changed."""
        self.progressed: Event[[]] = Event()
        self.needs_background: Event[str] = Event()
        """An image would vanish in its background, and waits for `retry_over`."""

        self.chooser = Chooser(workers, self.changed, self.progressed)
        self._search = workers.create_executor()
        self._libjpeg = workers.create_executor()
        self._search.changed.connect(self._after_search)
        self._progress: Progress = Progress(0, "")
        self._running: Run | None = None
        self._is_starting = False
        """Whether the queue's first run is reading the image. It stays listed until then."""
        self._changing: _Opening | None = None
        self._refused: _Opening | None = None

    @property
    def progress(self) -> Progress | None:
        """Of whatever `cancel` would stop. A goal that the user waits for comes first."""
        searched = self._progress if self._search.busy else None
        found = self.chooser.progress
        return (found or searched) if self.chooser.is_by_user else (searched or found)

    @property
    def choice(self) -> Choice | None:
        return self.chooser.choice

    @property
    def runs(self) -> list[Run]:
        return [] if self.document is None else self.document.runs

    @property
    def output(self) -> OutputOptions:
        """The document's, or those that it is about to have."""
        holder = self._changing or self.document
        return self.preferred if holder is None else holder.output

    def warm_up(self) -> None:
        """Use the time in which the user looks for an image."""
        self._libjpeg.submit(searching.warm_up, lambda _: None)

    def open(self, load: Callable[[], SourceImage]) -> None:
        """Search another image. The present one stays if that cannot be read."""
        output = self.preferred.for_another_image()
        self._open(lambda: _Opening(load(), output))

    def open_written(self, outcome: "Outcome", goal: Goal, asked: OutputOptions) -> None:
        """Show what a batch wrote, on the front of its source."""

        def prepare() -> _Opening:
            written, output = read_written(outcome, goal, asked)
            return _Opening(SourceImage.of_file(Path(outcome.input)), output, written=written)

        self._open(prepare)

    def open_front(self, path: Path) -> None:
        document = self.document

        def done(found: tuple[Document, Run]) -> None:
            self._add_run(*found)
            if self.choice is not None and self.choice.run is not found[1]:
                self.chooser.choose_run(found[1])

        self._make_way()
        self._search.submit(lambda _: searching.reopen(path, document), done)

    def change_output(self, **changes: Any) -> None:
        """Start again with other options. The goal stays, and added runs are searched again."""
        output = replace(self.output, **changes)
        if self.document is None or output == self.output:
            return
        earlier = self._changing
        added = [run.search for run in self.runs if run.state != "reopened"]
        added = [search for search in added if search != SearchOptions()]
        opening = _Opening(
            self.document.source,
            output,
            self.chooser.goal,
            queue=earlier.queue if earlier else [*added, *self.queue],
            preferred=replace((earlier and earlier.preferred) or self.preferred, **changes),
        )
        self._open(lambda: opening)
        self._changing = opening
        self.changed.emit()

    def retry_over(self, background: str) -> None:
        if (refused := self._refused) is not None:
            output = replace(refused.output, background=background)
            self._open(lambda: refused._replace(output=output))

    def add_run(self) -> None:
        """Search with the present options, once the runs before it have ended."""
        if self.document is not None:
            self.queue.append(self.options.in_effect())
            self._after_search()

    def cancel(self) -> None:
        """Stop searching, empty the queue, and keep the points that were found."""
        self.queue.clear()
        self._is_starting = False
        self.chooser.cancel()
        self._search.cancel()

    def close(self) -> None:
        self.cancel()
        self._libjpeg.cancel()

    def remove(self, run: Run) -> None:
        """Forget a run, unless no other has points. The queue goes on."""
        others = [other for other in self.runs if other is not run and other.front]
        if not others:
            return
        self.runs.remove(run)
        if self.choice is not None and self.choice.run is run:
            self.chooser.choose_run(others[-1])
        if run is self._running:
            self._search.cancel()
        self.changed.emit()

    def unqueue(self, index: int) -> None:
        if index == 0 and self._is_starting:
            self._search.cancel()
        else:
            del self.queue[index]
            self.changed.emit()

    def measure_libjpeg(self) -> None:
        """Find libjpeg's curve for the document, once."""
        document, choice = self.document, self.choice
        if document is None or choice is None or document.libjpeg or self._libjpeg.busy:
            return

        def done(curve: "list[SliderPoint]") -> None:
            document.libjpeg = curve
            self.changed.emit()

        self._libjpeg.submit(lambda job: choice.front.libjpeg_curve(cancel=job.cancel), done)

    def _make_way(self) -> None:
        self.cancel()
        self._progress = Progress(0, "reading")

    def _open(self, prepare: Callable[[], _Opening]) -> None:
        def work(job: BackgroundJob) -> "Front | None":
            opening = prepare()
            begin = partial(self._add_run, opening=opening)
            try:
                return searching.search(
                    job, opening.source, SearchOptions(), opening.output, None, begin, self._advance
                )
            except InputError as error:
                if not str(error).endswith(_BACKGROUND_ADVICE):
                    raise
                job.tell(self._refuse, opening, str(error).removesuffix(_BACKGROUND_ADVICE))
                return None

        self._make_way()
        self._search.submit(work, self._complete)

    def _refuse(self, opening: _Opening, reason: str) -> None:
        self._refused = opening
        self.needs_background.emit(reason)

    def _start_run(self, document: Document, options: SearchOptions) -> None:
        def work(job: BackgroundJob) -> "Front":
            source, output = document.source, document.output
            return searching.search(
                job, source, options, output, document, self._add_run, self._advance
            )

        self._is_starting = True
        self._progress = Progress(0, "reading")
        self._search.submit(work, self._complete)

    def _leave_queue(self) -> None:
        if self._is_starting:
            self._is_starting = False
            del self.queue[0]

    def _add_run(self, document: Document, run: Run, opening: _Opening | None = None) -> None:
        self._leave_queue()
        document.add(run)
        self._running = run if run.state == "searching" else None
        if document is not self.document:
            opening = opening or _Opening(document.source, document.output)
            self._libjpeg.cancel()
            self.document = document
            self.preferred = opening.preferred or self.preferred
            self.queue[:0] = opening.queue
            self._changing = None
            self.chooser.start_over(document, opening.goal, opening.written)
            self.opened.emit()
        self._update(run, run.front)

    def _advance(self, progress: Progress) -> None:
        # The compile is announced before the search begins, and lasts until its first point.
        if progress.front or not self._progress.is_compiling:
            self._progress = progress
            self.progressed.emit()
        if self._running is not None and progress.front:
            self._update(self._running, progress.front)

    def _complete(self, front: "Front | None") -> None:
        run = self._running
        self._running = None
        if run is not None and front is not None:
            run.state = "complete"
            self._update(run, front)

    def _update(self, run: Run, front: "Front") -> None:
        run.front = front
        self.chooser.follow(run)
        self.changed.emit()

    def _after_search(self) -> None:
        if not self._search.busy:
            self._leave_queue()
            self._changing = None
            if self._running is not None:
                self._running.state = "stopped"
                self._running = None
            if self.queue and self.document is not None:
                self._start_run(self.document, self.queue[0])
        self.changed.emit()
        self.progressed.emit()
