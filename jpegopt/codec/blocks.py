"""What the quantiser works on: blocks of coefficients, with the weight of their errors."""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.jit.kernels import inline
from jpegopt.jit.vectors import load, multiply_add

LARGEST_LEVEL = 1023
"""Baseline files have ten bits for an AC level and eleven for a DC difference (T.81 F.1.2)."""
NO_SHIFTS = np.empty((0, 0, 64), np.int16)


class Blocks(NamedTuple):
    """The error of a block is the sum over its frequencies of weight × difference²."""

    coefficients: np.ndarray
    """int16 (MCUs, slots, 64), in zigzag order and fixed point."""
    masks: np.ndarray
    """float32 (MCUs, slots, terms). A block's weights are its masks times the responses."""
    responses: np.ndarray
    """float32 (components, terms, 64)."""
    coupling: np.ndarray
    """float32 (MCUs, luminance slots, 2): how much of a Cb and a Cr error counts as luminance's."""
    clipped: np.ndarray
    """int64 (MCUs, luminance slots, 2): a bit for each pure white pixel, and each black one."""
    shifts: np.ndarray = NO_SHIFTS
    """How far from each coefficient to aim, in the same form. See `refinement.py`."""

    def part(self, mcus: slice) -> "Blocks":
        by_mcu = "coefficients", "masks", "coupling", "clipped", "shifts"
        return self._replace(**{name: getattr(self, name)[mcus] for name in by_mcu})


@inline
def weights_of(masks: np.ndarray, responses: np.ndarray) -> Any:
    """One block's weights, from its masks and its component's responses."""
    weights = load(responses, 0, 64) * masks[0]
    for term in range(1, len(masks)):
        weights = multiply_add(load(responses, 64 * term, 64), masks[term], weights)
    return weights
