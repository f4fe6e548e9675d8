"""Choose AC levels that minimise weighted error plus lambda times their bits."""

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks, weights_of
from jpegopt.codec.dct import FIXED_POINT, load_block
from jpegopt.codec.layout import slots_of
from jpegopt.codec.rate_tables import RateTable
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, scratch
from jpegopt.jit.vectors import (
    filled,
    load,
    minimum,
    multiply_add,
    power_of_two,
    rounded,
    store,
    total,
    where,
)

LEAST_BITS = 2.0
"""A level that removes less error than this many bits cost is never worth coding."""
_LANES = 16


@inline
def _consider(
    block: np.ndarray,
    masks: np.ndarray,
    responses: np.ndarray,
    rates: RateTable,
    first: int,
    choices: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> int:
    """For 16 positions, store the nearest level, the error that it removes, and that which the
    shorter level removes. Returns a bit for each position that may be worth coding."""
    magnitudes = abs(load(block, first, _LANES)) * (1 / FIXED_POINT)
    steps = load(rates.steps, first, _LANES)
    if not magnitudes + magnitudes > steps:
        return 0
    weights = load(responses, first, _LANES) * masks[0]
    for term in range(1, len(masks)):
        weights = multiply_add(load(responses, 64 * term + first, _LANES), masks[term], weights)
    exact = magnitudes / steps
    step_error = weights * steps * steps
    nearest = minimum(rounded(exact), LARGEST_LEVEL)
    # The error that a level removes is `step_error` × level × (2 × exact − level), and the penalty.
    penalty = step_error * exact * exact * rates.zeroing_penalty
    gain = multiply_add(step_error * nearest, exact + exact - nearest, penalty)
    shorter = power_of_two(nearest) - 1
    shorter_gain = multiply_add(step_error * shorter, exact + exact - shorter, penalty)
    store(choices[0], first, nearest)
    store(choices[1], first, gain)
    store(choices[2], first, where(shorter > 0, shorter_gain, -np.inf))
    return ((gain > LEAST_BITS * rates.lambda_) & (nearest > 0)) << first


@inline
def choose_block(
    block: np.ndarray,
    masks: np.ndarray,
    responses: np.ndarray,
    rates: RateTable,
    levels: np.ndarray,
) -> None:
    """Set a block's levels in the rate table's band, by a shortest path through its positions.

    Each may be its nearest level, the largest level that is one bit shorter, or zero. Costs count
    from the all-zero block. A band that begins at position 1 clears the rest of the block.
    """
    gains, shorter_gains = scratch(64, np.float32), scratch(64, np.float32)
    chosen, before = scratch(64, np.int32), scratch(64, np.int64)
    choices, positions = (chosen, gains, shorter_gains), 0
    for first in range(rates.first & -_LANES, rates.last + 1, _LANES):
        positions |= _consider(block, masks, responses, rates, first, choices)
    band = (-1 << rates.first) & ~(-2 << rates.last)
    positions &= band
    store(levels, 0, where(band, 0, load(levels, 0, 64)) if rates.first > 1 else filled(0, 64))
    if not positions:
        return

    # Longer runs nearly always cost more, so a path is dropped once one that ends later costs no
    # more. The rest form a stack with the cheapest at the bottom, seldom more than three deep.
    ends, costs = scratch(64, np.int64), scratch(64, np.float32)
    ends[0], costs[0], depth = rates.first - 1, 0, 1
    while positions:
        position = lowest_bit(positions)
        positions &= positions - 1
        level = chosen[position]
        size = bit_length(level)
        best, is_shorter, best_end = np.float32(np.inf), False, 0
        for path in range(depth):
            bit_costs = rates.ac[np.uint64(position - ends[path] - 1)]
            full = bit_costs[size] - gains[position]
            short = bit_costs[size - 1] - shorter_gains[position]
            cost = costs[path] + min(full, short)
            if cost < best:
                best, is_shorter, best_end = cost, short < full, ends[path]
        chosen[position] = (1 << size - 1) - 1 if is_shorter else level
        before[position] = best_end
        while depth and costs[depth - 1] >= best:
            depth -= 1
        ends[depth], costs[depth] = position, best
        depth += 1

    # A band that is filled to its last position needs no end-of-block symbol.
    position, cost = ends[0], costs[0] + rates.end_of_block
    if ends[depth - 1] == rates.last and costs[depth - 1] < cost:
        position, cost = rates.last, costs[depth - 1]
    while position >= rates.first and cost < rates.empty:
        levels[position] = -chosen[position] if block[position] < 0 else chosen[position]
        position = before[position]


@kernel
def choose_ac(blocks: Blocks, component: int, rates: RateTable, levels: np.ndarray) -> None:
    """Set a component's AC levels, and clear its DC levels."""
    first, stop = slots_of(component, levels.shape[1])
    responses = blocks.responses[component]
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            block, masks = blocks.coefficients[mcu, slot], blocks.masks[mcu, slot]
            choose_block(block, masks, responses, rates, levels[mcu, slot])


@kernel
def ac_error(blocks: Blocks, component: int, rates: RateTable, levels: np.ndarray) -> float:
    """The weighted error of a component's AC levels."""
    first, stop = slots_of(component, levels.shape[1])
    steps, errors = load(rates.steps, 0, 64), filled(0, 64)
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            coefficients = load_block(blocks.coefficients[mcu, slot])
            weights = weights_of(blocks.masks[mcu, slot], blocks.responses[component])
            difference = coefficients - load(levels[mcu, slot], 0, 64) * steps
            errors = multiply_add(difference * difference, weights, errors)
    without_dc = scratch(64, np.float32)
    store(without_dc, 0, errors)
    without_dc[0] = 0
    return total(load(without_dc, 0, 64))
