"""What an optimizer searches: a pymoo problem whose variables stand for recipes.

The objectives are those of `Metric.objectives`. See `neighbourhood` and `plain_tables`.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.encoding.coefficients import Coefficients
from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import Measured, Metric
from jpegopt.progress import Monitor
from jpegopt.system.threads import parallel_map

_SAMPLE_PIXELS = 524_288


class RatePoint(NamedTuple):
    size: float
    score: float

    @classmethod
    def of(cls, file: Measured, metric: Metric) -> "RatePoint":
        return cls(file.size, metric.guarded_score(file))


class Space(Problem, ABC):
    """Candidates are real files of the image or, if it is large, of a mosaic of its tiles."""

    def __init__(self, encoder: Encoder, metric: Metric, monitor: Monitor, **shape: Any) -> None:
        super().__init__(n_obj=2, **shape)
        self.encoder = encoder
        self.area = encoder.area
        """The pixels that the objectives are relative to."""
        self.metric = metric
        self.monitor = monitor
        self.initial = np.empty((0, self.n_var))
        """Individuals to start from, the most important first."""
        self.fine = np.zeros(self.n_var, bool)
        """A mask of the variables that stay at 0 until the others have settled."""
        is_large = encoder.area > 1.5 * _SAMPLE_PIXELS
        self._sample = encoder.mosaic(_SAMPLE_PIXELS) if is_large else encoder

    @abstractmethod
    def recipe(self, variables: np.ndarray) -> Recipe: ...

    def final_recipe(self, variables: np.ndarray) -> Recipe:
        """For the chosen few, which may get more work than a candidate."""
        return self.recipe(variables)

    @abstractmethod
    def _point(self, variables: np.ndarray) -> RatePoint: ...

    def points(self, population: np.ndarray) -> list[RatePoint]:
        """The bytes and score that each candidate would have for the whole image."""

        def measure(variables: np.ndarray) -> RatePoint:
            self.monitor.check()
            return self._point(variables)

        return parallel_map(measure, population)

    def objectives(self, points: list[RatePoint]) -> np.ndarray:
        return np.array([self.metric.objectives(*point, self.area) for point in points])

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.objectives(self.points(variables))

    def _on_sample(self, coefficients: Coefficients, recipe: Recipe) -> RatePoint:
        """The sample's real file, without metadata."""
        data = coefficients.write(recipe, coefficients.levels(recipe))
        return RatePoint.of(self._sample.measure(recipe, data, self.metric), self.metric)
