"""Fit tables and Huffman codes to a spectrum, at one price of bits."""

from dataclasses import dataclass, replace

import numpy as np

from jpegopt.codec.quantiser import NO_CANDIDATES
from jpegopt.codec.scans import interleaved_scan
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.writer import baseline_size
from jpegopt.search.recipe import Recipe
from jpegopt.search.spectrum import Spectrum

# A step q leaves an error of q²/12, and a bit more halves it: in theory q² = 8.66 × price.
# The trellis's dead zone favours steps a little larger (CID22 training images).
_SQUARED_STEP_PER_PRICE = 9.6
# Equal steps would all round up at once and leave a gap in quality, so each has its own threshold.
_DITHER = (np.arange(64) * 0.618034 + 0.5) % 1 * 0.9 - 0.45
_BITS_TO_MOVE_AN_OCTAVE = 20
"""A step stays unless moving saves this much, so that a sample's rare levels decide nothing."""


@dataclass(frozen=True)
class Fit:
    """What a pass over a spectrum predicts for the whole image, and the recipe that it suggests."""

    recipe: Recipe
    size: float
    error: float

    @property
    def cost(self) -> float:
        return self.error + 8 * self.size * self.recipe.price


def first_tables(spectrum: Spectrum, price: float) -> np.ndarray:
    """The tables that theory gives: each step is inverse to the root of its frequency's weight."""
    responses = spectrum.blocks(price).responses
    tables = np.ones((2, 64), np.int64)
    for table, masks in enumerate(spectrum.typical_masks):
        weights = masks @ (responses[1:].mean(axis=0) if table else responses[0])
        steps = np.sqrt(_SQUARED_STEP_PER_PRICE * price / weights)
        tables[table, ZIGZAG] = (steps + _DITHER).round().clip(1, 255)
    return tables


def improve(spectrum: Spectrum, recipe: Recipe, search: tuple[int, float] | None = None) -> Fit:
    """Quantise once and rebuild the code lengths. With a `search`, move each step to its best."""
    steps = recipe.tables[:, np.newaxis, ZIGZAG]
    candidates = _candidates(steps, *search) if search else NO_CANDIDATES
    quantised = spectrum.quantise(recipe, candidates)
    scan = interleaved_scan(quantised.levels, spectrum.layout)
    tables = recipe.tables.copy()
    if search:
        inertia = _BITS_TO_MOVE_AN_OCTAVE * recipe.price * abs(np.log2(candidates / steps))
        best = (quantised.step_costs + inertia).argmin(axis=1, keepdims=True)
        tables[:, ZIGZAG] = np.take_along_axis(candidates, best, axis=1)[:, 0]
    return Fit(
        replace(recipe, tables=tables, lengths=scan.lengths),
        size=baseline_size(spectrum.layout, scan.bits * spectrum.scale, scan.table_bytes),
        error=quantised.error * spectrum.scale + spectrum.lost_error(recipe.price),
    )


def _candidates(steps: np.ndarray, count: int, octaves: float) -> np.ndarray:
    places = np.arange(count).reshape(-1, 1) - count // 2
    change = steps * (2.0 ** (octaves * places) - 1)
    distinct = np.where(abs(change) < abs(places), places, change)
    return (steps + distinct).round().clip(1, 255).astype(np.float32, order="C")
