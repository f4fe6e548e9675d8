"""Keep blocks of extreme contrast within the range of libjpeg-turbo's fast inverse DCT.

On x86 it works in 16 bits, and shifts five sums of each row and column left by two before it
multiplies them. One that wraps around turns white pixels black. TensorFlow decodes so by default.
"""

import numpy as np

from jpegopt.codec.blocks import Blocks
from jpegopt.codec.dct import FIXED_POINT, from_zigzag, separable, spread
from jpegopt.codec.rate_tables import RateTable
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import load, rounded, store

_LARGEST_SUM = 2**13 - 32  # Less a margin for the decoder's rounding.
_MOST_MOVES = 24
"""A block that needs more wraps as it is in the source, and would from any encoder."""

# Arai, Agui and Nakajima's transform takes its scale factors into the steps.
_COSINES = np.cos(np.arange(8) * np.pi / 16)
_FACTORS = np.where(np.arange(8), np.sqrt(2) * _COSINES, 1)
_STEP_FACTORS = (4 * np.outer(_FACTORS, _FACTORS)).ravel()[ZIGZAG].astype(np.float32)
_TRANSFORM = np.cos(np.outer(np.arange(8) + 0.5, np.arange(8)) * np.pi / 8) / _COSINES
_SUMS = np.array(
    [
        [0, 0, 1, 0, 0, 0, -1, 0],
        [0, 0, 0, -1, 0, 1, 0, 0],
        [0, 1, 0, 0, 0, 0, 0, -1],
        [0, 1, 0, -1, 0, 1, 0, -1],
        [0, 1, 0, -1, 0, -1, 0, 1],
        *[[0] * 8] * 3,
    ]
)
# The sums of the first pass, over columns, and of the second, over rows.
_DOWN = np.stack([spread(_SUMS), spread(_TRANSFORM)])
_ACROSS = np.stack([spread(np.eye(8)), spread(_SUMS)])
_GRADIENTS = np.ascontiguousarray(
    np.vstack([np.kron(_SUMS, np.eye(8)), np.kron(_TRANSFORM, _SUMS)])[:, ZIGZAG], np.float32
)


@kernel
def keep_in_range(blocks: Blocks, rates: RateTable, levels: np.ndarray) -> None:
    """Lower a few AC levels of the luminance blocks that overshoot, where a sum would wrap."""
    multipliers, sums = scratch(64, np.float32), scratch(128, np.float32)
    store(multipliers, 0, rounded(load(rates.steps, 0, 64) * load(_STEP_FACTORS, 0, 64)))
    lowered = scratch(64, np.int16)
    for mcu in range(len(levels)):
        for slot in range(blocks.clipped.shape[1]):
            if not blocks.clipped[mcu, slot, 0] | blocks.clipped[mcu, slot, 1]:
                continue
            store(lowered, 0, load(levels[mcu, slot], 0, 64))
            for _ in range(_MOST_MOVES):
                worst = _worst_sum(lowered, multipliers, sums)
                if worst < 0:
                    store(levels[mcu, slot], 0, load(lowered, 0, 64))
                    break
                targets = blocks.coefficients[mcu, slot]
                _lower_one(lowered, targets, rates.steps, multipliers, worst, sums[worst])


@inline
def _worst_sum(levels: np.ndarray, multipliers: np.ndarray, sums: np.ndarray) -> int:
    """Fill `sums` (128,), and return the place of the one furthest out of range, or -1."""
    values, wraps = scratch(64, np.float32), 0
    store(values, 0, from_zigzag(load(levels, 0, 64) * load(multipliers, 0, 64)))
    for half in range(2):
        store(sums, 64 * half, separable(_DOWN[half], _ACROSS[half], values, 0, 8))
        wraps |= abs(load(sums, 64 * half, 64)) > _LARGEST_SUM
    if not wraps:
        return -1
    worst = 0
    for place in range(128):
        if abs(sums[place]) > abs(sums[worst]):
            worst = place
    return worst


@inline
def _lower_one(
    levels: np.ndarray,
    targets: np.ndarray,
    steps: np.ndarray,
    multipliers: np.ndarray,
    worst: int,
    value: float,
) -> None:
    """Move the level toward 0 that mends most of the sum's excess for the error that it adds."""
    excess = abs(value) - _LARGEST_SUM
    best, best_worth = 0, 0.0
    for position in range(1, 64):
        gradient, step = _GRADIENTS[worst, position] * multipliers[position], steps[position]
        if gradient * value * levels[position] > 0:
            shortfall = abs(targets[position]) / FIXED_POINT - abs(levels[position]) * step
            added_error = step * max(step + 2 * shortfall, step / 8)
            worth = min(abs(gradient), excess) / added_error
            if worth > best_worth:
                best, best_worth = position, worth
    if best:
        levels[best] -= 1 if levels[best] > 0 else -1
