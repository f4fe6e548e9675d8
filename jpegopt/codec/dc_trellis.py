"""Choose DC levels along their chain of predictions, by the Viterbi algorithm."""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks
from jpegopt.codec.dct import FIXED_POINT
from jpegopt.codec.layout import slots_of
from jpegopt.codec.rate_tables import RateTable
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import nonzero_bits, scratch, widened
from jpegopt.jit.vectors import filled, load, maximum, minimum, permutation, rounded, store

_LANES = 4
"""A lane for each choice: the nearest level and its two neighbours. The last one is idle."""
_OFFSETS = np.arange(_LANES, dtype=np.float32) - 1
_NO_DIFFERENCE = 2 * (LARGEST_LEVEL + 1)
"""Its place in a table of what each difference costs."""
_DIFFERENCES = 2 * _NO_DIFFERENCE + _LANES
_first, _second, _third = (permutation([choice] * _LANES) for choice in range(3))


class _Chain(NamedTuple):
    """Working space, with an entry for each block of a component."""

    values: np.ndarray
    weights: np.ndarray
    is_flat: np.ndarray
    nearest: np.ndarray
    errors: np.ndarray
    """Of each choice."""
    trail: np.ndarray
    """A bit for each choice that best follows the second, and then one for the third."""


def choose_dc(
    blocks: Blocks, component: int, rates: RateTable, levels: np.ndarray, candidates: np.ndarray
) -> tuple[float, np.ndarray]:
    """Set a component's DC levels, after its AC levels.

    Returns their error, and the error plus bits that each of the `candidates` steps would give.
    """
    first, stop = slots_of.py_func(component, levels.shape[1])  # type: ignore[attr-defined]
    length = len(levels) * (stop - first)
    chain = _Chain(
        values=np.empty(length, np.float32),
        weights=np.empty(length, np.float32),
        is_flat=np.empty(length, np.float32),
        nearest=np.empty(length, np.int32),
        errors=np.empty((length, _LANES), np.float32),
        trail=np.empty(length, np.uint8),
    )
    # The kernel puts each step's cost in its place.
    costs = candidates.astype(np.float32)
    return _choose(blocks, component, rates, levels, chain, costs), costs


@inline
def as_decoded_flat(dc: Any) -> Any:
    """With no AC, all 64 samples round the same way, so the block's mean rounds too, half up."""
    return minimum(maximum(rounded((dc + 0.25) * (1 / 8)), -128), 127) * 8


@inline
def _fill(chain: _Chain, blocks: Blocks, component: int, levels: np.ndarray) -> None:
    first, stop = slots_of(component, levels.shape[1])
    responses, link = blocks.responses[component], 0
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            masks = blocks.masks[mcu, slot]
            weight = masks[0] * responses[0, 0]
            for term in range(1, len(masks)):
                weight += masks[term] * responses[term, 0]
            chain.values[link] = blocks.coefficients[mcu, slot, 0] * np.float32(1 / FIXED_POINT)
            chain.weights[link] = weight
            chain.is_flat[link] = not nonzero_bits(levels[mcu, slot])
            link += 1


@inline
def _price_differences(by_size: np.ndarray, prices: np.ndarray) -> None:
    prices[_NO_DIFFERENCE] = by_size[0]
    for size in range(1, 13):
        least, most = 1 << size - 1, min((1 << size) - 1, _NO_DIFFERENCE)
        prices[_NO_DIFFERENCE - most : _NO_DIFFERENCE - least + 1] = by_size[size]
        prices[_NO_DIFFERENCE + least : _NO_DIFFERENCE + most + _LANES] = by_size[size]


@inline
def _walk(chain: _Chain, step: float, prices: np.ndarray, leaves_trail: bool) -> tuple[float, int]:
    """The least cost of the whole chain with this step, and its last choice."""
    for link in range(len(chain.values)):
        nearest = np.rint(chain.values[link] / step)
        chain.nearest[link] = min(
            max(nearest, np.float32(-LARGEST_LEVEL)), np.float32(LARGEST_LEVEL - 1)
        )
    costs = spent = filled(0, _LANES)
    # A chunk cannot know the level before it, so its first block predicts from itself.
    before = widened(chain.nearest[0])
    for link in range(len(chain.values)):
        level = widened(chain.nearest[link])
        at, before = _NO_DIFFERENCE + level - before, level
        first = _first(costs) + load(prices, at, _LANES)
        second = _second(costs) + load(prices, at - 1, _LANES)
        third = _third(costs) + load(prices, at - 2, _LANES)
        earlier = minimum(first, second)

        decoded = (load(_OFFSETS, 0, _LANES) + level) * step
        decoded += (as_decoded_flat(decoded) - decoded) * chain.is_flat[link]
        difference = decoded - chain.values[link]
        errors = difference * difference * chain.weights[link]
        if leaves_trail:
            chain.trail[link] = (second < first) | (third < earlier) << _LANES
            store(chain.errors, _LANES * link, errors)
        # Costs stay small, so that float32 can tell them apart however long the chain.
        spent += _second(costs)
        costs = minimum(earlier, third) + (errors - _second(costs))

    ends = scratch(8, np.float32)
    store(ends, 0, costs)
    store(ends, _LANES, spent)
    choice = 1 if ends[1] < ends[0] else 0
    choice = 2 if ends[2] < ends[choice] else choice
    return ends[choice] + ends[_LANES], choice


@kernel
def _choose(
    blocks: Blocks,
    component: int,
    rates: RateTable,
    levels: np.ndarray,
    chain: _Chain,
    candidates: np.ndarray,
) -> float:
    prices = scratch(_DIFFERENCES, np.float32)
    _price_differences(rates.dc, prices)
    _fill(chain, blocks, component, levels)
    for number, step in enumerate(candidates):
        candidates[number] = _walk(chain, step, prices, False)[0]
    _, choice = _walk(chain, rates.steps[0], prices, True)

    first, stop = slots_of(component, levels.shape[1])
    link, error = len(chain.values), 0.0
    for mcu in range(len(levels) - 1, -1, -1):
        for slot in range(stop - 1, first - 1, -1):
            link -= 1
            levels[mcu, slot, 0] = chain.nearest[link] + choice - 1
            error += chain.errors[link, choice]
            trail = widened(chain.trail[link]) >> choice
            choice = max(trail & 1, trail >> _LANES - 1 & 2)
    return error
