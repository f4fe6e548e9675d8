"""Real files that are made for one goal."""

from collections.abc import Callable

from jpegopt.progress import Monitor
from jpegopt.search.encoder import Encoder, Trial
from jpegopt.search.goals import Goal, Threshold
from jpegopt.search.recipe import Recipe
from jpegopt.search.roots import Root


class Attempts:
    """Makes real files for one goal, and remembers the best."""

    def __init__(self, encoder: Encoder, goal: Goal, monitor: Monitor, stride: float) -> None:
        """Each attempt takes the share `stride` of what is left of the progress bar."""
        self.encoder, self.goal, self.monitor = encoder, goal, monitor
        self._best: list[Trial] = []
        self._stride = stride
        self.extremes: list[Trial] = []
        """The files at the end of the range, if the search had to go that far."""

    @property
    def best(self) -> Trial:
        return self._best[0]

    def attempt(self, recipe: Recipe, *, as_guide: bool = False) -> Trial:
        done = self.monitor.fraction
        self.monitor.report(done + (1 - done) * self._stride, "searching")
        perceptual = self.goal.metric == "ssimulacra2"
        trial = self.encoder.trial(recipe, perceptual=perceptual, as_guide=as_guide)
        if not as_guide:
            self._best = [self.goal.best([*self._best, trial])]
        return trial


def land(
    attempts: Attempts, goal: Threshold, start: Trial, vary: Callable[[float], Recipe], root: Root
) -> bool:
    """Tune one number, which is 0 for `start`, until a file meets the goal tightly."""
    trial, x = start, 0.0
    for _ in range(12):
        if goal.is_tight(trial) or (following := root.next(x, goal.gap(trial), 1e-3)) is None:
            break
        x = following
        trial = attempts.attempt(vary(x))
    return goal.is_tight(trial)
