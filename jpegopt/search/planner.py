"""Make the best recipe for a price of bits, working on a sample of the image."""

import math
from dataclasses import replace

import numpy as np

from jpegopt.codec.progression import choose_bands
from jpegopt.search.effort import Effort
from jpegopt.search.encoder import Encoder
from jpegopt.search.fitting import Fit, first_tables, improve
from jpegopt.search.recipe import Recipe
from jpegopt.search.spectrum import Spectrum

FINEST, COARSEST = 1e-3, 1e6
"""Prices that stand for the best file that can be made, and for the smallest."""
_NEARBY = math.log(2.5)  # What was chosen for a price holds for prices this close.


class Planner:
    def __init__(
        self,
        encoder: Encoder,
        metric: str,
        subsamplings: tuple[str, ...],
        effort: Effort,
        progressive: bool,
    ) -> None:
        self.encoder, self.metric, self.subsamplings = encoder, metric, subsamplings
        self.effort, self.progressive = effort, progressive
        self.guides = effort.guides if metric == "ssimulacra2" else 0
        self._samples: dict[str, tuple[Recipe | None, Spectrum]] = {}
        self._drafts: list[Recipe] = []
        self._choices: dict[float, str] = {}

    def sample(self, subsampling: str, guide: Recipe | None = None) -> Spectrum:
        if subsampling not in self._samples or self._samples[subsampling][0] is not guide:
            spectrum = self.encoder.spectrum(self.metric, subsampling, guide)
            self._samples[subsampling] = guide, spectrum.sample(self.effort.sample_pixels)
        return self._samples[subsampling][1]

    def draft(self, price: float, guide: Recipe | None = None) -> Fit:
        """Tables from theory, with the cheaper subsampling and codes to match."""
        nearby = [known for known in self._choices if abs(math.log(known / price)) < _NEARBY]
        if nearby:
            return self._draft(self._choices[nearby[-1]], price, guide)
        fits = [self._draft(subsampling, price, guide) for subsampling in self._allowed(price)]
        best = min(fits, key=lambda fit: fit.cost)
        self._choices[price] = best.recipe.subsampling
        return best

    def plan(self, price: float, guide: Recipe | None = None) -> Recipe:
        """A recipe to keep: tables searched entry by entry, and scans if the file needs them."""
        if not FINEST < price < COARSEST:
            return self.with_scans(self._extreme(finest=price <= FINEST))
        recipe = self.draft(price, guide).recipe
        for search in self.effort.step_searches:
            recipe = improve(self.sample(recipe.subsampling, guide), recipe, search).recipe
        return self.with_scans(recipe)

    def with_scans(self, recipe: Recipe) -> Recipe:
        if not self.progressive:
            return recipe
        spectrum = self.encoder.spectrum(recipe.model, recipe.subsampling, recipe.guide)
        sample = spectrum.sample(self.effort.sample_pixels)
        levels = sample.quantise(recipe).levels
        return replace(recipe, bands=choose_bands(levels, sample.layout, sample.scale))

    def _allowed(self, price: float) -> tuple[str, ...]:
        return self.subsamplings

    def _draft(self, subsampling: str, price: float, guide: Recipe | None) -> Fit:
        sample = self.sample(subsampling, guide)
        recipe = Recipe(self.metric, subsampling, first_tables(sample, price), price, guide=guide)
        alike = [draft for draft in self._drafts if draft.subsampling == subsampling]
        nearby = [draft for draft in alike if abs(math.log(draft.price / price)) < _NEARBY]
        # Codes and levels depend on each other, so a first attempt needs a second round.
        lengths = (nearby[-1] if nearby else improve(sample, recipe).recipe).lengths
        fit = improve(sample, replace(recipe, lengths=lengths))
        self._drafts.append(replace(fit.recipe, guide=None))
        return fit

    def _extreme(self, *, finest: bool) -> Recipe:
        if finest:
            return Recipe(self.metric, self.subsamplings[0], np.full((2, 64), 1), FINEST, thrift=0)
        recipe = Recipe(self.metric, self.subsamplings[-1], np.full((2, 64), 255), COARSEST)
        return improve(self.sample(recipe.subsampling), recipe).recipe
