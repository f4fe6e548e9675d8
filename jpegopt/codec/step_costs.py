"""What other quantiser steps would cost, for all 63 AC frequencies at once."""

from typing import Any

import numpy as np

from jpegopt.codec.blocks import Blocks, weights_of
from jpegopt.codec.dct import load_block
from jpegopt.codec.layout import slots_of
from jpegopt.codec.rate_tables import RateTable
from jpegopt.codec.trellis import LEAST_BITS
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, scratch
from jpegopt.jit.vectors import (
    exponent,
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    rounded,
    store,
)


@inline
def _marginal_costs(levels: np.ndarray, positions: int, rates: RateTable) -> tuple[Any, Any]:
    """What a level of 1 costs more than a zero, and what each doubling adds to that.

    The block's other levels stay as they are. Positions outside the mask cost infinitely much.
    """
    onset, growth = scratch(64, np.float32), scratch(64, np.float32)
    store(onset, 0, filled(np.inf, 64))
    store(growth, 0, filled(0, 64))
    nonzero = (abs(load(levels, 0, 64)) > 0) | 1
    while positions:
        position = lowest_bit(positions)
        positions &= positions - 1
        earlier = bit_length(nonzero & ~(-1 << position)) - 1
        later = lowest_bit(nonzero & -2 << position)
        bit_costs = rates.ac[position - earlier - 1]
        cost = bit_costs[1] - (rates.end_of_block if position == 63 else 0)
        if later < 64:
            size = bit_length(abs(levels[later]))
            cost += rates.ac[later - position - 1, size] - rates.ac[later - earlier - 1, size]
        size = max(bit_length(abs(levels[position])), 2)
        onset[position], growth[position] = cost, (bit_costs[size] - bit_costs[1]) / (size - 1)
    return load(onset, 0, 64), load(growth, 0, 64)


@kernel
def add_step_costs(
    blocks: Blocks,
    component: int,
    rates: RateTable,
    levels: np.ndarray,
    steps: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add to `costs` the error plus bits of each of `steps`, both float32 (candidates, 64).

    `levels` were chosen with the rate table's steps. Costs count from coding nothing.
    """
    first, stop = slots_of(component, levels.shape[1])
    finest = load(steps, 0, 64)
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            magnitude = abs(load_block(blocks.coefficients[mcu, slot]))
            weights = weights_of(blocks.masks[mcu, slot], blocks.responses[component])
            worthwhile = weights * magnitude * magnitude > LEAST_BITS * rates.lambda_
            positions = worthwhile & (magnitude + magnitude > finest) & ~1
            if not positions:
                continue
            onset, growth = _marginal_costs(levels[mcu, slot], positions, rates)
            onset -= weights * magnitude * magnitude * rates.zeroing_penalty
            for candidate in range(len(steps)):
                step = load(steps[candidate], 0, 64)
                nearest, best = rounded(magnitude / step), filled(0, 64)
                for level in (maximum(nearest, 1), maximum(nearest - 1, 1)):
                    value = level * step
                    bits = multiply_add(exponent(level), growth, onset)
                    change = value - magnitude - magnitude
                    best = minimum(multiply_add(weights * value, change, bits), best)
                store(costs[candidate], 0, load(costs[candidate], 0, 64) + best)
