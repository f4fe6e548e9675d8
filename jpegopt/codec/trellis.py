"""Choose AC levels that minimise weighted error plus the price of their bits."""

from typing import Any

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks, Tariff, weights_of
from jpegopt.codec.dct import load_block
from jpegopt.codec.layout import slots_of
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, scratch
from jpegopt.jit.vectors import filled, load, minimum, multiply_add, rounded, store, total

LEAST_BITS = 2.0
"""A level that removes less error than this many bits cost is never worth coding."""


@inline
def choose_block(coefficients: Any, weights: Any, tariff: Tariff, levels: np.ndarray) -> None:
    """Set one block's AC levels, by a shortest path through the positions that could be non-zero.

    Each may be its nearest level, the largest level that is one bit shorter, or zero. Costs count
    from the all-zero block.
    """
    steps = load(tariff.steps, 0, 64)
    exact, step_weights = abs(coefficients) / steps, weights * steps * steps
    nearest = minimum(rounded(exact), LARGEST_LEVEL)
    gain = step_weights * (nearest * (exact + exact - nearest) + exact * exact * tariff.retention)
    candidates = (gain > LEAST_BITS * tariff.price) & (nearest > 0) & ~1
    store(levels, 0, filled(0, 64))
    if not candidates:
        return
    exacts, gains, stakes = (
        scratch(64, np.float32),
        scratch(64, np.float32),
        scratch(64, np.float32),
    )
    chosen, before = scratch(64, np.int32), scratch(64, np.int64)
    store(exacts, 0, exact)
    store(gains, 0, gain)
    store(stakes, 0, step_weights)
    store(chosen, 0, nearest)

    # Longer runs cost more, so a path is dropped once one that ends later costs no more. The
    # rest form a stack with the cheapest at the bottom, seldom more than three deep.
    ends, costs = scratch(64, np.int64), scratch(64, np.float32)
    ends[0], costs[0], depth = 0, 0, 1
    while candidates:
        position = lowest_bit(candidates)
        candidates &= candidates - 1
        level = chosen[position]
        size = bit_length(level)
        shorter = (1 << size - 1) - 1
        shorter_gain = stakes[position] * np.float32(shorter)
        shorter_gain *= exacts[position] + exacts[position] - np.float32(shorter)
        shorter_gain += stakes[position] * exacts[position] ** 2 * np.float32(tariff.retention)
        if size == 1:
            shorter_gain = np.float32(-np.inf)
        best, best_level, best_end = np.float32(np.inf), level, 0
        for path in range(depth):
            prices = tariff.ac[position - ends[path] - 1]
            full, short = prices[size] - gains[position], prices[size - 1] - shorter_gain
            cost = costs[path] + min(full, short)
            if cost < best:
                best, best_level, best_end = cost, (level if full <= short else shorter), ends[path]
        chosen[position], before[position] = best_level, best_end
        while depth and costs[depth - 1] >= best:
            depth -= 1
        ends[depth], costs[depth], depth = position, best, depth + 1

    # A block that ends at the last position needs no end-of-block symbol.
    saves_the_end = ends[depth - 1] == 63 and costs[depth - 1] < costs[0] + tariff.end_of_block
    position, negative = (63 if saves_the_end else ends[0]), coefficients < 0
    while position:
        levels[position] = -chosen[position] if negative >> position & 1 else chosen[position]
        position = before[position]


@kernel
def choose_ac(blocks: Blocks, component: int, tariff: Tariff, levels: np.ndarray) -> float:
    """Set a component's AC levels, clear its DC levels, and return the AC error."""
    first, stop = slots_of(component, levels.shape[1])
    steps, errors = load(tariff.steps, 0, 64), filled(0, 64)
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            coefficients = load_block(blocks.coefficients[mcu, slot])
            weights = weights_of(blocks.masks[mcu, slot], blocks.responses[component])
            choose_block(coefficients, weights, tariff, levels[mcu, slot])
            difference = coefficients - load(levels[mcu, slot], 0, 64) * steps
            errors = multiply_add(difference * difference, weights, errors)
    without_dc = scratch(64, np.float32)
    store(without_dc, 0, errors)
    without_dc[0] = 0
    return total(load(without_dc, 0, 64))
