"""One image and everything that has been found out about it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from jpegopt import wording
from jpegopt_gui.model import savings
from jpegopt_gui.model.options import Goal, OutputOptions, SearchOptions
from jpegopt_gui.model.source import SourceImage

if TYPE_CHECKING:
    from jpegopt import Front, Point, SliderPoint


@dataclass(eq=False)
class Run:
    """One search, or one front that was reopened."""

    search: SearchOptions
    output: OutputOptions
    front: "Front"
    """The points so far."""
    state: Literal["searching", "stopped", "complete", "reopened"] = "searching"
    number: int = 0
    """Tells it from the document's other runs, and gives it its colour."""
    goals: "dict[Point, Goal]" = field(default_factory=dict)
    """For the points that were found by asking for one."""

    @property
    def title(self) -> str:
        return self.search.title + (", reopened" if self.state == "reopened" else "")

    @property
    def is_whole(self) -> bool:
        return self.state in ("complete", "reopened")

    @property
    def cost(self) -> str:
        """The attribute of a point that it minimises."""
        return "energy_mj" if self.output.minimise == "energy" else "size"

    @property
    def stops(self) -> "list[Point]":
        """What the slider steps through: ever better points, each the cheapest for its score."""
        return savings.efficient(self.front, self.cost, self.front.metric)

    def choice(self, point: "Point") -> "Choice":
        return Choice(self, self.front, point)

    def counterpart(self, point: "Point") -> "Choice":
        """Its point of about the same quality or, if it had weights, the one that they favour."""
        if self.search.weights:
            return self.choice(self.front.pick(weights=self.search.weights))
        metric = self.front.metric
        score = getattr(point, metric)
        return self.choice(min(self.stops, key=lambda each: abs(getattr(each, metric) - score)))


@dataclass(frozen=True)
class Choice:
    """A point, with a front that holds it even after its run has moved on."""

    run: Run
    front: "Front" = field(compare=False)
    point: "Point"

    @property
    def place(self) -> int:
        """The index of the nearest score among the run's present stops."""
        metric = self.front.metric
        scores = np.array([getattr(point, metric) for point in self.run.stops])
        return int(np.argmin(abs(scores - getattr(self.point, metric))))

    @property
    def goal(self) -> Goal | None:
        return self.run.goals.get(self.point)


@dataclass(eq=False)
class Document:
    source: SourceImage
    output: OutputOptions
    pixels: np.ndarray
    runs: list[Run] = field(default_factory=list)
    libjpeg: "list[SliderPoint]" = field(default_factory=list)

    @property
    def reference(self) -> Run:
        """What savings are measured against: the default search, or else the first run."""
        defaults = [run for run in self.runs if run.search == SearchOptions()]
        whole = [run for run in defaults if run.is_whole]
        return (whole or defaults or self.runs)[0]

    def description(self, choice: Choice | None) -> str:
        """Its name and size, and what the library had to say about the chosen run's files."""
        height, width = self.pixels.shape[:2]
        runs = self.runs if choice is None else [choice.run]
        notices = dict.fromkeys(notice for run in runs for notice in run.front.notices)
        facts = self.source.name, f"{width} × {height}", wording.format_size(self.source.size)
        return " · ".join([*facts, *notices])

    def add(self, run: Run) -> None:
        run.number = max((other.number for other in self.runs), default=0) + 1
        self.runs.append(run)
