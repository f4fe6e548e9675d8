"""What the quantiser works on: blocks with the weight of their errors, and the price of bits."""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.codec import huffman
from jpegopt.codec.dct import ZIGZAG
from jpegopt.codec.tokens import END_OF_BLOCK, SIXTEEN_ZEROS
from jpegopt.jit.kernels import inline
from jpegopt.jit.vectors import load, multiply_add

LARGEST_LEVEL = 1023
"""Baseline files have ten bits for an AC level and eleven for a DC difference (T.81 F.1.2)."""


class Blocks(NamedTuple):
    """The error of a block is the sum over its frequencies of weight × difference²."""

    coefficients: np.ndarray
    """int16 (MCUs, slots, 64), in zigzag order and fixed point."""
    masks: np.ndarray
    """float32 (MCUs, slots, terms). A block's weights are its masks times the responses."""
    responses: np.ndarray
    """float32 (components, terms, 64)."""
    leak: np.ndarray
    """float32 (MCUs, luminance slots, 2): how much of a Cb and a Cr error counts as luminance's."""
    clipped: np.ndarray
    """int64 (MCUs, luminance slots, 2): a bit for each pure white pixel, and each black one."""

    def part(self, mcus: slice) -> "Blocks":
        coefficients, masks, responses, leak, clipped = self
        return Blocks(coefficients[mcus], masks[mcus], responses, leak[mcus], clipped[mcus])


class Tariff(NamedTuple):
    """One table's steps, and what each choice of level costs in units of weighted error."""

    steps: np.ndarray
    """float32 (64,), in zigzag order."""
    dc: np.ndarray
    """float32 (16,): the cost of a DC difference, by its size in bits."""
    ac: np.ndarray
    """float32 (64, 16): the cost of an AC level, by the zeros before it and its size."""
    end_of_block: float
    price: float
    """The cost of one bit."""
    retention: float
    """The extra share of its energy that a coefficient costs if it is dropped altogether."""


def make_tariff(
    table: np.ndarray, lengths: np.ndarray, price: float, retention: float = 0.0
) -> Tariff:
    """From a table, row by row, and the lengths (2, 256) of its DC and AC codes."""
    dc, ac = np.where(lengths == 0, huffman.LONGEST, lengths).astype(np.float32)
    sizes, escapes = np.arange(16, dtype=np.float32), np.arange(4, dtype=np.float32)
    bits = ac.reshape(16, 16) + sizes + ac[SIXTEEN_ZEROS] * escapes.reshape(4, 1, 1)
    return Tariff(
        steps=table[ZIGZAG].astype(np.float32),
        dc=(dc[:16] + sizes) * np.float32(price),
        ac=bits.reshape(64, 16) * np.float32(price),
        end_of_block=float(ac[END_OF_BLOCK]) * price,
        price=price,
        retention=float(retention),
    )


@inline
def weights_of(masks: np.ndarray, responses: np.ndarray) -> Any:
    """One block's weights, from its masks and its component's responses."""
    weights = load(responses, 0, 64) * masks[0]
    for term in range(1, len(masks)):
        weights = multiply_add(load(responses, 64 * term, 64), masks[term], weights)
    return weights
