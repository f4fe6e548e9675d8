"""A small neural network that looks at one 8×8 block at a time. training/train.py makes it.

It is a perceptron with two hidden layers, from the logarithms of positive inputs to those of
positive outputs. The arithmetic has a fixed order, so that every processor gives the same bits.
"""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import (
    exponent,
    filled,
    from_bit_pattern,
    load,
    maximum,
    minimum,
    multiply_add,
    power_of_two,
    rounded,
    store,
)
from jpegopt.system.threads import parallel_map, spans

INPUT_LIMIT = 4.0
"""In standard deviations. Beyond what it was trained on, the network's answer is held still."""
OUTPUT_LIMIT = 8.0
"""In octaves, either side of an output's typical value."""
_LANES = 32  # With more, two units' sums would not fit in AVX2's registers.
_SPACE = 64 * _LANES  # For a layer of up to 64 units.
_BLOCKS_PER_PIECE = 8192


class Network(NamedTuple):
    """float32 throughout. A layer is (units, inputs), and the number of units is even."""

    floors: np.ndarray
    centres: np.ndarray
    scales: np.ndarray
    """An input x enters as (log₂(x + floor) − centre) × scale."""
    first: np.ndarray
    first_bias: np.ndarray
    second: np.ndarray
    second_bias: np.ndarray
    """The second layer is added to the first."""
    last: np.ndarray
    last_bias: np.ndarray
    typical: np.ndarray
    """An output is its typical value times 2 to the power of its unit."""


def evaluate(network: Network, first: np.ndarray, rest: np.ndarray, count: int) -> np.ndarray:
    """The first `count` outputs, (count, blocks), for inputs in two arrays of (n, blocks).

    Inputs that are missing from the end count as typical.
    """
    blocks = first.shape[1]
    if blocks < _LANES:
        first, rest = (np.pad(part, [(0, 0), (0, _LANES - blocks)]) for part in (first, rest))
    outputs = np.empty((count, first.shape[1]), np.float32)
    pieces = spans(first.shape[1], _BLOCKS_PER_PIECE)
    parallel_map(lambda span: _evaluate(network, first, rest, span, outputs), pieces)
    return np.ascontiguousarray(outputs[:, :blocks])


@inline
def _log2(value: Any) -> Any:
    """Within 0.001."""
    rest = value / power_of_two(value) - 1
    slope = multiply_add(multiply_add(rest, 0.15639, -0.57725), rest, 1.42086)
    return multiply_add(slope, rest, exponent(value))


@inline
def _exp2(value: Any) -> Any:
    """Within 0.02%."""
    whole = rounded(value)
    rest = value - whole
    slope = multiply_add(multiply_add(rest, 0.05501, 0.24221), rest, 0.69328)
    return multiply_add(slope, rest, 1) * from_bit_pattern((whole + 127) * 2**23)


@inline
def _clamped(value: Any, limit: float) -> Any:
    return minimum(maximum(value, -limit), limit)


@inline
def _layer(
    weights: np.ndarray, bias: np.ndarray, inputs: np.ndarray, count: int, outputs: np.ndarray
) -> None:
    # Two units at a time share each load.
    for unit in range(0, len(weights), 2):
        one, other = filled(bias[unit], _LANES), filled(bias[unit + 1], _LANES)
        for source in range(count):
            value = load(inputs, _LANES * source, _LANES)
            one = multiply_add(value, weights[unit, source], one)
            other = multiply_add(value, weights[unit + 1, source], other)
        store(outputs, _LANES * unit, one)
        store(outputs, _LANES * (unit + 1), other)


@kernel
def _evaluate(
    network: Network,
    first: np.ndarray,
    rest: np.ndarray,
    span: tuple[int, int],
    outputs: np.ndarray,
) -> None:
    hidden, spare = scratch(_SPACE, np.float32), scratch(_SPACE, np.float32)
    width = len(network.first)
    count = len(first) + len(rest)
    for start in range(span[0], span[1], _LANES):
        # The last vector overlaps the one before, and gives those blocks the same values again.
        block = min(start, span[1] - _LANES)
        for unit in range(count):
            row = first[unit] if unit < len(first) else rest[unit - len(first)]
            value = _log2(load(row, block, _LANES) + network.floors[unit])
            value = (value - network.centres[unit]) * network.scales[unit]
            store(spare, _LANES * unit, _clamped(value, INPUT_LIMIT))
        _layer(network.first, network.first_bias, spare, count, hidden)
        for at in range(0, _LANES * width, _LANES):
            store(hidden, at, maximum(load(hidden, at, _LANES), 0))
        _layer(network.second, network.second_bias, hidden, width, spare)
        for at in range(0, _LANES * width, _LANES):
            store(hidden, at, load(hidden, at, _LANES) + maximum(load(spare, at, _LANES), 0))
        _layer(network.last[: len(outputs)], network.last_bias, hidden, width, spare)
        for unit in range(len(outputs)):
            value = _exp2(_clamped(load(spare, _LANES * unit, _LANES), OUTPUT_LIMIT))
            store(outputs[unit], block, value * network.typical[unit])
