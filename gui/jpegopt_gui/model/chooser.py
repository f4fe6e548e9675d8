"""Which file is chosen: a point, the one that meets a goal, or what a batch wrote."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from jpegopt import GoalError, Progress
from jpegopt_gui.model.document import Choice, Document, Run
from jpegopt_gui.model.options import DEFAULT_GOAL, Goal
from jpegopt_gui.model.workers import BackgroundJob, Event, Workers
from jpegopt_gui.model.written import WrittenFile

if TYPE_CHECKING:
    from jpegopt import Front, Point


class _Found(NamedTuple):
    front: "Front"
    point: "Point"
    goal: Goal


class Chooser:
    """Throughout, a goal of None is the default one, held under a JPEG source's size."""

    def __init__(self, workers: Workers, changed: Event[[]], progressed: Event[[]]) -> None:
        self.choice: Choice | None = None
        self.written: WrittenFile | None = None
        """A batch's file, which is shown in place of the choice until the user makes one."""
        self.is_by_user = False
        self._changed = changed
        self._progressed = progressed
        self._executor = workers.create_executor()
        self._executor.changed.connect(progressed.emit)
        self._progress: Progress = Progress(0, "")
        self._ceiling = math.inf
        self._goal: Goal | None = None
        """What was last asked for."""
        self._is_provisional = True
        """Whether the choice is only the best guess among the points so far."""

    @property
    def progress(self) -> Progress | None:
        return self._progress if self._executor.busy else None

    @property
    def goal(self) -> Goal | None:
        """What would lead to the same choice in another search of the image."""
        if self._goal is not None or self.choice is None or not self.is_by_user:
            return self._goal
        return self.choice.goal or {"ssimulacra2": math.floor(10 * _score(self.choice.point)) / 10}

    def start_over(
        self, document: Document, goal: Goal | None, written: WrittenFile | None
    ) -> None:
        self.choice = None
        self.written = written
        self.is_by_user = False
        self._ceiling = document.source.ceiling
        self._goal = goal
        self._is_provisional = True
        self.cancel()

    def follow(self, run: Run) -> None:
        """A run has more points, or has ended. A choice in another run stays as it is."""
        choice = self.choice
        if not run.front or (choice is not None and choice.run is not run):
            return
        if self._is_provisional:
            self.choice = self._suggestion(run)
        if choice is None:
            if run.state != "reopened" and self.written is None:
                self._find(run, self._goal)
        elif run.state == "complete" and choice.goal and self.progress is None:
            # The search's reports lacked the point, so it joins the front now.
            self._find(run, choice.goal)

    def cancel(self) -> None:
        self._executor.cancel()

    def choose(self, choice: Choice) -> None:
        self.cancel()
        self.is_by_user = True
        self._goal = None
        self._settle(choice)

    def choose_place(self, place: int) -> None:
        """Choose among the chosen run's stops by index, stopping at the ends."""
        if self.choice is not None:
            run = self.choice.run
            stops = run.stops
            self.choose(run.choice(stops[min(max(place, 0), len(stops) - 1)]))

    def step(self, points: int) -> None:
        if self.choice is not None:
            self.choose_place(self.choice.place + points)

    def choose_knee(self) -> None:
        if self.choice is not None:
            self.choose(self.choice.run.choice(self.choice.run.front.knee()))

    def choose_run(self, run: Run) -> None:
        """Go over to another run, at about the same quality."""
        if run.front and self.choice is not None:
            self.choose(run.counterpart(self.choice.point))

    def find_exactly(self, goal: Goal) -> None:
        """Search between the chosen run's points for the file that meets a goal, and choose it."""
        if self.choice is not None:
            self.is_by_user = True
            self._find(self.choice.run, goal)

    def _suggestion(self, run: Run) -> Choice:
        """The cheapest point that is good enough, or else the best that is small enough."""
        least = (self.written and self.written.result.ssimulacra2) or DEFAULT_GOAL["ssimulacra2"]
        small = [point for point in run.stops if point.size <= self._ceiling] or [run.front[0]]
        return run.choice(next((point for point in small if _score(point) >= least), small[-1]))

    def _find(self, run: Run, goal: Goal | None) -> None:
        front = run.front
        ceiling = self._ceiling

        def work(job: BackgroundJob) -> _Found | None:
            report = partial(job.tell, self._advance)
            watch: dict[str, Any] = {"progress": report, "cancel": job.cancel}
            if goal is None:
                return _meet_default(front, ceiling, watch)
            return _Found(*front.with_goal(**goal, **watch), goal)

        def done(found: _Found | None) -> None:
            if found is None:
                return
            run.goals[found.point] = found.goal
            if self.is_by_user:
                self._goal = goal
            if run.state != "searching":
                if run.front is front:
                    run.front = found.front
                else:
                    self._find(run, goal)
            self._settle(Choice(run, found.front, found.point))

        self.cancel()
        self._advance(Progress(0, ""))
        self._executor.submit(work, done)

    def _settle(self, choice: Choice) -> None:
        self.choice = choice
        self.written = None
        self._is_provisional = False
        self._changed.emit()

    def _advance(self, progress: Progress) -> None:
        self._progress = replace(progress, stage="finding the file that meets the goal")
        self._progressed.emit()


def _meet_default(front: "Front", ceiling: float, watch: dict[str, Any]) -> _Found | None:
    """None if it is out of reach, which is no error, since nobody asked for it."""
    try:
        found = _Found(*front.with_goal(**DEFAULT_GOAL, **watch), DEFAULT_GOAL)
        if found.point.size <= ceiling:
            return found
        goal: Goal = {"max_size": int(ceiling)}
        return _Found(*front.with_goal(**goal, **watch), goal)
    except GoalError:
        return None


def _score(point: "Point") -> float:
    """The highest SSIMULACRA2 goal that the point meets. No goal may be under -100."""
    guard = math.inf if point.guard is None else point.guard
    return max(min(point.ssimulacra2, guard), -100)
