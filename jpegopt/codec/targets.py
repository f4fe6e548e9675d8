"""Move the luminance that the quantiser aims for, where that brings the decoded pixels closer."""

import numpy as np

from jpegopt.codec.blocks import Blocks
from jpegopt.codec.dc_trellis import as_decoded_flat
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
from jpegopt.codec.layout import slots_of
from jpegopt.codec.rate_tables import RateTable
from jpegopt.codec.trellis import choose_block
from jpegopt.jit.kernels import kernel
from jpegopt.jit.scalars import nonzero_bits, scratch
from jpegopt.jit.vectors import load, maximum, minimum, store, where

OVERSHOOT_ROUNDS = 3
_FARTHEST_OVERSHOOT = 96  # Decoders' fixed-point arithmetic wraps around not far beyond.


def _stretch_matrices() -> np.ndarray:
    """From a chrominance block's spectrum to that of each half of it, stretched by the decoder."""
    pixels = np.arange(16)
    stretch = np.zeros((16, 8))
    stretch[pixels, pixels // 2] = 0.75
    stretch[pixels, np.clip(pixels // 2 + 2 * (pixels % 2) - 1, 0, 7)] += 0.25
    return np.stack([(BASIS @ half @ BASIS.T).round(6) for half in np.split(stretch, 2)])


STRETCH = _stretch_matrices()
_STRETCH = np.stack([spread(half) for half in STRETCH])


def for_luminance(blocks: Blocks, errors: np.ndarray, rates: RateTable) -> None:
    """Change the targets in `blocks`, once chrominance has its `errors`."""
    if errors.shape[1] > 1:
        offset_chrominance_error(blocks, errors)
    overshoot(blocks, rates)


@kernel
def offset_chrominance_error(blocks: Blocks, errors: np.ndarray) -> None:
    """Shift luminance to cancel the brightness that the chosen chrominance levels get wrong."""
    slots = errors.shape[1]
    mixed = scratch(64, np.float32)
    for mcu in range(len(errors)):
        targets = blocks.coefficients[mcu]
        blue, red = load_block(errors[mcu, slots - 2]), load_block(errors[mcu, slots - 1])
        for slot in range(slots - 2):
            excess = blue * blocks.coupling[mcu, slot, 0] + red * blocks.coupling[mcu, slot, 1]
            if slots == 6:
                store(mixed, 0, from_zigzag(excess))
                excess = to_zigzag(separable(_STRETCH[slot // 2], _STRETCH[slot % 2], mixed, 0, 8))
            store_block(targets[slot], load_block(targets[slot]) - excess)


@kernel
def find_errors(
    blocks: Blocks, component: int, steps: np.ndarray, levels: np.ndarray, errors: np.ndarray
) -> None:
    """How far a component's levels lie from the targets, had these not been shifted."""
    first, stop = slots_of(component, levels.shape[1])
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            decoded = load(levels[mcu, slot], 0, 64) * load(steps, 0, 64)
            is_flat = not nonzero_bits(levels[mcu, slot]) & ~1
            decoded = where(1, where(-is_flat, as_decoded_flat(decoded), decoded), decoded)
            error = decoded - load_block(blocks.coefficients[mcu, slot])
            if blocks.shifts.size:
                error += load_block(blocks.shifts[mcu, slot])
            store_block(errors[mcu, slot], error)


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
            # A block of nothing else has only its DC to round, and that had better go outwards.
            outwards = 0.5 * ((white == -1) - (black == -1))
            for _ in range(1 if outwards else OVERSHOOT_ROUNDS):
                choose_block(block, blocks.masks[mcu, slot], blocks.responses[0], rates, levels)
                store(spare, 0, target / steps)
                levels[0] = np.rint(spare[0] + outwards)
                store(spare, 0, from_zigzag(load(levels, 0, 64) * steps))
                decoded = separable(INVERSE, INVERSE, spare, 0, 8)
                store(spare, 0, minimum(maximum(decoded, lowest), highest))
                target = to_zigzag(separable(FORWARD, FORWARD, spare, 0, 8))
                store_block(block, target)
