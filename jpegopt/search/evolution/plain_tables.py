"""Tables for plain rounding: the paper's, or their logarithms from libjpeg's or random ones."""

import math
from abc import abstractmethod
from functools import cache, partial
from typing import Any

import numpy as np

from jpegopt.encoding.libjpeg import slider_recipe
from jpegopt.encoding.recipe import Recipe
from jpegopt.progress import Monitor
from jpegopt.search.evolution import shapes
from jpegopt.search.evolution.problem import RoundedTables, as_tables
from jpegopt.search.evolution.spaces import RatePoint, Space
from jpegopt.search.goals import Goal, Threshold, WeightedSum
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.secant import Secant
from jpegopt.weighting.weights import UNCOUPLED

_LEVELS = -math.log(255), math.log(50)
"""From where every step is 1 to where libjpeg's slider ends."""
_QUALITIES = 75, 30, 92, 10, 98, 50, 85, 3, 100, 20, 65, 95
"""In an order in which even the first few span the slider."""
_LEVEL_REACH = 0.7
"""How far the level may stray from where the start meets a goal."""
_LEVELLING_TRIALS = 8
_MIDDLE_STEP = 26
"""Standard tables that are drawn toward this step keep about their PSNR."""
_CONTRAST_REACH = 1.25
_ENTRY_REACH = 0.7
_RANDOM_TABLES = 50
"""As in the paper, for an optimizer that has no population to speak of."""


class _RoundedSpace(Space):
    def __init__(self, planner: Planner, monitor: Monitor, **shape: Any) -> None:
        super().__init__(planner.encoder, planner.metric, monitor, **shape)
        self._subsamplings = planner.subsamplings
        # Telling a score from the DCT is about twenty times faster than from a file.
        self._shortcut = cache(partial(RoundedTables, planner.encoder))

    @abstractmethod
    def _tables(self, population: np.ndarray) -> np.ndarray:
        """(individuals, 2, 64)."""

    def recipe(self, variables: np.ndarray) -> Recipe:
        return Recipe("rounding", self._subsampling(variables), self._tables(variables[None])[0])

    def points(self, population: np.ndarray) -> list[RatePoint]:
        if not self.metric.follows_from_dct:
            return super().points(population)
        self.monitor.check()
        tables = self._tables(population)
        subsamplings = np.array([self._subsampling(variables) for variables in population])
        figures = np.empty((len(population), 2))
        for name in set(subsamplings.tolist()):
            rows = subsamplings == name
            figures[rows] = self._shortcut(name).figures(tables[rows])
        return [RatePoint(*pair) for pair in figures.tolist()]

    def _point(self, variables: np.ndarray) -> RatePoint:
        recipe = self.recipe(variables)
        coefficients = self._sample.coefficients(UNCOUPLED, recipe.subsampling)
        size, score = self._on_sample(coefficients, recipe)
        scale = self.encoder.area / self._sample.area
        return RatePoint(size * scale + len(self.encoder.segments), score)

    def _subsampling(self, variables: np.ndarray) -> str:
        return self._subsamplings[0]


class AllTables(_RoundedSpace):
    """The paper's space: any two tables."""

    def __init__(self, planner: Planner, monitor: Monitor) -> None:
        super().__init__(planner, monitor, n_var=128, xl=1, xu=255, vtype=int)

    def _tables(self, population: np.ndarray) -> np.ndarray:
        return as_tables(population)


class PlainTables(_RoundedSpace):
    """Variable 0 is the level: the logarithm of a factor on every step. Variable 1 picks the
    subsampling, if there is a choice. The others shape the tables. All but the first run from -1
    to 1.
    """

    def __init__(self, planner: Planner, monitor: Monitor, shaping: int) -> None:
        lowest, highest = np.full(2 + shaping, -1.0), np.ones(2 + shaping)
        lowest[0], highest[0] = _LEVELS
        super().__init__(planner, monitor, n_var=len(lowest), xl=lowest, xu=highest)
        self._choices = (0.5, -0.5)[: len(self._subsamplings)]
        """A value of variable 1 for each subsampling, with libjpeg's own first."""

    def _subsampling(self, variables: np.ndarray) -> str:
        return self._subsamplings[-1 if variables[1] > 0 else 0]

    def _level_for(self, goal: Threshold, variables: np.ndarray) -> float:
        """The level at which this individual would about meet the goal."""
        secant = Secant(2 * goal.slope, _LEVELS, resolution=0.02)
        for level in secant.walk(variables[0], _LEVELLING_TRIALS):
            excess = goal.excess(*self.points(np.append(level, variables[1:])[None])[0])
            if abs(excess) < 0.01:
                break
            secant.correct(excess)
        return secant.x

    def _confine_level(self) -> None:
        levels = self.initial[:, 0]
        self.xl[0], self.xu[0] = levels.min() - _LEVEL_REACH, levels.max() + _LEVEL_REACH


class SliderTables(PlainTables):
    """`--start libjpeg`. With no shaping, the level is libjpeg's quality slider. Then come:

    - contrast, which draws all the steps together, or apart;
    - the knots of both tables;
    - the 128 entries.
    """

    def __init__(self, planner: Planner, monitor: Monitor, goal: Goal | None = None) -> None:
        super().__init__(planner, monitor, shaping=1 + shapes.KNOTS + shapes.ENTRIES)
        self._standard = slider_recipe(self.encoder.pixels, 50).tables
        self.fine = shapes.entry_mask(self.n_var)
        self.initial = np.vstack(
            [self._along_slider(choice, goal) for choice in self._choices], dtype=float
        )
        if goal is not None:
            self._confine_level()

    def _along_slider(self, choice: float, goal: Goal | None) -> np.ndarray:
        """libjpeg's tables at many qualities, or at the one that suits a goal."""
        rows = np.zeros((len(_QUALITIES), self.n_var))
        rows[:, 0] = [shapes.slider_level(quality) for quality in _QUALITIES]
        rows[:, 1] = choice
        if isinstance(goal, Threshold):
            rows[0, 0] = self._level_for(goal, rows[0])
            return rows[:1]
        if isinstance(goal, WeightedSum):
            return rows[[np.argmin(self.objectives(self.points(rows)) @ goal.weights)]]
        return rows

    def _tables(self, population: np.ndarray) -> np.ndarray:
        level, _, contrast = population.T[:3, :, np.newaxis, np.newaxis]
        knots, entries = np.hsplit(population[:, 3:], [shapes.KNOTS])
        change = level + _CONTRAST_REACH * contrast * np.log(self._standard / _MIDDLE_STEP)
        change += shapes.bent(knots) + _ENTRY_REACH * shapes.by_entry(entries)
        return shapes.scaled(self._standard, change)


class RandomTables(PlainTables):
    """`--start random`, for a goal. The 128 entries start as the paper's do, anywhere from 1 to
    255, and the level brings them near the goal."""

    _MIDDLE = math.sqrt(255)

    def __init__(
        self, planner: Planner, monitor: Monitor, goal: Threshold, count: int | None, seed: int
    ) -> None:
        super().__init__(planner, monitor, shaping=shapes.ENTRIES)
        count = count or _RANDOM_TABLES
        steps = np.random.default_rng(seed).integers(1, 256, (count, shapes.ENTRIES))
        self.initial = np.zeros((count, self.n_var))
        self.initial[:, 1] = np.resize(self._choices, count)
        self.initial[:, 2:] = (np.log(steps) / math.log(self._MIDDLE) - 1).clip(-1, 1)
        samples = self.initial[:4]
        self.initial[:, 0] = np.median([self._level_for(goal, row) for row in samples])
        self._confine_level()

    def _tables(self, population: np.ndarray) -> np.ndarray:
        level = population[:, :1, np.newaxis]
        change = level + math.log(self._MIDDLE) * shapes.by_entry(population[:, 2:])
        return shapes.scaled(np.full((2, 64), self._MIDDLE), change)
