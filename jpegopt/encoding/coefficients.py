"""An image's DCT coefficients under one subsampling, with their weights."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from jpegopt.codec.blocks import NO_SHIFTS, Blocks
from jpegopt.codec.layout import STRIPE_HEIGHT, Layout
from jpegopt.codec.quantiser import quantise
from jpegopt.codec.rate_tables import RateTable, band_rate_tables, make_rate_table
from jpegopt.codec.refinement import Move, shifted
from jpegopt.codec.rounding import round_levels
from jpegopt.codec.scans import interleaved_scan
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.targets import STRETCH, offset_chrominance_error
from jpegopt.codec.transform import transform
from jpegopt.codec.writer import write_baseline, write_progressive
from jpegopt.encoding.recipe import Recipe
from jpegopt.quality.decoding import decode
from jpegopt.system.forking import cached_property
from jpegopt.weighting.weights import Weights

BY_MCU = "values", "masks", "coupling", "clipped", "lost"
"""The arrays of `Coefficients` that always have an entry for each MCU."""
_PIXELS_FOR_SCAN_CODES = 131_072
_FLAT_SHARE_OF_A_DRAWING = 0.25
_FLAT_SAMPLING = 5
_LOST_POSITION = 16  # In zigzag order, a frequency typical of what 4:2:0 cannot hold.
# The share of each 4:2:0 coefficient's energy that the decoder puts at each frequency of a block.
_STRETCHED = np.kron(*[(STRETCH**2).mean(axis=0)] * 2)[np.ix_(ZIGZAG, ZIGZAG)]
# Pass n moves the masks and the shifts 1 / (n + delay) of the way, which makes them running means.
_MASK_DELAY, _SHIFT_DELAY = 2, 3
_LARGEST_SHIFT = 0.42
"""In steps. Like the delays, it was chosen on the tuning images."""


@dataclass(frozen=True, eq=False)
class Coefficients:
    """`values`, `masks`, `coupling`, `clipped` and `shifts` are as in `Blocks`."""

    layout: Layout
    values: np.ndarray
    masks: np.ndarray
    coupling: np.ndarray
    clipped: np.ndarray
    weights: Weights
    lost: np.ndarray
    """The squared error of subsampling alone, per 8×8 pixels: (MCUs, 2), for Cb and Cr."""
    shifts: np.ndarray = field(default_factory=lambda: NO_SHIFTS)
    scale: float = 1.0
    """For a sample: how many times more blocks the whole image has."""

    @classmethod
    def of(cls, pixels: np.ndarray, subsampling: str, weights: Weights) -> "Coefficients":
        layout = Layout(pixels.shape[1], pixels.shape[0], subsampling)
        coupling = layout.by_mcu(weights.coupling)
        values, clipped, lost = transform(pixels, layout, coupling)
        lost = np.einsum("msc->mc", lost) / 4
        return cls(layout, values, layout.by_slot(weights.masks), coupling, clipped, weights, lost)

    @classmethod
    def of_stripes(
        cls, pixels: np.ndarray, stripes: np.ndarray, weights: Weights
    ) -> "Coefficients":
        """A 4:4:4 `sample`, without transforming the rest. Its blocks heed no neighbours."""
        rows, blocks = _members(stripes, STRIPE_HEIGHT), _members(stripes, STRIPE_HEIGHT // 8)
        masks, coupling = (one.take(blocks, axis=-2) for one in (weights.masks, weights.coupling))
        sample = cls.of(pixels[rows], "444", replace(weights, masks=masks, coupling=coupling))
        return replace(sample, weights=weights.without_blocks(), scale=len(pixels) / len(rows))

    def refined(self, recipe: Recipe, errors: np.ndarray, decoded: np.ndarray) -> "Coefficients":
        """Learn from the file that `recipe` made of these: its errors, and its decoded pixels."""
        assert self.weights.feedback
        masks = self.weights.masks
        feedback = self.weights.feedback(decoded, masks)
        masks = masks + (feedback.masks - masks) / np.float32(recipe.depth + _MASK_DELAY)
        weights = replace(self.weights, masks=masks)
        reweighted = replace(self, weights=weights, masks=self.layout.by_slot(masks))

        covered = 1 - weights.separable
        if self.layout.span == 2:
            covered[1:] = np.einsum("cj,jk->ck", covered[1:], _STRETCHED) / _STRETCHED.sum(axis=0)
        steps = self.layout.by_component(recipe.tables)[:, ZIGZAG]
        move = Move(
            errors=errors,
            covered=covered.astype(np.float32),
            limits=(_LARGEST_SHIFT * steps).astype(np.float32, order="C"),
            rate=1 / (recipe.depth + _SHIFT_DELAY),
        )
        # The kernel reads two blocks' coupling at a time.
        gradient = partial(
            feedback.gradient.fill, np.pad(weights.coupling, [(0, 0), (0, 0), (0, 1)])
        )
        shifts = shifted(reweighted.blocks(recipe.lambda_), self.layout, move, gradient)
        return replace(reweighted, shifts=shifts)

    def after_pass(self, recipe: Recipe) -> "Coefficients":
        """`refined`, where the file is still to be made."""
        errors = np.empty_like(self.values)
        data = self.write(recipe, self.levels(recipe, errors))
        return self.refined(recipe, errors, decode(data))

    def with_shifts_applied(self) -> "Coefficients":
        """These give nearly the same files in less memory, but cannot be refined further."""
        applied = replace(self, values=self.values + self.shifts, shifts=NO_SHIFTS)
        if self.layout.components > 1:
            # Luminance must still make up for the whole of a chrominance error, shift included.
            offset_chrominance_error(applied.blocks(0), self.shifts)
        return applied

    def sample(self, pixels: int) -> "Coefficients":
        """See `Layout.sampled_stripes`."""
        layout, stripes = self.layout, self.layout.sampled_stripes(pixels)
        if stripes is None:
            return self
        height = len(stripes) * STRIPE_HEIGHT
        mcus = _members(stripes, layout.columns * STRIPE_HEIGHT // (8 * layout.span))
        return replace(
            self,
            layout=replace(layout, height=height),
            weights=self.weights.without_blocks(),
            shifts=self.shifts[mcus] if self.shifts.size else NO_SHIFTS,
            scale=layout.height / height,
            **{name: getattr(self, name)[mcus] for name in BY_MCU},
        )

    def levels(self, recipe: Recipe, errors: np.ndarray | None = None) -> np.ndarray:
        """Quantise: int16 (MCUs, slots, 64), in zigzag order. The trellis can fill `errors` too."""
        if recipe.quantiser == "rounding":
            return round_levels(self.values, self.layout.by_component(recipe.tables))
        rates = self.rate_tables(recipe)
        by_band = None
        if recipe.bands and not recipe.keeps_baseline_levels:
            # Each progressive scan has its own codes. A pass over a sample shows what they will be.
            sample = self.sample(_PIXELS_FOR_SCAN_CODES)
            sampled = sample.levels(replace(recipe, bands=()))
            by_band = band_rate_tables(sampled, sample.layout, recipe.bands, rates)
        return quantise(
            self.blocks(recipe.lambda_), self.layout, rates, by_band=by_band, errors=errors
        ).levels

    def write(self, recipe: Recipe, levels: np.ndarray, segments: bytes = b"") -> bytes:
        if recipe.bands:
            return write_progressive(levels, self.layout, recipe.tables, recipe.bands, segments)
        scan = interleaved_scan(levels, self.layout)
        return write_baseline(scan, self.layout, recipe.tables, segments)

    def rate_tables(self, recipe: Recipe) -> list[RateTable]:
        """One for each component."""
        lambda_ = recipe.lambda_ * recipe.trellis_scale
        by_table = [
            make_rate_table(table, lengths, lambda_, self.weights.zeroing_penalty)
            for table, lengths in zip(recipe.tables, recipe.lengths.reshape(2, 2, -1), strict=True)
        ]
        return [by_table[self.layout.table_of(one)] for one in range(self.layout.components)]

    def responses(self, lambda_: float) -> np.ndarray:
        """As in `Blocks`."""
        responses = self.weights.responses(lambda_)
        if self.layout.span == 2:
            responses[1:] = np.einsum("ctj,jk->ctk", responses[1:], _STRETCHED)
        return responses.astype(np.float32)

    def blocks(self, lambda_: float) -> Blocks:
        responses = self.responses(lambda_)
        return Blocks(self.values, self.masks, responses, self.coupling, self.clipped, self.shifts)

    def subsampling_distortion(self, lambda_: float) -> float:
        """What 4:2:0 itself costs the whole image."""
        if self.layout.span == 1:
            return 0.0
        responses = self.weights.responses(lambda_)[1:, :, _LOST_POSITION]
        return (
            float(np.einsum("mc,mct,ct->", self.lost, self.masks[:, -2:], responses)) * self.scale
        )

    @cached_property
    def colour_bleeding(self) -> float:
        """The root mean square of the colour that subsampling loses, where it loses most.

        In a photograph that is the worst 0.5% of the area. In a drawing, one word is enough.
        """
        losses = self.lost[:, 0] + self.lost[:, 1]
        flat_share = 1 - self.values[::_FLAT_SAMPLING, 0, 1:].any(axis=1).mean()
        count = 4 if flat_share > _FLAT_SHARE_OF_A_DRAWING else len(losses) // 200 + 1
        count = min(count, len(losses))
        return math.sqrt(np.partition(losses, -count)[-count:].mean() / 64)

    @cached_property
    def worst_bleeding(self) -> float:
        """The same in the one MCU that loses most."""
        return math.sqrt((self.lost[:, 0] + self.lost[:, 1]).max() / 64)

    @cached_property
    def typical_masks(self) -> np.ndarray:
        """(tables, terms): the mean over the blocks that each quantisation table serves."""
        tables = self.layout.table_of_slots
        groups = [self.masks[:, tables == table] for table in range(self.layout.tables)]
        return np.array([group.mean(axis=(0, 1), dtype=np.float64) for group in groups])


def _members(stripes: np.ndarray, per_stripe: int) -> np.ndarray:
    """The numbers of the rows or MCUs in these stripes."""
    return (stripes[:, np.newaxis] * per_stripe + np.arange(per_stripe)).ravel()
