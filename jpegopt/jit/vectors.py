"""Vectors of float32 for kernels, so that hot loops never depend on the auto-vectoriser.

A vector has up to 64 lanes, enough for a whole 8×8 block. LLVM splits it over whichever registers
the processor has, and the result is the same on all of them. Vectors support `+ - * /`, `abs`
and negation; a scalar operand stands for itself in every lane. `<` and `>` give an integer with
one bit per lane, lane 0 lowest.
"""

from collections.abc import Collection
from functools import partial
from typing import Any

from jpegopt.jit.deferred import Deferred

_intrinsic: Any = partial(Deferred, "vectors")

load = _intrinsic("load")
"""(array, start, lanes): elements of a C-contiguous float32 or integer array, by flat position."""
store = _intrinsic("store")
"""(array, start, vector): the reverse. For an integer array, lanes must be whole and in range."""
filled = _intrinsic("filled")
"""(value, lanes): the value in every lane. Like every lane count, `lanes` must be a constant."""
where = _intrinsic("where")
"""(mask, chosen, otherwise): `chosen` in the lanes whose bit is set, `otherwise` in the rest."""
multiply_add = _intrinsic("multiply_add")
"""(left, right, addend): left × right + addend, rounded once."""

minimum = _intrinsic("minimum")
maximum = _intrinsic("maximum")
rounded = _intrinsic("rounded")
square_root = _intrinsic("square_root")
total = _intrinsic("total")
pair_sums = _intrinsic("pair_sums")
"""Half as many lanes, each the sum of two neighbours."""
exponent = _intrinsic("exponent")
"""The base-2 logarithm of positive lanes, rounded down."""
power_of_two = _intrinsic("power_of_two")
"""The largest power of two that is no more than a positive lane."""
bit_pattern = _intrinsic("bit_pattern")
"""A float's bits, read as an integer, are nearly its scaled logarithm: a first guess for powers."""
from_bit_pattern = _intrinsic("from_bit_pattern")


def permutation(order: Collection[int]) -> Any:
    """Make a function for kernels that gives the vector of lanes `order[0]`, `order[1]`, …"""
    return _intrinsic("permutation", order)


def picking(order: Collection[int], span: int) -> Any:
    """Make a `load(array, start)` of unsigned elements `order[0]`, `order[1]`, … among `span`."""
    return _intrinsic("picking", order, span)
