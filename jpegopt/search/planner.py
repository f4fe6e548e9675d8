"""Make the best recipe for a price of bits, working on a sample of the image."""

import copy
import math
from dataclasses import replace

import numpy as np

from jpegopt.codec.progression import choose_bands
from jpegopt.quality.ssimulacra2 import SMALLEST_SIDE_WITH_ALL_SCALES
from jpegopt.search.effort import Effort
from jpegopt.search.encoder import Encoder
from jpegopt.search.fitting import Fit, first_tables, improve
from jpegopt.search.recipe import LIBJPEG, ROUNDING, Recipe
from jpegopt.search.spectrum import Spectrum

FINEST, COARSEST = 1e-3, 1e6
"""Prices that stand for the best file that can be made, and for the smallest."""
LOG_PRICES = math.log(FINEST) - 1e-9, math.log(COARSEST) + 1e-9
_THUMBNAIL_PRICE = 20  # About SSIMULACRA2 50. Coarser files have worse faults than bleeding.
_VISIBLE_BLEEDING = 12  # Among the CID22 training images, all photographs but one lose less.


def limited(log_price: float) -> float:
    return min(max(log_price, LOG_PRICES[0]), LOG_PRICES[1])


def is_nearby(price: float, other: float) -> bool:
    """Whether codes, scans and subsampling that were chosen for one price will do for the other."""
    return other / 2 < price < other * 2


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
        # One guide is best: a second overcorrects, and costs bytes by both perceptual metrics.
        has_all_scales = min(encoder.pixels.shape[:2]) >= SMALLEST_SIDE_WITH_ALL_SCALES
        self.guided = metric == "ssimulacra2" and has_all_scales
        self._samples: dict[str, tuple[Recipe | None, Spectrum]] = {}
        self._drafts: list[Fit] = []
        self._scanned: list[Recipe] = []
        self._contenders: dict[float, list[str]] = {}

    def sample(self, subsampling: str, guide: Recipe | None = None) -> Spectrum:
        if subsampling not in self._samples or self._samples[subsampling][0] is not guide:
            spectrum = self.encoder.spectrum(self.metric, subsampling, guide)
            self._samples[subsampling] = guide, spectrum.sample(self.effort.sample_pixels)
        return self._samples[subsampling][1]

    def only(self, subsampling: str) -> "Planner":
        """A planner held to one subsampling, which shares what this one has learnt."""
        held = copy.copy(self)
        held.subsamplings = (subsampling,)
        return held

    def contenders(self, price: float, guide: Recipe | None = None) -> list[str]:
        """The subsamplings worth trying at a price, most promising first."""
        if len(self.subsamplings) == 1 or price <= FINEST or self._would_bleed(price):
            return [self.subsamplings[0]]
        if nearby := [known for known in self._contenders if is_nearby(known, price)]:
            return self._contenders[nearby[-1]]
        fits = [self._draft(subsampling, price, guide) for subsampling in self.subsamplings]
        best, other = sorted(fits, key=lambda fit: fit.cost)
        close = other.cost - best.cost < self.effort.doubt * 8 * best.size * price
        self._contenders[price] = [fit.recipe.subsampling for fit in (best, other)[: 1 + close]]
        return self._contenders[price]

    def draft(self, price: float, guide: Recipe | None = None) -> Fit:
        """Tables from theory, with the cheaper subsampling and codes to match."""
        return self._draft(self.contenders(price, guide)[0], price, guide)

    def plan(self, price: float, guide: Recipe | None = None) -> Recipe:
        """A recipe to keep: tables searched entry by entry, and scans if the file needs them."""
        if not FINEST < price < COARSEST:
            return self.with_scans(self._extreme(finest=price <= FINEST))
        recipe = self.draft(price, guide).recipe
        for search in self.effort.step_searches:
            recipe = improve(self.sample(recipe.subsampling, guide), recipe, search).recipe
        return self.with_scans(recipe)

    def finest(self) -> list[Recipe]:
        """Steps of 1, in every way that can come out best.

        libjpeg rounds Y, Cb and Cr first, which wins on a picture that once was a JPEG.
        """
        own = self.plan(FINEST)
        by_libjpeg = [replace(own, model=LIBJPEG, subsampling=one) for one in self.subsamplings]
        return [own, replace(own, model=ROUNDING), *by_libjpeg]

    def with_scans(self, recipe: Recipe) -> Recipe:
        if not self.progressive:
            return recipe
        for known in self._scanned:
            if known.subsampling == recipe.subsampling and is_nearby(known.price, recipe.price):
                return replace(recipe, bands=known.bands)
        spectrum = self.encoder.spectrum(recipe.model, recipe.subsampling, recipe.guide)
        sample = spectrum.sample(self.effort.sample_pixels)
        levels = sample.quantise(recipe).levels
        self._scanned.append(
            replace(recipe, bands=choose_bands(levels, sample.layout, sample.scale))
        )
        return self._scanned[-1]

    def _would_bleed(self, price: float) -> bool:
        """SSIMULACRA2 is blind to colour at full resolution, so it cannot be asked."""
        if self.metric == "psnr" or price > _THUMBNAIL_PRICE:
            return False
        return self.sample("420").colour_bleeding > _VISIBLE_BLEEDING

    def _draft(self, subsampling: str, price: float, guide: Recipe | None) -> Fit:
        alike = [fit for fit in self._drafts if fit.recipe.subsampling == subsampling]
        nearby = [fit for fit in alike if is_nearby(fit.recipe.price, price)]
        if nearby and (nearby[-1].recipe.price, nearby[-1].recipe.guide) == (price, guide):
            return nearby[-1]
        sample = self.sample(subsampling, guide)
        recipe = Recipe(self.metric, subsampling, first_tables(sample, price), price, guide=guide)
        # Codes and levels depend on each other, so a first attempt needs a second round.
        lengths = (nearby[-1] if nearby else improve(sample, recipe)).recipe.lengths
        self._drafts.append(improve(sample, replace(recipe, lengths=lengths)))
        return self._drafts[-1]

    def _extreme(self, *, finest: bool) -> Recipe:
        if finest:
            return Recipe(self.metric, self.subsamplings[0], np.full((2, 64), 1), FINEST, thrift=0)
        recipe = Recipe(self.metric, self.subsamplings[-1], np.full((2, 64), 255), COARSEST)
        return improve(self.sample(recipe.subsampling), recipe).recipe
