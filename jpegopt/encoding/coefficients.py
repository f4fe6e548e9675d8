"""An image's DCT coefficients under one subsampling, with their weights."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jpegopt.codec.blocks import Blocks
from jpegopt.codec.layout import STRIPE_HEIGHT, Layout
from jpegopt.codec.quantiser import quantise
from jpegopt.codec.rate_tables import RateTable, band_rate_tables, make_rate_table
from jpegopt.codec.rounding import round_levels
from jpegopt.codec.scans import interleaved_scan
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.transform import transform
from jpegopt.codec.writer import write_baseline, write_progressive
from jpegopt.encoding.recipe import Recipe
from jpegopt.weighting.weights import Weights, by_rows

_DOWN, _ACROSS = np.divmod(ZIGZAG, 8)
# The decoder's triangle filter damps each frequency of 4:2:0, and adds faint mirror images of it.
_MIRRORED_DOWN = np.array([_DOWN, _DOWN, 16 - _DOWN, 16 - _DOWN])
_MIRRORED_ACROSS = np.array([_ACROSS, 16 - _ACROSS, _ACROSS, 16 - _ACROSS])
_FILTER_GAINS = (np.cos(np.pi * _MIRRORED_DOWN / 32) * np.cos(np.pi * _MIRRORED_ACROSS / 32)) ** 6
_PIXELS_FOR_SCAN_CODES = 131_072
_FLAT_SHARE_OF_A_DRAWING = 0.25
_LOST_DOWN, _LOST_ACROSS = 9, 3  # A frequency typical of what 4:2:0 cannot hold.


@dataclass(frozen=True, eq=False)
class Coefficients:
    """`values`, `masks`, `coupling` and `clipped` are as in `Blocks`."""

    layout: Layout
    values: np.ndarray
    masks: np.ndarray
    coupling: np.ndarray
    clipped: np.ndarray
    weights: Weights
    lost: np.ndarray
    """The squared error of subsampling alone, per 8×8 pixels: (MCUs, 2), for Cb and Cr."""
    lost_terms: np.ndarray
    """That error times the masks, summed over the whole image: (2, terms)."""
    scale: float = 1.0
    """For a sample: how many times more blocks the whole image has."""

    @classmethod
    def of(cls, pixels: np.ndarray, subsampling: str, weights: Weights) -> "Coefficients":
        layout = Layout(pixels.shape[1], pixels.shape[0], subsampling)
        coupling = layout.by_mcu(weights.coupling.astype(np.float32))
        values, clipped, lost = transform(pixels, layout, coupling)
        lost = np.einsum("msc->mc", lost) / 4
        masks, lost_terms = _arrange(weights, layout, lost)
        return cls(layout, values, masks, coupling, clipped, weights, lost, lost_terms)

    def reweighted(self, weights: Weights) -> "Coefficients":
        masks, lost_terms = _arrange(weights, self.layout, self.lost)
        return replace(self, weights=weights, masks=masks, lost_terms=lost_terms)

    def sample(self, pixels: int) -> "Coefficients":
        """Evenly spaced stripes of about so many pixels, or the whole if it is little more."""
        layout = self.layout
        whole_stripes = layout.height // STRIPE_HEIGHT
        count = max(round(pixels / (STRIPE_HEIGHT * layout.width)), 8, whole_stripes // 16)
        if count > 0.7 * whole_stripes:
            return self
        per_stripe = layout.columns * STRIPE_HEIGHT // (8 * layout.span)
        stripes = (2 * np.arange(count) + 1) * whole_stripes // (2 * count)
        mcus = (stripes[:, np.newaxis] * per_stripe + np.arange(per_stripe)).ravel()
        return replace(
            self,
            layout=replace(layout, height=count * STRIPE_HEIGHT),
            values=self.values[mcus],
            masks=self.masks[mcus],
            coupling=self.coupling[mcus],
            clipped=self.clipped[mcus],
            scale=layout.height / (count * STRIPE_HEIGHT),
        )

    def levels(self, recipe: Recipe) -> np.ndarray:
        """Quantise: int16 (MCUs, slots, 64), in zigzag order."""
        if recipe.quantiser == "rounding":
            return round_levels(self.values, self.layout.by_component(recipe.tables))
        rates = self.rate_tables(recipe)
        by_band = None
        if recipe.bands:
            # Each progressive scan has its own codes. A pass over a sample shows what they will be.
            sample = self.sample(_PIXELS_FOR_SCAN_CODES)
            sampled = sample.levels(replace(recipe, bands=()))
            by_band = band_rate_tables(sampled, sample.layout, recipe.bands, rates)
        return quantise(self.blocks(recipe.lambda_), self.layout, rates, by_band=by_band).levels

    def write(self, recipe: Recipe, levels: np.ndarray, segments: bytes = b"") -> bytes:
        if recipe.bands:
            return write_progressive(levels, self.layout, recipe.tables, recipe.bands, segments)
        scan = interleaved_scan(levels, self.layout)
        return write_baseline(scan, self.layout, recipe.tables, segments)

    def rate_tables(self, recipe: Recipe) -> list[RateTable]:
        """One for each component."""
        lambda_ = recipe.lambda_ * recipe.trellis_scale
        luminance, chrominance = recipe.lengths.reshape(2, 2, -1)
        tables = self.layout.by_component(recipe.tables)
        return [
            make_rate_table(table, lengths, lambda_, self.weights.zeroing_penalty)
            for table, lengths in zip(tables, (luminance, chrominance, chrominance), strict=False)
        ]

    def blocks(self, lambda_: float) -> Blocks:
        grid = self.weights.responses(lambda_)
        responses = grid[:, :, 2 * _DOWN, 2 * _ACROSS].astype(np.float32, order="C")
        if self.layout.span == 2:
            mirrored = grid[1:, :, _MIRRORED_DOWN, _MIRRORED_ACROSS]
            responses[1:] = (mirrored * _FILTER_GAINS).sum(axis=2)
        return Blocks(self.values, self.masks, responses, self.coupling, self.clipped)

    def subsampling_error(self, lambda_: float) -> float:
        if self.layout.span == 1:
            return 0.0
        responses = self.weights.responses(lambda_)[1:, :, _LOST_DOWN, _LOST_ACROSS]
        return self.weights.subsampling_penalty * float((self.lost_terms * responses).sum())

    @cached_property
    def colour_bleeding(self) -> float:
        """The root mean square of the colour that subsampling loses, where it loses most.

        In a photograph that is the worst 0.5% of the area. In a drawing, one word is enough.
        """
        losses = self.lost[:, 0] + self.lost[:, 1]
        flat_share = 1 - self.values[:, 0, 1:].any(axis=1).mean()
        count = 4 if flat_share > _FLAT_SHARE_OF_A_DRAWING else len(losses) // 200 + 1
        count = min(count, len(losses))
        return math.sqrt(np.partition(losses, -count)[-count:].mean() / 64)

    @cached_property
    def typical_masks(self) -> np.ndarray:
        """(tables, terms): the mean over the blocks that each quantisation table serves."""
        tables = self.layout.table_of_slots
        groups = [self.masks[:, tables == table] for table in range(self.layout.tables)]
        return np.array([group.mean(axis=(0, 1), dtype=np.float64) for group in groups])


def _arrange(weights: Weights, layout: Layout, lost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The masks by MCU and slot, and the sum of the masked error of subsampling."""
    terms = weights.masks.shape[3]

    def arrange(grid: np.ndarray) -> np.ndarray:
        flat = grid.astype(np.float32).reshape(*grid.shape[:2], -1)
        grouped = layout.by_mcu(flat).reshape(-1, layout.span**2, 3, terms)
        chrominance = sum(grouped[:, :, 1 : layout.components].swapaxes(0, 1))
        return np.ascontiguousarray(np.concatenate([grouped[:, :, 0], chrominance], axis=1))

    masks = by_rows(arrange, weights.masks)
    if layout.span == 1:
        return masks, np.zeros((2, terms))
    return masks, np.einsum("mc,mct->ct", lost, masks[:, -2:], dtype=np.float64)
