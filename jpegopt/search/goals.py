"""What a file must achieve, and how far a candidate is from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, TypeVar

from jpegopt.errors import GoalError
from jpegopt.quality import ssimulacra2
from jpegopt.quality.psnr import decibels, squared_error_at

AXIS_LABELS = {"psnr": "PSNR (dB)", "ssimulacra2": "SSIMULACRA2"}
_TINY = 1e-6
_SLACK = 2.0
"""The last points before the guard's limit would cost many times the bytes."""


class Measured(Protocol):
    @property
    def size(self) -> int: ...
    @property
    def psnr(self) -> float: ...
    @property
    def ssimulacra2(self) -> float | None: ...


class Guarded(Measured, Protocol):
    @property
    def _guard(self) -> float | None: ...


Candidate = TypeVar("Candidate", bound=Guarded)


def score_of(candidate: Measured, metric: str) -> float:
    return getattr(candidate, metric)


def guarded_score(candidate: Guarded, metric: str, concession: float = 0.0) -> float:
    """The score, held down to what the guard grants, plus a `concession`."""
    score = score_of(candidate, metric)
    if metric == "psnr" or candidate._guard is None:
        return score
    return min(score, candidate._guard + concession)


def error_at(score: float, metric: str) -> float:
    """A score as an error, which grows about as a power of the price of bits."""
    return (squared_error_at(score) if metric == "psnr" else ssimulacra2.loss_of(score)) + _TINY


def score_at(error: float, metric: str) -> float:
    error = max(error - _TINY, 0)
    return decibels(error) if metric == "psnr" else ssimulacra2.score_at(error)


class Goal(ABC):
    metric: str

    @abstractmethod
    def rank(self, candidate: Guarded) -> tuple[float, float]:
        """Lower is better. The first number is by how much the goal is missed, or 0."""

    def is_met(self, candidate: Guarded) -> bool:
        return self.rank(candidate)[0] == 0

    def best(self, candidates: Iterable[Candidate]) -> Candidate:
        return min(candidates, key=self.rank)


class Threshold(Goal):
    """A goal that is met on one side of a line, and best met close to it."""

    slope: ClassVar[float]
    """How the gap typically grows with the logarithm of the price, when tables follow it."""

    def plausible(self, slope: float) -> float:
        """A slope that was measured roughly, held near the typical one."""
        return min(max(slope, self.slope / 2), self.slope * 1.5)

    @abstractmethod
    def gap(self, candidate: Guarded) -> float:
        """Logarithmic distance from the ideal: positive if the candidate is too coarse."""

    @abstractmethod
    def is_tight(self, candidate: Guarded) -> bool:
        """Whether the goal is met with next to nothing wasted."""

    @abstractmethod
    def failure(self, name: str, nearest: Measured) -> GoalError: ...


@dataclass(frozen=True)
class LeastScore(Threshold):
    metric: str
    score: float
    roomy: bool = False
    """Accept a little more overshoot, which often spares a trial."""
    concession: float = 0.0
    """The points by which the guard may fall short, for a picture on which it cannot be met."""
    slope = 0.62

    def reached(self, candidate: Guarded) -> float:
        return guarded_score(candidate, self.metric, self.concession)

    @property
    def _room(self) -> float:
        return 0.045 if self.metric == "psnr" else 0.4 if self.roomy else 0.3

    @property
    def aim(self) -> float:
        return min(self.score + self._room / 2, 100)

    def rank(self, candidate: Guarded) -> tuple[float, float]:
        return max(self.score - self.reached(candidate), 0), candidate.size

    def gap(self, candidate: Guarded) -> float:
        reached = error_at(self.reached(candidate), self.metric)
        return math.log(reached / error_at(self.aim, self.metric))

    def is_tight(self, candidate: Guarded) -> bool:
        return self.score <= self.reached(candidate) <= self.score + self._room

    def conceded(self, finest: Iterable[Guarded]) -> "LeastScore":
        """This goal, eased if it is only the guard that keeps the finest files from meeting it.

        That happens when 4:2:0 is forced on coloured text, for one.
        """
        scoring = [one for one in finest if score_of(one, self.metric) >= self.score]
        missing = min((self.rank(one)[0] for one in scoring), default=0)
        return replace(self, concession=self.concession + missing + _SLACK) if missing else self

    def failure(self, name: str, nearest: Measured) -> GoalError:
        best = math.floor(score_of(nearest, self.metric) * 100) / 100
        label, unit = ("PSNR", " dB") if self.metric == "psnr" else ("SSIMULACRA2", "")
        return GoalError(
            f"{name}: {label} {self.score:g}{unit} is out of reach: the best is {best:.2f}{unit}",
            best,
        )


@dataclass(frozen=True)
class MostBytes(Threshold):
    metric: str
    size: int
    slope = 0.36

    @property
    def aim(self) -> float:
        return 0.996 * self.size

    def rank(self, candidate: Guarded) -> tuple[float, float]:
        return max(candidate.size - self.size, 0), -guarded_score(candidate, self.metric)

    def gap(self, candidate: Guarded) -> float:
        return math.log(self.aim / candidate.size)

    def is_tight(self, candidate: Guarded) -> bool:
        return 0.992 * self.size <= candidate.size <= self.size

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
    metric = "psnr"

    def rank(self, candidate: Guarded) -> tuple[float, float]:
        size, quality = objectives(candidate.size, candidate.psnr, self.metric, self.area)
        return 0, self.weights[0] * size + self.weights[1] * quality


def objectives(size: float, score: float, metric: str, area: int) -> tuple[float, float]:
    """The paper's two objectives: bytes over raw RGB bytes, and 100 / PSNR.

    SSIMULACRA2 takes the second place on a like scale: 0 for a score of 100 and 4 for one of 0.
    """
    return size / (3 * area), 100 / max(score, _TINY) if metric == "psnr" else (100 - score) / 25
