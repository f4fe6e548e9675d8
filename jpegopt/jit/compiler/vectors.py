"""The code behind `jit/vectors.py`."""

import operator
from collections.abc import Callable, Collection, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import infer_global, make_intrinsic_template
from numba.extending import intrinsic, models, register_model

_FLOAT, _INDEX = ir.FloatType(), ir.IntType(32)
Emit = Callable[..., Any]


class _VectorType(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"float32x{lanes}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(_FLOAT, vector.lanes))


def _shuffle(builder: Any, first: Any, second: Any, order: Collection[int]) -> Any:
    indices = ir.Constant(ir.VectorType(_INDEX, len(order)), [int(lane) for lane in order])
    return builder.shuffle_vector(first, second, indices)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, lanes: int) -> Any:
    if isinstance(kind, _VectorType):
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    single = builder.insert_element(ir.VectorType(_FLOAT, 1)(None), scalar, _INDEX(0))
    return _shuffle(builder, single, single, [0] * lanes)


def _llvm(name: str) -> Emit:
    def emit(builder: Any, *operands: Any) -> Any:
        vector = operands[0].type
        kind = ir.FunctionType(vector, [vector] * len(operands))
        symbol = f"llvm.{name}.v{vector.count}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), operands)

    return emit


def _lanewise(emit: Emit, kinds: tuple[Any, ...], result: Any = None) -> Any:
    """Signature and code for an operation on vectors and scalars; None if all are scalars."""
    vector = next((kind for kind in kinds if isinstance(kind, _VectorType)), None)
    if vector is None:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair, vector.lanes) for pair in pairs))

    return (result or vector)(*kinds), generate


def _unary(emit: Emit, result: Any = None) -> Any:
    return intrinsic(lambda _, vector: _lanewise(emit, (vector,), result))


def _binary(emit: Emit, result: Any = None) -> Any:
    return intrinsic(lambda _, left, right: _lanewise(emit, (left, right), result))


def _define(symbols: Sequence[Any], function: Any) -> None:
    """Give operators a meaning for vectors. `overload` would compile a function for each use."""
    for symbol in symbols:
        template = make_intrinsic_template(symbol, function._defn, symbol.__name__)
        infer_global(symbol, types.Function(template))


def _comparison(symbol: str) -> Any:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        flags = builder.fcmp_ordered(symbol, left, right)
        return builder.zext(builder.bitcast(flags, ir.IntType(left.type.count)), ir.IntType(64))

    return _binary(emit, types.int64)


def _extreme(symbol: str) -> Any:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        return builder.select(builder.fcmp_ordered(symbol, left, right), left, right)

    return _binary(emit)


def _sum_lanes(builder: Any, vector: Any) -> Any:
    while (half := vector.type.count // 2) >= 1:
        low, high = (_shuffle(builder, vector, vector, range(at, at + half)) for at in (0, half))
        vector = builder.fadd(low, high)
    return builder.extract_element(vector, _INDEX(0))


def _power_of_two(builder: Any, vector: Any) -> Any:
    integers = _integers_like(vector)
    bare = builder.and_(builder.bitcast(vector, integers), integers([0x7F800000] * integers.count))
    return builder.bitcast(bare, vector.type)


def _integers_like(vector: Any) -> Any:
    return ir.VectorType(_INDEX, vector.type.count)


def _exponent(builder: Any, vector: Any) -> Any:
    integers = _integers_like(vector)
    biased = builder.lshr(builder.bitcast(vector, integers), integers([23] * integers.count))
    return builder.sitofp(builder.sub(biased, integers([127] * integers.count)), vector.type)


_define([operator.add, operator.iadd], _binary(ir.IRBuilder.fadd))
_define([operator.sub, operator.isub], _binary(ir.IRBuilder.fsub))
_define([operator.mul, operator.imul], _binary(ir.IRBuilder.fmul))
_define([operator.truediv], _binary(ir.IRBuilder.fdiv))
_define([operator.lt], _comparison("<"))
_define([operator.gt], _comparison(">"))
_define([operator.neg], _unary(ir.IRBuilder.fneg))
_define([abs], _unary(_llvm("fabs")))

minimum = _extreme("<")
maximum = _extreme(">")
rounded = _unary(_llvm("rint"))
square_root = _unary(_llvm("sqrt"))
total = _unary(_sum_lanes, types.float32)
exponent = _unary(_exponent)
power_of_two = _unary(_power_of_two)
bit_pattern = _unary(
    lambda builder, vector: builder.sitofp(
        builder.bitcast(vector, _integers_like(vector)), vector.type
    )
)
from_bit_pattern = _unary(
    lambda builder, vector: builder.bitcast(
        builder.fptosi(vector, _integers_like(vector)), vector.type
    )
)


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    return _lanewise(_llvm("fma"), (left, right, addend))


@intrinsic
def pair_sums(_: Any, vector: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        orders = range(0, vector.lanes, 2), range(1, vector.lanes, 2)
        return builder.fadd(*(_shuffle(builder, lanes, lanes, order) for order in orders))

    return _lanewise(emit, (vector,), _VectorType(vector.lanes // 2))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = chosen if isinstance(chosen, _VectorType) else otherwise

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.trunc(values[0], ir.IntType(vector.lanes))
        flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), vector.lanes))
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(
            flags, *(_broadcast(context, builder, *pair, vector.lanes) for pair in pairs)
        )

    return vector(types.int64, chosen, otherwise), generate


@intrinsic(prefer_literal=True)
def filled(_: Any, value: Any, lanes: Any) -> Any:
    if not isinstance(lanes, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(context, builder, values[0], signature.args[0], lanes.literal_value)

    return _VectorType(lanes.literal_value)(value, lanes), generate


def _address(context: Any, builder: Any, array: Any, values: Any, lanes: int) -> tuple[Any, Any]:
    """Where `lanes` elements of an array start, and their type as one vector."""
    data = context.make_array(array)(context, builder, values[0]).data
    stored = ir.VectorType(context.get_data_type(array.dtype), lanes)
    return builder.bitcast(builder.gep(data, [values[1]]), stored.as_pointer()), stored


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    if not isinstance(lanes, types.IntegerLiteral) or array.layout != "C":
        return None
    vector = _VectorType(lanes.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, stored = _address(context, builder, array, values, vector.lanes)
        elements = builder.load(address, align=1, typ=stored)
        if array.dtype == types.float32:
            return elements
        convert = builder.sitofp if array.dtype.signed else builder.uitofp
        return convert(elements, context.get_value_type(vector))

    return vector(array, types.intp, lanes), generate


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    if array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, stored = _address(context, builder, array, values, vector.lanes)
        elements = values[2]
        if array.dtype != types.float32:
            elements = builder.trunc(builder.fptosi(elements, _integers_like(elements)), stored)
        builder.store(elements, address, align=1)

    return types.void(array, types.intp, vector), generate


def permutation(order: Collection[int]) -> Any:
    return _unary(
        lambda builder, vector: _shuffle(builder, vector, vector, order), _VectorType(len(order))
    )


def picking(order: Collection[int], span: int) -> Any:
    @intrinsic
    def pick(_: Any, array: Any, start: Any) -> Any:
        vector = _VectorType(len(order))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address, stored = _address(context, builder, array, values, span)
            elements = builder.load(address, align=1, typ=stored)
            picked = _shuffle(builder, elements, elements, order)
            return builder.uitofp(picked, context.get_value_type(vector))

        return vector(array, types.intp), generate

    return pick
