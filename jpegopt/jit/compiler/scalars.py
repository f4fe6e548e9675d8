"""The code behind `jit/scalars.py`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

_WORD, _ZERO_IS_DEFINED = ir.IntType(64), ir.IntType(1)(0)


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], _ZERO_IS_DEFINED)

    return types.int64(types.int64), generate


@intrinsic
def bit_length(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(values[0], _ZERO_IS_DEFINED))

    return types.int64(types.int64), generate


@intrinsic
def nonzero_bits(_: Any, array: Any) -> Any:
    if array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = ir.VectorType(context.get_data_type(array.dtype), 64)
        data = context.make_array(array)(context, builder, values[0]).data
        elements = builder.load(builder.bitcast(data, stored.as_pointer()), align=1, typ=stored)
        return builder.bitcast(builder.icmp_signed("!=", elements, stored([0] * 64)), _WORD)

    return types.int64(array), generate


@intrinsic(prefer_literal=True)
def scratch(_: Any, length: Any, element: Any) -> Any:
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
