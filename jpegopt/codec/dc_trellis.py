"""Choose DC levels along their chain of predictions, by the Viterbi algorithm."""

import numpy as np

from jpegopt.codec.blocks import LARGEST_LEVEL, Blocks
from jpegopt.codec.dct import FIXED_POINT
from jpegopt.codec.layout import slots_of
from jpegopt.codec.rate_tables import RateTable
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, scratch, widened
from jpegopt.jit.vectors import load

CHOICES = 3
"""Each level is the nearest or one of its neighbours."""
_VALUE, _WEIGHT, _FLAT = range(3)


def choose_dc(
    blocks: Blocks, component: int, rates: RateTable, levels: np.ndarray, candidates: np.ndarray
) -> tuple[float, list[float]]:
    """Set a component's DC levels, after its AC levels.

    Returns their error, and the error plus bits that each of the `candidates` steps would give.
    """
    first, stop = slots_of.py_func(component, levels.shape[1])  # type: ignore[attr-defined]
    slots = levels[:, first:stop, 0]
    chain, chosen = np.empty((slots.size, 3), np.float32), np.empty(slots.size, np.int16)
    trail = np.empty((slots.size, CHOICES), np.uint8)
    _fill_chain(blocks, component, levels, chain)
    costs = [_walk(chain, step, rates.dc, chosen, trail)[1] for step in candidates.tolist()]
    error, _ = _walk(chain, float(rates.steps[0]), rates.dc, chosen, trail)
    slots[:] = chosen.reshape(slots.shape)
    return error, costs


@kernel
def _fill_chain(blocks: Blocks, component: int, levels: np.ndarray, chain: np.ndarray) -> None:
    first, stop = slots_of(component, levels.shape[1])
    for mcu in range(len(levels)):
        for slot in range(first, stop):
            link = chain[mcu * (stop - first) + slot - first]
            link[_VALUE] = blocks.coefficients[mcu, slot, 0] / FIXED_POINT
            link[_FLAT] = not abs(load(levels[mcu, slot], 0, 64)) > 0
            link[_WEIGHT] = 0
            for term in range(blocks.masks.shape[2]):
                link[_WEIGHT] += (
                    blocks.masks[mcu, slot, term] * blocks.responses[component, term, 0]
                )


@inline
def as_decoded_flat(dc: float) -> float:
    """With no AC, all 64 samples round the same way, so the block's mean rounds too."""
    return min(max(np.floor(dc / 8 + 0.5), -128), 127) * 8


@inline
def _error(link: np.ndarray, decoded: float) -> float:
    if link[_FLAT]:
        decoded = as_decoded_flat(decoded)
    return link[_WEIGHT] * (link[_VALUE] - decoded) ** 2


@kernel
def _walk(
    chain: np.ndarray, step: float, bit_costs: np.ndarray, levels: np.ndarray, trail: np.ndarray
) -> tuple[float, float]:
    costs, next_costs = scratch(CHOICES, np.float64), scratch(CHOICES, np.float64)
    for choice in range(CHOICES):
        costs[choice] = 0
    for block in range(len(chain)):
        nearest = min(
            max(int(np.rint(chain[block, _VALUE] / step)), -LARGEST_LEVEL), LARGEST_LEVEL - 1
        )
        levels[block] = nearest - CHOICES // 2
        # A chunk cannot know the level before it, so its first block predicts from itself.
        jump = widened(levels[block]) - levels[max(block - 1, 0)]
        for choice in range(CHOICES):
            best, best_earlier = np.inf, 0
            for earlier in range(CHOICES):
                cost = costs[earlier] + bit_costs[bit_length(abs(jump + choice - earlier))]
                if cost < best:
                    best, best_earlier = cost, earlier
            next_costs[choice] = best + _error(chain[block], (levels[block] + choice) * step)
            trail[block, choice] = best_earlier
        for choice in range(CHOICES):
            costs[choice] = next_costs[choice]

    choice, error = 0, 0.0
    for other in range(CHOICES):
        choice = other if costs[other] < costs[choice] else choice
    cost = costs[choice]
    for block in range(len(chain) - 1, -1, -1):
        levels[block] += choice
        error += _error(chain[block], levels[block] * step)
        choice = widened(trail[block, choice])
    return error, cost
