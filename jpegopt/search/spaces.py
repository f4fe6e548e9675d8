"""What an optimizer searches: a pymoo problem whose variables stand for recipes.

The objectives are those of `goals.objectives`. `--start random` searches `AllTables`, and
`--start rd` a `neighbourhood.Neighbourhood`.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.progress import Monitor
from jpegopt.search.encoder import Encoder
from jpegopt.search.goals import guarded_score, objectives
from jpegopt.search.mosaic import mosaic
from jpegopt.search.problem import RoundedTables, as_tables
from jpegopt.search.recipe import ROUNDING, Recipe
from jpegopt.search.spectrum import Spectrum
from jpegopt.threads import parallel_map

_SAMPLE_PIXELS = 524_288


class Figures(NamedTuple):
    size: float
    score: float


class Space(Problem, ABC):
    """Candidates are real files of the image or, if it is large, of a mosaic of its tiles."""

    def __init__(self, encoder: Encoder, metric: str, monitor: Monitor, **shape: Any) -> None:
        super().__init__(n_obj=2, **shape)
        self.encoder, self.metric, self.monitor = encoder, metric, monitor
        self.initial = np.empty((0, self.n_var))
        """Individuals to start from, the most important first."""
        large = encoder.area > 1.5 * _SAMPLE_PIXELS
        self._sample = Encoder(mosaic(encoder.pixels, _SAMPLE_PIXELS)) if large else encoder

    @abstractmethod
    def recipe(self, variables: np.ndarray) -> Recipe: ...

    @abstractmethod
    def _figures(self, variables: np.ndarray) -> Figures: ...

    def figures(self, population: np.ndarray) -> list[Figures]:
        """The bytes and score that each candidate would have for the whole image."""

        def measure(variables: np.ndarray) -> Figures:
            self.monitor.check()
            return self._figures(variables)

        return parallel_map(measure, population)

    def objectives(self, figures: list[Figures]) -> np.ndarray:
        return np.array([objectives(*each, self.metric, self.encoder.area) for each in figures])

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.objectives(self.figures(variables))

    def _on_sample(self, spectrum: Spectrum, recipe: Recipe) -> Figures:
        """The sample's real file, without metadata."""
        data = spectrum.write(recipe, b"")
        trial = self._sample.measure(data, recipe, perceptual=self.metric == "ssimulacra2")
        return Figures(trial.size, guarded_score(trial, self.metric))


class AllTables(Space):
    """The paper's space: any two tables, with plain rounding."""

    def __init__(self, encoder: Encoder, metric: str, monitor: Monitor, subsampling: str) -> None:
        super().__init__(encoder, metric, monitor, n_var=128, xl=1, xu=255, vtype=int)
        self._subsampling = subsampling
        # PSNR can be told from the DCT, about twenty times faster than from a file.
        self._shortcut = RoundedTables(encoder, subsampling) if metric == "psnr" else None

    def recipe(self, variables: np.ndarray) -> Recipe:
        return Recipe(ROUNDING, self._subsampling, as_tables(variables)[0])

    def _figures(self, variables: np.ndarray) -> Figures:
        spectrum = self._sample.spectrum(ROUNDING, self._subsampling)
        size, score = self._on_sample(spectrum, self.recipe(variables))
        scale = self.encoder.area / self._sample.area
        return Figures(size * scale + len(self.encoder.segments), score)

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        if self._shortcut is None:
            super()._evaluate(variables, out)
        else:
            out["F"] = self._shortcut.evaluate(variables)
