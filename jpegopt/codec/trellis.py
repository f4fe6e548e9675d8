"""Choose AC levels that minimise weighted error plus lambda times their bits."""

from typing import NamedTuple

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks, weights_of
from jpegopt.codec.dct import FIXED_POINT, load_block
from jpegopt.codec.layout import slots_of
from jpegopt.codec.rate_tables import RateTable
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, scratch
from jpegopt.jit.vectors import (
    exponent,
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


class _Choices(NamedTuple):
    """For each position of a block. The shorter level is the largest that has one bit less."""

    nearest: np.ndarray
    sizes: np.ndarray
    """Of the nearest levels, in bits."""
    gains: np.ndarray
    """The error that the nearest level removes."""
    shorter_gains: np.ndarray


class _Path(NamedTuple):
    """Levels up to some position, with a bit for each position in `coded` and `shortened`."""

    cost: np.float32
    end: int
    coded: int
    shortened: int


@inline
def _consider(
    block: np.ndarray,
    masks: np.ndarray,
    responses: np.ndarray,
    rates: RateTable,
    first: int,
    choices: _Choices,
) -> int:
    """Fill the choices of 16 positions. Returns a bit for each that may be worth coding."""
    magnitudes = abs(load(block, first, _LANES)) * (1 / FIXED_POINT)
    steps = load(rates.steps, first, _LANES)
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
    store(choices.nearest, first, nearest)
    store(choices.sizes, first, exponent(nearest) + 1)
    store(choices.gains, first, gain)
    store(choices.shorter_gains, first, where(shorter > 0, shorter_gain, -np.inf))
    return (gain > LEAST_BITS * rates.lambda_) << first


@inline
def _extended(path: _Path, position: int, choices: _Choices, rates: RateTable) -> _Path:
    """With zeros up to `position`, and there the better of its two levels."""
    symbol = 16 * (position - path.end - 1) + choices.sizes[position]
    full = rates.ac.flat[symbol] - choices.gains[position]
    short = rates.ac.flat[symbol - 1] - choices.shorter_gains[position]
    shortened = path.shortened | (short < full) << position
    return _Path(path.cost + min(full, short), position, path.coded | 1 << position, shortened)


@inline
def _cheapest_path(positions: int, choices: _Choices, rates: RateTable) -> _Path:
    """Through some of the `positions`, to the end of the band."""
    # Longer runs nearly always cost more, so a path is dropped once one that ends later costs no
    # more. That leaves the cheapest and a few dearer `rivals`, with a bit for where each ends.
    cheapest = latest = _Path(np.float32(0), rates.first - 1, 0, 0)
    costs, coded, shortened = scratch(64, np.float32), scratch(64, np.int64), scratch(64, np.int64)
    rivals = 0
    while positions:
        position = lowest_bit(positions)
        positions &= positions - 1
        latest = _extended(cheapest, position, choices, rates)
        untried = rivals
        while untried:
            end = lowest_bit(untried)
            untried &= untried - 1
            rival = _Path(costs[end], end, coded[end], shortened[end])
            rival = _extended(rival, position, choices, rates)
            if rival.cost < latest.cost:
                latest = rival
        if latest.cost <= cheapest.cost:
            cheapest, rivals = latest, 0
            continue
        while rivals and costs[bit_length(rivals) - 1] >= latest.cost:
            rivals ^= 1 << bit_length(rivals) - 1
        rivals |= 1 << position
        costs[position], _, coded[position], shortened[position] = latest

    # A band that is filled to its last position needs no end-of-block symbol.
    cost = np.float32(cheapest.cost + rates.end_of_block)
    if latest.end == rates.last and latest.cost < cost:
        return latest
    return _Path(cost, cheapest.end, cheapest.coded, cheapest.shortened)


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
    choices = _Choices(
        scratch(64, np.float32),
        scratch(64, np.int32),
        scratch(64, np.float32),
        scratch(64, np.float32),
    )
    band = (-1 << rates.first) & ~(-2 << rates.last)
    nonzero = abs(load(block, 0, 64)) > load(rates.steps, 0, 64) * (FIXED_POINT / 2)
    positions = 0
    for first in range(rates.first & -_LANES, bit_length(nonzero & band), _LANES):
        positions |= _consider(block, masks, responses, rates, first, choices)
    positions &= nonzero & band
    store(levels, 0, where(band, 0, load(levels, 0, 64)) if rates.first > 1 else filled(0, 64))
    if not positions:
        return
    path = _cheapest_path(positions, choices, rates)
    if path.cost >= rates.empty:
        return
    for first in range(rates.first & -_LANES, path.end + 1, _LANES):
        nearest = load(choices.nearest, first, _LANES)
        chosen = where(path.shortened >> first, power_of_two(nearest) - 1, nearest)
        signed = where(load(block, first, _LANES) < 0, -chosen, chosen)
        store(levels, first, where(path.coded >> first, signed, load(levels, first, _LANES)))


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
