"""What a study needs to know of the things it runs optimizers on."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.progress import Monitor


@dataclass(frozen=True, eq=False)
class Task:
    """What one run optimises, and the individuals, if any, that it starts from."""

    problem: Problem
    initial: np.ndarray | None = None
    """A small budget takes only the first rows."""
    fine: np.ndarray | None = None
    """A mask of the variables that wait for a second stage."""


@dataclass(frozen=True, eq=False)
class ReferenceData:
    """What the runs on a subject are measured against."""

    axes: tuple[str, ...]
    """A label for each objective."""
    true_front: np.ndarray | None = None
    """Where it is unknown, the best points of all runs and the baseline stand in."""
    hypervolume_reference: np.ndarray | None = None
    """Where there is none, the reference front is scaled from 0 to 1 and the reference is 1."""
    baseline: np.ndarray | None = None
    """The objectives that a method without any search reaches, a row for each of its settings."""
    baseline_name: str = "baseline"
    conditions: tuple[str, ...] = ()
    """What the report should say about how the subject was set up."""
    as_rate_and_quality: Callable[[np.ndarray], np.ndarray] | None = None
    """For an image: from objectives to the bit rates and scores that plots show under `axes`."""


class Subject(Protocol):
    """A test problem or an image. It is pickled for each run, so it should hold only a recipe."""

    @property
    def name(self) -> str:
        """Shown in tables and plots, and unique within a study. Any text is safe."""

    @property
    def fingerprint(self) -> str:
        """Changes whenever runs on this subject would, so that stale ones are not reused."""

    def task(self) -> Task: ...

    def reference(self) -> ReferenceData: ...


@runtime_checkable
class Compressible(Protocol):
    """A subject that `auto` can work on too."""

    def auto_front(self, monitor: Monitor) -> np.ndarray:
        """The objectives of the front that is found with no optimizer."""


def short_names(names: Sequence[str]) -> list[str]:
    """Each name with no more of its leading folders than it needs to stay unique."""
    paths = [name.split("/") for name in names]
    counts = Counter(tuple(path[start:]) for path in paths for start in range(len(path)))

    def shortened(path: list[str]) -> str:
        unique = (start for start in range(len(path)) if counts[tuple(path[start:])] == 1)
        return "/".join(path[max(unique, default=0) :])

    return list(map(shortened, paths))
