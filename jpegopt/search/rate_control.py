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
    passes = with_best(goal, passes)
    recipe = next(passes)
    while True:
        monitor.advance("searching")
        trial = encoder.trial(recipe, *goal.metrics)
        try:
            recipe = passes.send(trial)
        except StopIteration as end:
            return end.value[1]


def with_best(goal: Goal, passes: Passes[Returned]) -> Passes[tuple[Returned, Trial]]:
    """The same search, which also returns its best trial."""
    best = trial = yield next(passes)
    while True:
        try:
            recipe = passes.send(trial)
        except StopIteration as end:
            return end.value, best
        trial = yield recipe
        best = goal.best([best, trial])


def converge(
    start: Trial,
    vary: Callable[[float], Recipe],
    secant: Secant,
    gap: Callable[[Trial], float],
    is_done: Callable[[Trial], bool],
    most_passes: int = 12,
) -> Passes[list[Trial]]:
    """Tune one number, which is 0 for `start`, to bring `gap` to 0. Returns every trial."""
    trials: list[Trial] = []
    for x in secant.walk(0.0, 1 + most_passes):
        trials.append((yield vary(x)) if trials else start)
        if is_done(trials[-1]):
            break
        secant.correct(gap(trials[-1]))
    return trials
