"""Move the luminance that the quantiser aims for, where that brings the decoded pixels closer."""

import numpy as np

from jpegopt.codec.blocks import Blocks, weights_of
from jpegopt.codec.dct import (
    BASIS,
    FORWARD,
    INVERSE,
    from_zigzag,
    load_block,
    separable,
    spread,
    store_block,
    to_zigzag,
)
from jpegopt.codec.rate_tables import RateTable
from jpegopt.codec.trellis import choose_block
from jpegopt.jit.kernels import kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import load, maximum, minimum, store, where

OVERSHOOT_ROUNDS = 3
_FARTHEST_OVERSHOOT = 96  # Decoders' fixed-point arithmetic wraps around not far beyond.


def _stretch_matrices() -> np.ndarray:
    """From a chrominance block's spectrum to that of each half of it, stretched by the decoder."""
    pixels = np.arange(16)
    stretch = np.zeros((16, 8))
    stretch[pixels, pixels // 2] = 0.75
    stretch[pixels, np.clip(pixels // 2 + 2 * (pixels % 2) - 1, 0, 7)] += 0.25
    return np.stack([spread((BASIS @ half @ BASIS.T).round(6)) for half in np.split(stretch, 2)])


_STRETCH = _stretch_matrices()


def for_luminance(blocks: Blocks, levels: np.ndarray, rate_tables: list[RateTable]) -> Blocks:
    """A copy of `blocks` with the targets for luminance, once chrominance has its `levels`."""
    blocks = blocks._replace(coefficients=blocks.coefficients.copy())
    if len(rate_tables) > 1:
        offset_chrominance_error(blocks, levels, rate_tables[1].steps, rate_tables[2].steps)
    overshoot(blocks, rate_tables[0])
    return blocks


@kernel
def offset_chrominance_error(
    blocks: Blocks, levels: np.ndarray, blue_steps: np.ndarray, red_steps: np.ndarray
) -> None:
    """Shift luminance to cancel the brightness that the chosen chrominance levels get wrong."""
    slots = levels.shape[1]
    blue_step, red_step = load(blue_steps, 0, 64), load(red_steps, 0, 64)
    mixed = scratch(64, np.float32)
    for mcu in range(len(levels)):
        targets = blocks.coefficients[mcu]
        blue = load_block(targets[slots - 2]) - load(levels[mcu, slots - 2], 0, 64) * blue_step
        red = load_block(targets[slots - 1]) - load(levels[mcu, slots - 1], 0, 64) * red_step
        for slot in range(slots - 2):
            shift = blue * blocks.coupling[mcu, slot, 0] + red * blocks.coupling[mcu, slot, 1]
            if slots == 6:
                store(mixed, 0, from_zigzag(shift))
                shift = to_zigzag(separable(_STRETCH[slot // 2], _STRETCH[slot % 2], mixed, 0, 8))
            store_block(targets[slot], load_block(targets[slot]) + shift)


@kernel
def overshoot(blocks: Blocks, rates: RateTable) -> None:
    """Let pure white and black pixels go beyond the range, where the decoder clips them for free.

    Each round quantises the block and takes as the new target whatever such a pixel would become,
    if that lies beyond. It moves ringing round text out of sight.
    """
    steps = load(rates.steps, 0, 64)
    spare, levels = scratch(64, np.float32), scratch(64, np.int16)
    for mcu in range(len(blocks.coupling)):
        for slot in range(blocks.coupling.shape[1]):
            white, black = blocks.clipped[mcu, slot, 0], blocks.clipped[mcu, slot, 1]
            if not white | black:
                continue
            block = blocks.coefficients[mcu, slot]
            target = load_block(block)
            store(spare, 0, from_zigzag(target))
            source = separable(INVERSE, INVERSE, spare, 0, 8)
            lowest = where(black, source - _FARTHEST_OVERSHOOT, source)
            highest = where(white, source + _FARTHEST_OVERSHOOT, source)
            weights = weights_of(blocks.masks[mcu, slot], blocks.responses[0])
            # A block of nothing else has only its DC to round, and that had better go outwards.
            outwards = 0.5 * ((white == -1) - (black == -1))
            for _ in range(1 if outwards else OVERSHOOT_ROUNDS):
                choose_block(target, weights, rates, levels)
                store(spare, 0, target / steps)
                levels[0] = np.rint(spare[0] + outwards)
                store(spare, 0, from_zigzag(load(levels, 0, 64) * steps))
                decoded = separable(INVERSE, INVERSE, spare, 0, 8)
                store(spare, 0, minimum(maximum(decoded, lowest), highest))
                target = to_zigzag(separable(FORWARD, FORWARD, spare, 0, 8))
                store_block(block, target)
