"""What other quantiser steps would cost, for all 63 AC frequencies at once."""

from typing import Any

import numpy as np

from jpegopt.codec.blocks import Blocks, weights_of
from jpegopt.codec.dct import load_block
from jpegopt.codec.layout import slots_of
from jpegopt.codec.rate_tables import RateTable
from jpegopt.codec.trellis import LEAST_BITS
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, nonzero_bits, scratch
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

_LANES = 16


@inline
def _marginal_costs(
    levels: np.ndarray, positions: int, rates: RateTable, onset: np.ndarray, growth: np.ndarray
) -> None:
    """What a level of 1 costs more than a zero, and what each doubling adds to that.

    The block's other levels stay as they are. Positions outside the mask cost infinitely much.
    """
    store(onset, 0, filled(np.inf, 64))
    store(growth, 0, filled(0, 64))
    nonzero = nonzero_bits(levels) | 1
    while positions:
        position = lowest_bit(positions)
        positions &= positions - 1
        earlier = bit_length(nonzero & ~(-1 << position)) - 1
        later = lowest_bit(nonzero & -2 << position)
        run = 16 * (position - earlier - 1)
        first_bit = rates.ac.flat[run + 1]
        cost = first_bit - np.float32(rates.end_of_block if position == 63 else 0)
        if later < 64:
            symbol = 16 * (later - position - 1) + bit_length(abs(levels[later]))
            cost += rates.ac.flat[symbol] - rates.ac.flat[symbol + run + 16]
        size = max(bit_length(abs(levels[position])), 2)
        onset[position] = cost
        growth[position] = (rates.ac.flat[run + size] - first_bit) / np.float32(size - 1)


@inline
def _add_costs(
    magnitude: Any,
    weights: Any,
    onset: Any,
    growth: Any,
    steps: np.ndarray,
    costs: np.ndarray,
    first: int,
) -> None:
    """For 16 positions, and each step's best of the nearest level, the one below it and zero."""
    for at in range(first, steps.size, 64):
        step = load(steps, at, _LANES)
        nearest, best = rounded(magnitude / step), filled(0, _LANES)
        for level in (maximum(nearest, 1), maximum(nearest - 1, 1)):
            value = level * step
            bits = multiply_add(exponent(level), growth, onset)
            best = minimum(
                multiply_add(weights * value, value - (magnitude + magnitude), bits), best
            )
        store(costs, at, load(costs, at, _LANES) + best)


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
    magnitudes, all_weights = scratch(64, np.float32), scratch(64, np.float32)
    onsets, growths = scratch(64, np.float32), scratch(64, np.float32)
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            magnitude = abs(load_block(blocks.coefficients[mcu, slot]))
            weights = weights_of(blocks.masks[mcu, slot], blocks.responses[component])
            worthwhile = weights * magnitude * magnitude > LEAST_BITS * rates.lambda_
            positions = worthwhile & (magnitude + magnitude > finest) & ~1
            if not positions:
                continue
            store(magnitudes, 0, magnitude)
            store(all_weights, 0, weights)
            _marginal_costs(levels[mcu, slot], positions, rates, onsets, growths)
            for at in range(0, bit_length(positions), _LANES):
                own, weight = load(magnitudes, at, _LANES), load(all_weights, at, _LANES)
                onset = load(onsets, at, _LANES) - weight * own * own * rates.zeroing_penalty
                _add_costs(own, weight, onset, load(growths, at, _LANES), steps, costs, at)
