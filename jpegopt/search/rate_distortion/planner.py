"""Make the best recipe for a lambda and a subsampling, working on a sample of the image."""

import math
from dataclasses import replace

import numpy as np

from jpegopt.codec.layout import TABLES
from jpegopt.codec.progression import choose_bands
from jpegopt.encoding.coefficients import Coefficients
from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import Metric
from jpegopt.options import Options
from jpegopt.search.rate_distortion.effort import EFFORTS
from jpegopt.search.rate_distortion.tables import Fit, initial_tables, predict, refit
from jpegopt.weighting.weights import UNCOUPLED

FINEST, COARSEST = 1e-3, 1e6
"""Lambdas that stand for the best file that can be made, and for the smallest."""
LOG_LAMBDAS = math.log(FINEST) - 1e-9, math.log(COARSEST) + 1e-9
_UNIT_TABLES = np.ones((TABLES, 64), np.int64)
# Measured on the tuning images. Each pass gains a share of what the one before it did.
_REFINEMENT_GROWTH, _REFINEMENT_GAIN, _GAIN_DECAY = 0.023, 0.22, 0.5


def is_nearby(lambda_: float, other: float) -> bool:
    """Whether codes, scans and subsampling that were chosen for one will do for the other."""
    return other / 2 < lambda_ < other * 2


class Planner:
    """Remembers what it chose at each lambda, and reuses that nearby."""

    def __init__(self, encoder: Encoder, metric: Metric, options: Options) -> None:
        self.encoder = encoder
        self.metric = metric
        self.subsamplings = encoder.subsamplings(options.subsampling)
        self.effort = EFFORTS[options.effort]
        self._is_progressive = options.progressive
        self.refinements = 0 if metric.weighting.is_exact else self.effort.refinements
        self._first_pass: Recipe | None = None
        self._samples: dict[str, tuple[Recipe | None, Coefficients]] = {}
        self._drafts: dict[tuple[float, str], Fit] = {}
        self._coded: list[Recipe] = []  # Those whose code lengths were fitted to a sample.
        self._scanned: list[Recipe] = []

    def draft(self, lambda_: float, subsampling: str) -> Fit:
        """Tables from theory, tried on the sample."""
        if (lambda_, subsampling) not in self._drafts:
            fit = predict(self._sample(subsampling), self._from_theory(lambda_, None, subsampling))
            self._drafts[lambda_, subsampling] = fit
            self._coded.append(fit.recipe)
        return self._drafts[lambda_, subsampling]

    def first_pass(self, lambda_: float, subsampling: str) -> Recipe:
        """Tables from theory, for refinement to start from."""
        self._first_pass = self.with_scans(self._from_theory(lambda_, None, subsampling))
        return self._first_pass

    def nearby_first_pass(self, lambda_: float, subsampling: str) -> Recipe:
        """The latest one if it will do, since the encoder still holds its file."""
        last = self._first_pass
        if last and last.subsampling == subsampling and is_nearby(last.lambda_, lambda_):
            return last
        return self.first_pass(lambda_, subsampling)

    def refinement_ahead(self, depth: int) -> tuple[float, float]:
        """What the passes after this depth should add to the logarithms of size and distance."""
        growth = _REFINEMENT_GROWTH if depth == 0 < self.refinements else 0
        return growth, _REFINEMENT_GAIN * (_GAIN_DECAY**self.refinements - _GAIN_DECAY**depth)

    def refined(self, lambda_: float, subsampling: str) -> Recipe:
        """The whole of the effort at one lambda, with no goal to steer for."""
        if not self.refinements or self.encoder.is_large:
            return self.plan(lambda_, subsampling).refined_to(self.refinements)
        first = self.first_pass(lambda_, subsampling)
        return self.plan(lambda_, subsampling, first).refined_to(self.refinements)

    def plan(self, lambda_: float, subsampling: str, previous: Recipe | None = None) -> Recipe:
        """A recipe to keep: tables searched entry by entry, and scans if the file needs them."""
        if lambda_ <= FINEST:
            return self.finest(subsampling)[0]
        if lambda_ >= COARSEST:
            return self.coarsest(subsampling)
        recipe = self._from_theory(lambda_, previous, subsampling)
        for search in self.effort.step_searches:
            recipe = refit(self._sample(recipe.subsampling, previous), recipe, search)
            self._coded.append(recipe)
        return self.with_scans(recipe)

    def finest(self, subsampling: str | None = None) -> list[Recipe]:
        """Steps of 1, in every way that can come out best, the trellis's first.

        libjpeg rounds Y, Cb and Cr first, which wins on a picture that once was a JPEG.
        """
        own = self._recipe(subsampling or self.subsamplings[0], _UNIT_TABLES, FINEST)
        own = self.with_scans(replace(own, trellis_scale=0))
        rounded = replace(own, quantiser="rounding", weighting=UNCOUPLED)
        theirs = [replace(own, quantiser="libjpeg", subsampling=one) for one in self.subsamplings]
        return [own, rounded, *theirs]

    def coarsest(self, subsampling: str | None = None) -> Recipe:
        recipe = self._recipe(subsampling or self.subsamplings[-1], 255 * _UNIT_TABLES, COARSEST)
        return self.with_scans(refit(self._sample(recipe.subsampling), recipe))

    def with_scans(self, recipe: Recipe) -> Recipe:
        if not self._is_progressive:
            return recipe
        for known in self._scanned:
            if known.subsampling == recipe.subsampling and is_nearby(known.lambda_, recipe.lambda_):
                return replace(recipe, bands=known.bands)
        sample = self._sample(recipe.subsampling, recipe.previous)
        bands = choose_bands(sample.levels(recipe), sample.layout, sample.scale)
        self._scanned.append(replace(recipe, bands=bands))
        return self._scanned[-1]

    def _from_theory(self, lambda_: float, previous: Recipe | None, subsampling: str) -> Recipe:
        """With the latest codes from nearby, or else with those of a first attempt."""
        sample = self._sample(subsampling, previous)
        recipe = self._recipe(subsampling, initial_tables(sample, lambda_), lambda_)
        recipe = replace(recipe, previous=previous)
        nearby = [one for one in self._coded if is_nearby(one.lambda_, lambda_)]
        alike = [one for one in nearby if one.subsampling == subsampling] or nearby
        if alike:
            return replace(recipe, lengths=alike[-1].lengths)
        self._coded.append(refit(sample, recipe))
        return self._coded[-1]

    def _recipe(self, subsampling: str, tables: np.ndarray, lambda_: float) -> Recipe:
        return Recipe("trellis", subsampling, tables, self.metric.weighting, lambda_)

    def _sample(self, subsampling: str, previous: Recipe | None = None) -> Coefficients:
        if subsampling not in self._samples or self._samples[subsampling][0] is not previous:
            model, pixels = self.metric.weighting, self.effort.sample_pixels
            sample = self.encoder.sample(model, subsampling, previous, pixels)
            self._samples[subsampling] = previous, sample
        return self._samples[subsampling][1]
