"""The two spaces that an optimizer can search, by the `start` option.

Each is a pymoo problem with the objectives of `goals.objectives`, and turns variables into recipes.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from jpegopt.progress import Monitor
from jpegopt.search.encoder import Encoder
from jpegopt.search.fitting import improve
from jpegopt.search.goals import error_at, objectives, score_at, score_of
from jpegopt.search.problem import RoundedTables, as_tables
from jpegopt.search.recipe import ROUNDING, Recipe
from jpegopt.threads import parallel_map

_SAMPLE_PIXELS = 524_288  # On less, 128 free variables would fit the sample and not the image.
_RADIUS = 0.12
"""How far a step may move from its seed's, as a share. Small steps may always move by 1."""
_LONE_SEED_PRICES = 0.2


class Seed(NamedTuple):
    """A rate-distortion solution, with the figures of its real file."""

    recipe: Recipe
    size: int
    score: float


class Space(Problem):
    def __init__(self, encoder: Encoder, metric: str, monitor: Monitor, **shape: Any) -> None:
        super().__init__(n_obj=2, **shape)
        self.encoder, self.metric, self.monitor = encoder, metric, monitor
        self.initial = np.empty((0, self.n_var))

    def recipe(self, variables: np.ndarray) -> Recipe:
        raise NotImplementedError

    def estimate(self, variables: np.ndarray) -> tuple[float, float]:
        """One candidate's bytes and score."""
        raise NotImplementedError

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        def evaluate(row: np.ndarray) -> tuple[float, float]:
            self.monitor.check()
            return objectives(*self.estimate(row), self.metric, self.encoder.area)

        out["F"] = np.array(parallel_map(evaluate, variables))


class AllTables(Space):
    """The paper's space: any two tables, with plain rounding."""

    def __init__(self, encoder: Encoder, metric: str, monitor: Monitor, subsampling: str) -> None:
        super().__init__(encoder, metric, monitor, n_var=128, xl=1, xu=255, vtype=int)
        self._subsampling = subsampling
        if metric == "psnr":
            self._problem = RoundedTables(encoder, subsampling)

    def recipe(self, variables: np.ndarray) -> Recipe:
        return Recipe(ROUNDING, self._subsampling, as_tables(variables)[0])

    def estimate(self, variables: np.ndarray) -> tuple[float, float]:
        # SSIMULACRA2 cannot be told from the DCT, so each candidate is a real file.
        trial = self.encoder.trial(self.recipe(variables), perceptual=True)
        return trial.size, score_of(trial, self.metric)

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        if self.metric == "psnr":
            out["F"] = self._problem.evaluate(variables)
        else:
            super()._evaluate(variables, out)


class Neighbourhood(Space):
    """Recipes near the rate-distortion solutions, each scored by a real pass of the trellis.

    Variable 0 is a place along the seeds: it picks the nearest, and shifts its price and steps
    toward the next. The other 128, from -1 to 1, move the steps one by one. A seed's own
    variables score exactly what its real file does.
    """

    def __init__(self, encoder: Encoder, metric: str, monitor: Monitor, seeds: list[Seed]) -> None:
        lowest, highest = np.full(129, -1.0), np.full(129, 1.0)
        lowest[0], highest[0] = -0.5, len(seeds) - 0.5
        super().__init__(encoder, metric, monitor, n_var=129, xl=lowest, xu=highest)
        self._seeds = sorted(seeds, key=lambda seed: seed.recipe.price)
        self.initial = np.zeros((len(seeds), 129))
        self.initial[:, 0] = range(len(seeds))
        self._samples, self._baselines = [], []
        for recipe in (seed.recipe for seed in self._seeds):
            monitor.check()
            spectrum = encoder.spectrum(recipe.model, recipe.subsampling, recipe.guide)
            self._samples.append(spectrum.sample(_SAMPLE_PIXELS))
            self._baselines.append(improve(self._samples[-1], recipe))
        prices = np.log([seed.recipe.price for seed in self._seeds])
        self._spacing = float(np.median(np.diff(prices))) if len(seeds) > 1 else _LONE_SEED_PRICES

    def recipe(self, variables: np.ndarray) -> Recipe:
        place = self._place(variables)
        seed, factor = self._seeds[place].recipe, math.exp((variables[0] - place) * self._spacing)
        steps = seed.tables.ravel() * math.sqrt(factor)
        tables = as_tables(steps + variables[1:] * np.maximum(_RADIUS * steps, 0.75))[0]
        return replace(seed, tables=tables, thrift=seed.thrift * factor)

    def estimate(self, variables: np.ndarray) -> tuple[float, float]:
        place = self._place(variables)
        seed, baseline = self._seeds[place], self._baselines[place]
        fit = improve(self._samples[place], self.recipe(variables))
        error = error_at(seed.score, self.metric)
        error *= (fit.error + 1e-9) / (baseline.error + 1e-9)
        return seed.size * fit.size / baseline.size, score_at(error, self.metric)

    def tangent(self) -> tuple[float, float]:
        """Weights under which sliding along the rate-distortion curve gains the first seed nothing."""
        seed, baseline = self._seeds[0], self._baselines[0]
        growth = (
            8 * baseline.size * seed.recipe.price * seed.recipe.thrift / (baseline.error + 1e-9)
        )
        error = error_at(seed.score, self.metric)
        here, beside = (
            objectives(
                seed.size * (1 - step),
                score_at(error * (1 + step * growth), self.metric),
                self.metric,
                self.encoder.area,
            )
            for step in (0, 1e-3)
        )
        return max(beside[1] - here[1], 0), here[0] - beside[0]

    def _place(self, variables: np.ndarray) -> int:
        return min(max(round(variables[0]), 0), len(self._seeds) - 1)
