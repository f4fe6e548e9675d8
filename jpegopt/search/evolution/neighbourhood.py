"""The recipes near some rate-distortion solutions, which `--start rd` searches.

The rate-distortion search already sets each table entry well for its weighting model. What is
left to gain is where that model differs from the metric on this image, and that varies smoothly
with frequency. So a dozen smooth variables settle first, and only then does each entry move.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jpegopt.encoding.coefficients import Coefficients
from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import Metric
from jpegopt.progress import Monitor
from jpegopt.search.evolution import shapes
from jpegopt.search.evolution.spaces import RatePoint, Space
from jpegopt.search.rate_distortion.effort import EFFORTS
from jpegopt.search.rate_distortion.tables import refit

# The reach of each variable is a natural logarithm. All were chosen on CID22 training images.
_SLIDE_REACH = 0.2
_TRELLIS_REACH = 0.5
_DRIFT_REACH = 1.0
_RATE_OFFSET_REACH = 3
"""Bits that the trellis adds to, or takes off, the code of each chrominance level."""
_EXACT_MODEL_RADIUS = 0.3
"""A factor on the other smooth variables than the slide, where the model leaves little to gain."""
_EXTRA_REFINEMENTS = 4
"""For the chosen few: they save about 1%, and cost little beside an optimizer's budget."""
_REFITS = *EFFORTS["max"].step_searches, None
"""Rounds of step search, then one for the codes alone."""


class Seed(NamedTuple):
    """A rate-distortion solution, with the figures of its real file."""

    recipe: Recipe
    point: RatePoint


@dataclass(frozen=True)
class _Centre:
    """A seed refitted to the sample, and the factors from the sample's figures to the image's."""

    recipe: Recipe
    coefficients: Coefficients
    size_factor: float
    error_factor: float


class Neighbourhood(Space):
    """Variable 0 is the logarithm of lambda. It picks the nearest seed, and slides along the
    rate-distortion curve from there. The others run from -1 to 1, and 0 changes nothing:

    - the trellis scale, which trades coarser steps for more dropped levels;
    - drift, which moves the weighting model to that of another lambda, and so shifts weight between
      low and high frequencies;
    - an offset on the rate of chrominance levels;
    - the knots of both tables;
    - the 128 entries.
    """

    def __init__(
        self, encoder: Encoder, metric: Metric, monitor: Monitor, seeds: Sequence[Seed]
    ) -> None:
        self.seeds = seeds
        self._log_lambdas = np.log([seed.recipe.lambda_ for seed in seeds])
        highest = np.ones(4 + shapes.KNOTS + shapes.ENTRIES)
        lowest = -highest
        lowest[0] = self._log_lambdas.min() - _SLIDE_REACH
        highest[0] = self._log_lambdas.max() + _SLIDE_REACH
        super().__init__(encoder, metric, monitor, n_var=len(lowest), xl=lowest, xu=highest)
        self.initial = np.zeros((len(seeds), self.n_var))
        self.initial[:, 0] = self._log_lambdas
        self.fine = shapes.entry_mask(self.n_var)
        self._centres = [self._centre(seed) for seed in seeds]

    def recipe(self, variables: np.ndarray) -> Recipe:
        nearest = self._nearest(variables)
        centre = self._centres[nearest].recipe
        slide = variables[0] - self._log_lambdas[nearest]
        radius = _EXACT_MODEL_RADIUS if self.metric.weighting.is_exact else 1.0
        trellis_scale, drift, rate_offset = variables[1:4] * radius
        knots, entries = np.split(variables[4:], [shapes.KNOTS])
        lengths = centre.lengths.astype(int)
        lengths[3, 1:] += round(_RATE_OFFSET_REACH * rate_offset)
        trellis_factor = math.exp(_TRELLIS_REACH * trellis_scale - _DRIFT_REACH * drift)
        return replace(
            centre,
            tables=shapes.reshaped(centre.tables, slide, knots * radius, entries),
            lambda_=centre.lambda_ * math.exp(slide + _DRIFT_REACH * drift),
            trellis_scale=centre.trellis_scale * trellis_factor,
            # A length of 0 marks a symbol that has no code.
            lengths=np.where(centre.lengths, lengths.clip(min=1), 0).astype(np.uint8),
        )

    def final_recipe(self, variables: np.ndarray) -> Recipe:
        depth = self.seeds[self._nearest(variables)].recipe.depth
        extra = _EXTRA_REFINEMENTS if depth else 0
        return self.recipe(variables).refined_to(depth + extra)

    def _nearest(self, variables: np.ndarray) -> int:
        return int(abs(self._log_lambdas - variables[0]).argmin())

    def _point(self, variables: np.ndarray) -> RatePoint:
        centre = self._centres[self._nearest(variables)]
        size, score = self._on_sample(centre.coefficients, self.recipe(variables))
        return RatePoint(
            size * centre.size_factor + len(self.encoder.segments),
            self.metric.score_at(self.metric.distance(score) * centre.error_factor),
        )

    def _centre(self, seed: Seed) -> _Centre:
        self.monitor.check()
        # Refinement would cost each candidate many files. So they all learn from the seed's first
        # pass, and only the chosen ones go on.
        *earlier, _ = seed.recipe.passes
        recipe = replace(seed.recipe, previous=earlier[0] if earlier else None)
        coefficients = self._sample.coefficients(
            recipe.weighting, recipe.subsampling, recipe.previous
        )
        size, score = self._on_sample(coefficients, recipe)
        for search in _REFITS:
            recipe = refit(coefficients, recipe, search)
        return _Centre(
            recipe,
            coefficients,
            size_factor=(seed.point.size - len(self.encoder.segments)) / size,
            error_factor=self.metric.distance(seed.point.score) / self.metric.distance(score),
        )
