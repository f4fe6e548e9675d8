"""The open image, its runs and the chosen point."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from jpegopt import Progress
from jpegopt_gui.model import searching
from jpegopt_gui.model.document import Choice, Document, Run
from jpegopt_gui.model.options import Goal, SearchOptions
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.model.workers import BackgroundJob, Event, Workers

if TYPE_CHECKING:
    from jpegopt import Front, Point, SliderPoint


class Session:
    def __init__(self, workers: Workers) -> None:
        self.options = SearchOptions()
        self.document: Document | None = None
        self.choice: Choice | None = None

        self.opened: Event[[]] = Event()
        """There is another document."""
        self.changed: Event[[]] = Event()
        """Its runs, its libjpeg curve or the choice have changed."""
        self.progressed: Event[[]] = Event()

        self._search = workers.create_executor()
        self._exact = workers.create_executor()
        self._libjpeg = workers.create_executor()
        self._search.changed.connect(self._after_search)
        self._exact.changed.connect(self.progressed.emit)
        self._search_progress: Progress = Progress(0, "")
        self._exact_progress = self._search_progress
        self._running: Run | None = None
        self._user_has_chosen = False
        self._unmerged_goal: Goal | None = None

    @property
    def progress(self) -> Progress | None:
        """Of whatever `cancel` would stop."""
        if self._exact.busy:
            return self._exact_progress
        return self._search_progress if self._search.busy else None

    @property
    def runs(self) -> list[Run]:
        return [] if self.document is None else self.document.runs

    def is_searching(self, run: Run) -> bool:
        return run is self._running

    def warm_up(self) -> None:
        """Use the time in which the user looks for an image."""
        self._libjpeg.submit(searching.warm_up, lambda _: None)

    def open(self, load: Callable[[], SourceImage]) -> None:
        """Search another image. The present one stays if that cannot be read."""
        self._start_search(load, None)

    def search_again(self) -> None:
        """Add a run with the present options."""
        if (document := self.document) is not None:
            self._start_search(lambda: document.source, document)

    def open_front(self, path: Path) -> None:
        document = self.document
        self._make_way()
        self._search.submit(
            lambda _: searching.reopen(path, document), lambda found: self._add_run(*found)
        )

    def cancel(self) -> None:
        """Stop searching, and keep the points that were found."""
        self._forget_goal()
        self._search.cancel()

    def close(self) -> None:
        self.cancel()
        self._libjpeg.cancel()

    def remove(self, run: Run) -> None:
        """Forget a run, unless it is the only one."""
        if len(self.runs) < 2:
            return
        if run is self._running:
            self.cancel()
        self.runs.remove(run)
        if self.choice is not None and self.choice.run is run:
            self._forget_goal()
            others = [other for other in self.runs if other.front]
            self.choice = others[-1].suggestion() if others else None
            self._user_has_chosen = False
        self.changed.emit()

    def choose(self, choice: Choice) -> None:
        self._forget_goal()
        self.choice = choice
        self._user_has_chosen = True
        self.changed.emit()

    def choose_place(self, place: int) -> None:
        """Choose among the chosen run's points by index, stopping at the ends."""
        if self.choice is not None:
            run = self.choice.run
            self.choose(run.choice(run.front[min(max(place, 0), len(run.front) - 1)]))

    def step(self, points: int) -> None:
        if self.choice is not None:
            self.choose_place(self.choice.place + points)

    def choose_knee(self) -> None:
        if self.choice is not None:
            self.choose(self.choice.run.choice(self.choice.run.front.knee()))

    def find_exactly(self, goal: Goal) -> None:
        """Search between the chosen run's points for the file that meets a goal, and choose it."""
        if self.choice is None:
            return
        run = self.choice.run
        front = self.choice.run.front

        def work(job: BackgroundJob) -> tuple["Front", "Point"]:
            report = partial(job.tell, self._advance_exact)
            return front.with_goal(**goal, progress=report, cancel=job.cancel)

        def done(found: tuple["Front", "Point"]) -> None:
            self.choice = Choice(run, *found)
            self._user_has_chosen = True
            if run is self._running:
                # The search's next report would drop the point, so it joins when the search ends.
                self._unmerged_goal = goal
            elif run.front is front:
                run.front = self.choice.front
            else:
                self.find_exactly(goal)
            self.changed.emit()

        self._forget_goal()
        self._advance_exact(Progress(0, ""))
        self._exact.submit(work, done)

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
        self._search_progress = Progress(0, "reading")

    def _forget_goal(self) -> None:
        self._unmerged_goal = None
        self._exact.cancel()

    def _start_search(self, load: Callable[[], SourceImage], document: Document | None) -> None:
        options = self.options

        def work(job: BackgroundJob) -> "Front":
            return searching.search(job, load(), options, document, self._add_run, self._advance)

        self._make_way()
        self._search.submit(work, self._complete)

    def _add_run(self, document: Document, run: Run) -> None:
        document.add(run)
        self._running = None if run.complete else run
        self._user_has_chosen = False
        if document is not self.document:
            self._forget_goal()
            self._libjpeg.cancel()
            self.document = document
            self.choice = None
            self.opened.emit()
        self._update(run, run.front)

    def _advance(self, progress: Progress) -> None:
        # The compile is announced before the search begins, and lasts until its first point.
        if progress.front or not self._search_progress.is_compiling:
            self._search_progress = progress
            self.progressed.emit()
        if self._running is not None and progress.front:
            self._update(self._running, progress.front)

    def _advance_exact(self, progress: Progress) -> None:
        self._exact_progress = replace(progress, stage="finding that exact point")
        self.progressed.emit()

    def _complete(self, front: "Front") -> None:
        run = self._running
        self._running = None
        assert run is not None
        run.complete = True
        self._update(run, front)
        if self._unmerged_goal is not None:
            self.find_exactly(self._unmerged_goal)

    def _update(self, run: Run, front: "Front") -> None:
        run.front = front
        if front and not self._user_has_chosen:
            self.choice = run.suggestion()
        self.changed.emit()

    def _after_search(self) -> None:
        if self._running is not None and not self._search.busy:
            self._running = None
            self.changed.emit()
        self.progressed.emit()
