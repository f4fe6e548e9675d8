"""The recipes near some rate-distortion solutions, which `--start rd` searches.

The rate-distortion search already sets each table entry well for its error model. What is left to
gain is where that model differs from the metric on this image, and that varies smoothly with
frequency. So a dozen variables bend the tables, where 128 would mostly add noise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jpegopt.progress import Monitor
from jpegopt.search.encoder import Encoder
from jpegopt.search.fitting import improve
from jpegopt.search.goals import error_at, score_at
from jpegopt.search.problem import as_tables
from jpegopt.search.recipe import Recipe
from jpegopt.search.spaces import Figures, Space
from jpegopt.search.spectrum import Spectrum

# The reach of each variable is a natural logarithm. All were chosen on CID22 training images.
_SLIDE_REACH = 0.2
_THRIFT_REACH = 0.5
_DRIFT_REACH = 1.0
_KNOTS = (0, 1, 2.5, 5, 9), (0, 1, 2.5, 6)
"""The frequencies at which the luminance and the chrominance table bend."""
_BEND_REACH = 0.4, 0.6
_MOST_SURCHARGE = 3
"""Bits that the trellis adds to, or takes off, the code of each chrominance level."""
_RADIUS = {"ssimulacra2": 1.0, "psnr": 0.3}
"""A factor on all but the slide's reach. PSNR's error model is nearly exact."""
_REFITS = (13, 0.15), (7, 0.06), (7, 0.03), None


def _bends() -> np.ndarray:
    """How each knot's variable moves the logarithm of each step, (knots, 2 tables, 64)."""
    frequencies = np.hypot(*np.divmod(np.arange(64), 8))
    return np.array(
        [
            np.outer(table, reach * np.interp(frequencies, knots, peak))
            for table, knots, reach in zip(np.eye(2), _KNOTS, _BEND_REACH, strict=True)
            for peak in np.eye(len(knots))
        ]
    )


_BENDS = _bends()


class Seed(NamedTuple):
    """A rate-distortion solution, with the figures of its real file."""

    recipe: Recipe
    figures: Figures


@dataclass(frozen=True)
class _Centre:
    """A seed refitted to the sample, and the factors from the sample's figures to the image's."""

    recipe: Recipe
    spectrum: Spectrum
    size_factor: float
    error_factor: float


class Neighbourhood(Space):
    """Variable 0 is the logarithm of a price. It picks the nearest seed, and slides along the
    rate-distortion curve from there. The others run from -1 to 1, and 0 changes nothing:

    - thrift, which trades coarser steps for more dropped levels;
    - drift, which moves the error model to that of another price, and so shifts weight between
      low and high frequencies;
    - a surcharge on chrominance levels;
    - the knots of both tables.
    """

    def __init__(
        self, encoder: Encoder, metric: str, monitor: Monitor, seeds: Sequence[Seed]
    ) -> None:
        self.seeds, self._places = seeds, np.log([seed.recipe.price for seed in seeds])
        highest = np.ones(4 + len(_BENDS))
        lowest = -highest
        lowest[0], highest[0] = self._places.min() - _SLIDE_REACH, self._places.max() + _SLIDE_REACH
        super().__init__(encoder, metric, monitor, n_var=len(lowest), xl=lowest, xu=highest)
        self.initial = np.zeros((len(seeds), self.n_var))
        self.initial[:, 0] = self._places
        self._centres = [self._centre(seed) for seed in seeds]

    def recipe(self, variables: np.ndarray) -> Recipe:
        nearest = self._nearest(variables)
        centre, slide = self._centres[nearest].recipe, variables[0] - self._places[nearest]
        thrift, drift, surcharge, *knots = variables[1:] * _RADIUS[self.metric]
        lengths = centre.lengths.astype(int)
        lengths[3, 1:] += round(_MOST_SURCHARGE * surcharge)
        return replace(
            centre,
            tables=as_tables(centre.tables * np.exp(slide / 2 + np.tensordot(knots, _BENDS, 1)))[0],
            price=centre.price * math.exp(slide + _DRIFT_REACH * drift),
            thrift=centre.thrift * math.exp(_THRIFT_REACH * thrift - _DRIFT_REACH * drift),
            # A length of 0 marks a symbol that has no code.
            lengths=np.where(centre.lengths, lengths.clip(min=1), 0).astype(np.uint8),
        )

    def _nearest(self, variables: np.ndarray) -> int:
        return int(abs(self._places - variables[0]).argmin())

    def _figures(self, variables: np.ndarray) -> Figures:
        centre = self._centres[self._nearest(variables)]
        size, score = self._on_sample(centre.spectrum, self.recipe(variables))
        return Figures(
            size * centre.size_factor + len(self.encoder.segments),
            score_at(error_at(score, self.metric) * centre.error_factor, self.metric),
        )

    def _centre(self, seed: Seed) -> _Centre:
        self.monitor.check()
        recipe = seed.recipe
        spectrum = self._sample.spectrum(recipe.model, recipe.subsampling, recipe.guide)
        size, score = self._on_sample(spectrum, recipe)
        for search in _REFITS:
            recipe = improve(spectrum, recipe, search).recipe
        return _Centre(
            recipe,
            spectrum,
            size_factor=(seed.figures.size - len(self.encoder.segments)) / size,
            error_factor=error_at(seed.figures.score, self.metric) / error_at(score, self.metric),
        )
