"""One image and everything that has been found out about it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from jpegopt import wording
from jpegopt_gui.model.source import SourceImage

if TYPE_CHECKING:
    from jpegopt import Front, Point, SliderPoint


@dataclass(eq=False)
class Run:
    """One search, or one front that was reopened."""

    title: str
    front: "Front"
    """The points so far."""
    weights: str | None = None
    complete: bool = False
    number: int = 0
    """Tells it from the document's other runs, and gives it its colour."""

    def choice(self, point: "Point") -> "Choice":
        return Choice(self, self.front, point)

    def suggestion(self) -> "Choice":
        """The knee or, if the search had weights, the point that they favour."""
        front = self.front
        return self.choice(front.pick(weights=self.weights) if self.weights else front.knee())


@dataclass(frozen=True)
class Choice:
    """A point, with a front that holds it even after its run has moved on."""

    run: Run
    front: "Front" = field(compare=False)
    point: "Point"

    @property
    def place(self) -> int:
        """The index of the nearest size among the run's present points."""
        return int(np.argmin([abs(point.size - self.point.size) for point in self.run.front]))


@dataclass(eq=False)
class Document:
    source: SourceImage
    pixels: np.ndarray
    runs: list[Run] = field(default_factory=list)
    libjpeg: "list[SliderPoint]" = field(default_factory=list)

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

    def libjpeg_size(self, point: "Point", metric: str) -> float | None:
        """The bytes that libjpeg needs for a point's score, read off its curve if it gets there."""
        scores = np.maximum.accumulate([getattr(each, metric) for each in self.libjpeg])
        score = getattr(point, metric)
        if not (self.libjpeg and scores[0] <= score <= scores[-1]):
            return None
        return float(np.exp(np.interp(score, scores, np.log([each.size for each in self.libjpeg]))))
