"""Rate control: make real files until one meets the goal, and only just.

A search is a generator. `trial = yield recipe` has the file made and measured.
"""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.progress import Monitor
from jpegopt.search.goals import Goal
from jpegopt.secant import Secant

Returned = TypeVar("Returned")
Passes = Generator[Recipe, Trial, Returned]


def control_rate(encoder: Encoder, goal: Goal, passes: Passes[Any], monitor: Monitor) -> Trial:
    """Make each file that `passes` asks for. Returns the best for the goal, or else the nearest."""
    recipe = next(passes)
    best = None
    while True:
        monitor.advance("searching")
        data = encoder.encode(recipe)
        trial = encoder.measure(recipe, data, goal.metric)
        best = goal.best([best or trial, trial])
        try:
            recipe = passes.send(trial)
        except StopIteration:
            return best


def converge(
    start: Trial,
    vary: Callable[[float], Recipe],
    secant: Secant,
    gap: Callable[[Trial], float],
    is_done: Callable[[Trial], bool],
    most_passes: int = 12,
) -> Passes[list[Trial]]:
    """Tune one number, which is 0 for `start`, to bring `gap` to 0. Returns every trial."""
    trials = [start]
    x: float | None = 0.0
    while x is not None and not is_done(trials[-1]) and len(trials) <= most_passes:
        x = secant.next(x, gap(trials[-1]))
        if x is not None:
            trials.append((yield vary(x)))
    return trials
