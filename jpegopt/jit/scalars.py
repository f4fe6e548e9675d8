"""Single instructions and stack memory that numba does not offer."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

widened: Any = np.int64
"""numba's `int` keeps a narrow integer narrow, and unsigned ones turn sums into floats."""

_WORD, _ZERO_IS_DEFINED = ir.IntType(64), ir.IntType(1)(0)


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """Position of the lowest set bit of a 64-bit mask; 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], _ZERO_IS_DEFINED)

    return types.int64(types.int64), generate


@intrinsic
def bit_length(_: Any, value: Any) -> Any:
    """Like `int.bit_length`, for a value that is not negative or for a 64-bit mask."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(values[0], _ZERO_IS_DEFINED))

    return types.int64(types.int64), generate


@intrinsic(prefer_literal=True)
def scratch(_: Any, length: Any, element: Any) -> Any:
    """An unset array on the stack, as in `scratch(64, np.float32)`. Never return it."""
    if not isinstance(length, types.IntegerLiteral):
        return None
    kind = types.Array(element.instance_type, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = context.get_data_type(kind.dtype)
        with builder.goto_entry_block():
            data = builder.alloca(stored, size=length.literal_value)
            data.align = 64
        width = context.get_constant(types.intp, context.get_abi_sizeof(stored))
        shape = cgutils.pack_array(
            builder, [context.get_constant(types.intp, length.literal_value)]
        )
        array = context.make_array(kind)(context, builder)
        return populate_array(array, data, shape, [width], width, None)._getvalue()

    return kind(length, element), generate
