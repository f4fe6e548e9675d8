"""What a file must achieve, and how far a candidate is from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, TypeVar

from jpegopt.errors import GoalError
from jpegopt.metrics import PSNR, Measured, Metric
from jpegopt.secant import clamped

File = TypeVar("File", bound=Measured)
_SIZE_TOLERANCE = 0.008
_GUARD_SLACK = 2.0
"""The last points before the guard's limit would cost many times the bytes."""


class Goal(ABC):
    metric: Metric

    @property
    def metrics(self) -> tuple[Metric, ...]:
        """All that a candidate must be scored by."""
        return (self.metric,)

    @abstractmethod
    def rank(self, candidate: Measured) -> tuple[float, float]:
        """Lower is better. The first number is by how much the goal is missed, or 0."""

    def is_met(self, candidate: Measured) -> bool:
        return self.rank(candidate)[0] == 0

    def best(self, candidates: Iterable[File]) -> File:
        return min(candidates, key=self.rank)


class Threshold(Goal):
    """A goal that is met on one side of a line, and best met close to it."""

    slope: ClassVar[float]
    """How `gap` typically grows with the logarithm of lambda, when the tables follow lambda."""

    def plausible(self, slope: float) -> float:
        """A slope that was measured roughly, held near the typical one."""
        return clamped(slope, self.slope / 2, self.slope * 1.5)

    @abstractmethod
    def gap(self, candidate: Measured) -> float:
        """Logarithmic distance from the middle of the tolerance: positive if too coarse."""

    @abstractmethod
    def gap_change(self, size: float, distance: float) -> float:
        """What these changes in the logarithms of size and distance do to `gap`."""

    @abstractmethod
    def excess(self, size: float, score: float) -> float:
        """The same from the very line."""

    @abstractmethod
    def is_tight(self, candidate: Measured) -> bool:
        """Whether the goal is met within its tolerance, so that next to nothing is wasted."""

    @abstractmethod
    def failure(self, name: str, nearest: Measured) -> GoalError: ...


class Condition(NamedTuple):
    """A score that must reach its goal's, once `slack` is added to it."""

    metric: Metric
    slack: float = 0.0


@dataclass(frozen=True)
class LeastScore(Threshold):
    """The search steers by whichever of the conditions is furthest from being met."""

    metric: Metric
    score: float
    is_large: bool = False
    concession: float = 0.0
    """The points by which the guard may fall short, for a picture on which it cannot be met."""
    others: tuple[Condition, ...] = ()
    slope = 0.62

    @classmethod
    def of(cls, file: Measured, metric: Metric, is_large: bool) -> "LeastScore":
        """To be as good as a file."""
        score = metric.score(file)
        return cls(metric, score, is_large, concession=score - metric.guarded_score(file))

    @property
    def conditions(self) -> tuple[Condition, ...]:
        guards = [Condition(guard, self.concession) for guard in self.metric.guards]
        return Condition(self.metric), *guards, *self.others

    @property
    def metrics(self) -> tuple[Metric, ...]:
        return self.metric, *(condition.metric for condition in self.others)

    @property
    def tolerance(self) -> float:
        return self.metric.tolerances[self.is_large]

    @property
    def aim(self) -> float:
        """As a distance."""
        return self.metric.distance(min(self.score + self.tolerance / 2, 100))

    def reached(self, candidate: Measured) -> float:
        return min(metric.score(candidate) + slack for metric, slack in self.conditions)

    def rank(self, candidate: Measured) -> tuple[float, float]:
        return max(self.score - self.reached(candidate), 0), candidate.size

    def gap(self, candidate: Measured) -> float:
        return math.log(self.metric.distance(self.reached(candidate)) / self.aim)

    def gap_change(self, size: float, distance: float) -> float:
        return distance

    def excess(self, size: float, score: float) -> float:
        return math.log(self.metric.distance(score) / self.metric.distance(self.score))

    def is_tight(self, candidate: Measured) -> bool:
        return self.score <= self.reached(candidate) <= self.score + self.tolerance

    def conceded(self, finest: Iterable[Measured]) -> "LeastScore":
        """This goal, eased if it is only the guard that keeps the finest files from meeting it.

        That happens when 4:2:0 is forced on coloured text, for one.
        """
        scoring = filter(replace(self, concession=math.inf).is_met, finest)
        missing = min((self.rank(one)[0] for one in scoring), default=0)
        if not missing:
            return self
        return replace(self, concession=self.concession + missing + _GUARD_SLACK)

    def failure(self, name: str, nearest: Measured) -> GoalError:
        best = math.floor(self.metric.score(nearest) * 100) / 100
        title, unit = self.metric.title, self.metric.unit
        return GoalError(
            f"{name}: {title} {self.score:g}{unit} is out of reach: the best is {best:.2f}{unit}",
            best,
        )


@dataclass(frozen=True)
class MostBytes(Threshold):
    metric: Metric
    size: int
    slope = 0.36

    @property
    def aim(self) -> float:
        return (1 - _SIZE_TOLERANCE / 2) * self.size

    def rank(self, candidate: Measured) -> tuple[float, float]:
        return max(candidate.size - self.size, 0), -self.metric.guarded_score(candidate)

    def gap(self, candidate: Measured) -> float:
        return math.log(self.aim / candidate.size)

    def gap_change(self, size: float, distance: float) -> float:
        return -size

    def excess(self, size: float, score: float) -> float:
        return math.log(self.size / size)

    def is_tight(self, candidate: Measured) -> bool:
        return (1 - _SIZE_TOLERANCE) * self.size <= candidate.size <= self.size

    def failure(self, name: str, nearest: Measured) -> GoalError:
        return GoalError(
            f"{name}: {self.size:,} bytes is out of reach: the smallest is {nearest.size:,} bytes",
            nearest.size,
        )


@dataclass(frozen=True)
class WeightedSum(Goal):
    """The paper's objective, which every file meets and one meets best."""

    weights: tuple[float, float]
    area: int
    metric = PSNR

    def rank(self, candidate: Measured) -> tuple[float, float]:
        size, quality = PSNR.objectives(candidate.size, PSNR.score(candidate), self.area)
        return 0, self.weights[0] * size + self.weights[1] * quality
