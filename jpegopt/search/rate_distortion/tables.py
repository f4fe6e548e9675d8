"""Fit quantisation tables and Huffman codes to an image's coefficients, at one lambda."""

from dataclasses import dataclass, replace

import numpy as np

from jpegopt.codec.layout import TABLES
from jpegopt.codec.quantiser import NO_CANDIDATES, quantise
from jpegopt.codec.scans import interleaved_scan
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.writer import baseline_size
from jpegopt.encoding.coefficients import Coefficients
from jpegopt.encoding.recipe import Recipe

# Equal steps would all round up at once and leave a gap in quality, so each has its own threshold.
_DITHER = (np.arange(64) * 0.618034 + 0.5) % 1 * 0.9 - 0.45
_BITS_TO_MOVE_AN_OCTAVE = 20
"""A step stays unless moving saves this much, so that a sample's rare levels decide nothing."""


@dataclass(frozen=True)
class Fit:
    """What a pass over a sample predicts for the whole image, and the recipe that it suggests."""

    recipe: Recipe
    size: float
    error: float

    @property
    def cost(self) -> float:
        """The Lagrangian: distortion plus lambda times rate."""
        return self.error + 8 * self.size * self.recipe.lambda_


def theoretical_steps(sample: Coefficients, lambda_: float) -> list[np.ndarray]:
    """For each table, unrounded, in zigzag order: inverse to the root of a frequency's weight."""
    responses = sample.responses(lambda_)
    steps = []
    for table, masks in enumerate(sample.typical_masks):
        components = sample.layout.components_of(table)
        weights = np.einsum("t,ctk->k", masks / len(components), responses[components])
        steps.append(np.sqrt(sample.weights.squared_step_per_lambda * lambda_ / weights))
    return steps


def initial_tables(sample: Coefficients, lambda_: float) -> np.ndarray:
    tables = np.ones((TABLES, 64), np.int64)
    for table, steps in enumerate(theoretical_steps(sample, lambda_)):
        tables[table, ZIGZAG] = (steps + _DITHER).round().clip(1, 255)
    return tables


def predict(sample: Coefficients, recipe: Recipe) -> Fit:
    """Quantise once, and rebuild the code lengths."""
    blocks, layout = sample.blocks(recipe.lambda_), sample.layout
    quantised = quantise(blocks, layout, sample.rate_tables(recipe), measures=True)
    scan = interleaved_scan(quantised.levels, layout)
    return Fit(
        replace(recipe, lengths=scan.lengths),
        size=baseline_size(layout, scan.bits * sample.scale, scan.table_bytes),
        error=quantised.distortion * sample.scale + sample.subsampling_distortion(recipe.lambda_),
    )


def refit(sample: Coefficients, recipe: Recipe, search: tuple[int, float] | None = None) -> Recipe:
    """The same without the figures. With a `search`, it also moves each step to its best.

    The lengths are those of the old steps, which are near enough.
    """
    steps = recipe.tables[:, np.newaxis, ZIGZAG]
    candidates = _candidates(steps, *search) if search else NO_CANDIDATES
    blocks, layout = sample.blocks(recipe.lambda_), sample.layout
    quantised = quantise(blocks, layout, sample.rate_tables(recipe), candidates)
    tables = recipe.tables.copy()
    if search:
        inertia = _BITS_TO_MOVE_AN_OCTAVE * recipe.lambda_ * abs(np.log2(candidates / steps))
        best = (quantised.step_costs + inertia).argmin(axis=1, keepdims=True)
        tables[:, ZIGZAG] = np.take_along_axis(candidates, best, axis=1)[:, 0]
    return replace(
        recipe, tables=tables, lengths=interleaved_scan(quantised.levels, layout).lengths
    )


def _candidates(steps: np.ndarray, count: int, octaves: float) -> np.ndarray:
    places = np.arange(count).reshape(-1, 1) - count // 2
    change = steps * (2.0 ** (octaves * places) - 1)
    distinct = np.where(abs(change) < abs(places), places, change)
    candidates = (steps + distinct).round().clip(1, 255).astype(np.float32, order="C")
    # A flat block decodes to a multiple of 8, so such a DC step is often far the best.
    finest = candidates[:, 0, 0]
    finest -= np.where(finest > 8, finest % 8, 0)
    return candidates
