"""An image under one subsampling and one error model, ready for the quantiser."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jpegopt.codec.blocks import Blocks
from jpegopt.codec.layout import BAND_HEIGHT, Layout
from jpegopt.codec.quantiser import NO_CANDIDATES, Quantised, quantise
from jpegopt.codec.rounding import round_levels
from jpegopt.codec.scans import interleaved_scan
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.tariffs import Tariff, band_tariffs, make_tariff
from jpegopt.codec.transform import transform
from jpegopt.codec.writer import write_baseline, write_progressive
from jpegopt.quality.weighting import Weighting, by_rows
from jpegopt.search.recipe import ROUNDING, Recipe

_DOWN, _ACROSS = np.divmod(ZIGZAG, 8)
# The decoder's triangle filter damps each frequency of 4:2:0, and adds faint mirror images of it.
_MIRRORED_DOWN = np.array([_DOWN, _DOWN, 16 - _DOWN, 16 - _DOWN])
_MIRRORED_ACROSS = np.array([_ACROSS, 16 - _ACROSS, _ACROSS, 16 - _ACROSS])
_FILTER_GAINS = (np.cos(np.pi * _MIRRORED_DOWN / 32) * np.cos(np.pi * _MIRRORED_ACROSS / 32)) ** 6
_PIXELS_FOR_SCAN_CODES = 131_072
_FLAT_SHARE_OF_A_DRAWING = 0.25
_LOST_DOWN, _LOST_ACROSS = 9, 3  # A frequency typical of what 4:2:0 cannot hold.


@dataclass(frozen=True, eq=False)
class Spectrum:
    layout: Layout
    coefficients: np.ndarray
    masks: np.ndarray
    leak: np.ndarray
    clipped: np.ndarray
    weighting: Weighting
    lost: np.ndarray
    """The squared error of subsampling alone, per 8×8 pixels: (MCUs, 2), for Cb and Cr."""
    lost_terms: np.ndarray
    """That error times the masks, summed over the whole image: (2, terms)."""
    scale: float = 1.0
    """How many times more blocks the whole image has."""

    @classmethod
    def of(cls, pixels: np.ndarray, subsampling: str, weighting: Weighting) -> "Spectrum":
        layout = Layout(pixels.shape[1], pixels.shape[0], subsampling)
        leak = layout.by_mcu(weighting.leak.astype(np.float32))
        coefficients, clipped, lost = transform(pixels, layout, leak)
        lost = np.einsum("msc->mc", lost) / 4
        masks, lost_terms = _arrange(weighting, layout, lost)
        return cls(layout, coefficients, masks, leak, clipped, weighting, lost, lost_terms)

    def reweighted(self, weighting: Weighting) -> "Spectrum":
        masks, lost_terms = _arrange(weighting, self.layout, self.lost)
        return replace(self, weighting=weighting, masks=masks, lost_terms=lost_terms)

    def sample(self, pixels: int) -> "Spectrum":
        """Evenly spaced bands of about so many pixels in all, or the whole if it is little more."""
        layout = self.layout
        whole_bands = layout.height // BAND_HEIGHT
        count = max(round(pixels / (BAND_HEIGHT * layout.width)), 8, whole_bands // 16)
        if count > 0.7 * whole_bands:
            return self
        per_band = layout.columns * BAND_HEIGHT // (8 * layout.span)
        bands = (2 * np.arange(count) + 1) * whole_bands // (2 * count)
        mcus = (bands[:, np.newaxis] * per_band + np.arange(per_band)).ravel()
        return replace(
            self,
            layout=replace(layout, height=count * BAND_HEIGHT),
            coefficients=self.coefficients[mcus],
            masks=self.masks[mcus],
            leak=self.leak[mcus],
            clipped=self.clipped[mcus],
            scale=layout.height / (count * BAND_HEIGHT),
        )

    def quantise(self, recipe: Recipe, candidates: np.ndarray = NO_CANDIDATES) -> Quantised:
        if recipe.model == ROUNDING:
            return Quantised(round_levels(self.coefficients, recipe.tables), math.nan, candidates)
        return quantise(self.blocks(recipe.price), self.layout, self._tariffs(recipe), candidates)

    def write(self, recipe: Recipe, segments: bytes) -> bytes:
        layout, tables = self.layout, recipe.tables
        if not recipe.bands:
            scan = interleaved_scan(self.quantise(recipe).levels, layout)
            return write_baseline(scan, layout, tables, segments)
        return write_progressive(
            self._progressive_levels(recipe), layout, tables, recipe.bands, segments
        )

    def _progressive_levels(self, recipe: Recipe) -> np.ndarray:
        """Each scan has its own codes. A first pass over a sample shows what they will be."""
        if recipe.model == ROUNDING:
            return self.quantise(recipe).levels
        sample, tariffs = self.sample(_PIXELS_FOR_SCAN_CODES), self._tariffs(recipe)
        by_band = band_tariffs(sample.quantise(recipe).levels, sample.layout, recipe.bands, tariffs)
        return quantise(
            self.blocks(recipe.price), self.layout, tariffs, band_tariffs=by_band
        ).levels

    def _tariffs(self, recipe: Recipe) -> list[Tariff]:
        return [
            make_tariff(table, lengths, recipe.price * recipe.thrift, self.weighting.retention)
            for table, lengths in zip(recipe.tables, recipe.lengths.reshape(2, 2, -1), strict=True)
        ]

    def blocks(self, price: float) -> Blocks:
        grid = self.weighting.responses(price)
        responses = grid[:, :, 2 * _DOWN, 2 * _ACROSS].astype(np.float32, order="C")
        if self.layout.span == 2:
            responses[1:] = (grid[1:, :, _MIRRORED_DOWN, _MIRRORED_ACROSS] * _FILTER_GAINS).sum(
                axis=2
            )
        return Blocks(self.coefficients, self.masks, responses, self.leak, self.clipped)

    def lost_error(self, price: float) -> float:
        if self.layout.span == 1:
            return 0.0
        responses = self.weighting.responses(price)[1:, :, _LOST_DOWN, _LOST_ACROSS]
        return self.weighting.halving * float((self.lost_terms * responses).sum())

    @cached_property
    def colour_bleeding(self) -> float:
        """The root mean square of the colour that subsampling loses, where it loses most.

        In a photograph that is the worst 0.5% of the area. In a drawing, one word is enough.
        """
        losses = self.lost[:, 0] + self.lost[:, 1]
        flat_share = 1 - self.coefficients[:, 0, 1:].any(axis=1).mean()
        count = min(
            4 if flat_share > _FLAT_SHARE_OF_A_DRAWING else len(losses) // 200 + 1, len(losses)
        )
        return math.sqrt(np.partition(losses, -count)[-count:].mean() / 64)

    @cached_property
    def typical_masks(self) -> np.ndarray:
        """(2, terms), for luminance and chrominance."""
        luminance = self.layout.span**2
        groups = (self.masks[:, :luminance], self.masks[:, luminance:])
        return np.array(
            [group.mean(axis=(0, 1), dtype=np.float64) for group in groups if group.size]
        )


def _arrange(
    weighting: Weighting, layout: Layout, lost: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The masks by MCU and slot, and the sum of the masked error of subsampling."""
    terms = weighting.masks.shape[3]

    def arrange(grid: np.ndarray) -> np.ndarray:
        flat = grid.astype(np.float32).reshape(*grid.shape[:2], -1)
        grouped = layout.by_mcu(flat).reshape(-1, layout.span**2, 3, terms)
        chrominance = sum(grouped[:, :, 1 : layout.components].swapaxes(0, 1))
        return np.ascontiguousarray(np.concatenate([grouped[:, :, 0], chrominance], axis=1))

    masks = by_rows(arrange, weighting.masks)
    if layout.span == 1:
        return masks, np.zeros((2, terms))
    return masks, np.einsum("mc,mct->ct", lost, masks[:, -2:], dtype=np.float64)
