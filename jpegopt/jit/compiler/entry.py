"""A kernel's entry point, which in C would be `PyObject *entry(classes, arguments)`.

It returns NotImplemented unless the arguments have the signature that the kernel was compiled
for, and the `classes` that `signatures.classes_of` lists. Otherwise it runs the kernel without the
interpreter lock. Checks in Python would take longer than many kernels do.
"""

import sys
from itertools import count
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from jpegopt.jit.loader import ENTRY

_BYTE, _INT, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_OBJECT = _BYTE.as_pointer()

# Offsets from the end of an object's header, which numpy's ndarraytypes.h fixes for 64-bit systems.
_CLASS = -8
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _DTYPE, _FLAGS = 0, 8, 16, 24, 40, 48
_BYTE_ORDER = 10
_C_CONTIGUOUS, _ALIGNED, _WRITEABLE = 0x1, 0x100, 0x400
_FOREIGN_ORDER = ord(">" if sys.byteorder == "little" else "<")


def write_entry(module: ir.Module, compiled: Any) -> None:
    """Add the entry point for numba's `CompileResult` to `module`."""
    _Entry(module, compiled.target_context).write(compiled.fndesc)


class _Entry:
    def __init__(self, module: ir.Module, context: Any) -> None:
        function = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), ENTRY)
        self.module, self.context = module, context
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.classes, self.arguments = function.args
        self.class_numbers = count()
        self.mismatch = ir.GlobalVariable(module, _BYTE, "jpegopt_mismatch")

    def write(self, kernel: Any) -> None:
        builder = self.builder
        self._check_class(self.arguments)
        values = self._read_members(self.arguments, kernel.argtypes)
        # An integer may have been too large.
        with builder.if_then(cgutils.is_not_null(builder, self._call("PyErr_Occurred", _OBJECT))):
            builder.ret(_OBJECT(None))

        thread = self._call("PyEval_SaveThread", _OBJECT)
        callee = self.context.declare_function(self.module, kernel)
        status, outcome = self.context.call_conv.call_function(
            builder, callee, kernel.restype, kernel.argtypes, values
        )
        self._call("PyEval_RestoreThread", ir.VoidType(), thread)

        with builder.if_then(status.is_error, likely=False):
            error = ir.GlobalVariable(self.module, _BYTE, "jpegopt_error")
            message = self._text(f"the kernel {kernel.qualname} raised an exception")
            self._call("PyErr_SetString", ir.VoidType(), error, message)
            builder.ret(_OBJECT(None))
        self._return(*self._format(outcome, kernel.restype))

    def _read(self, value: Any, kind: Any) -> Any:
        """From a Python object to numba's form of it."""
        self._check_class(value)
        if isinstance(kind, types.BaseTuple):
            return self.context.make_tuple(self.builder, kind, self._read_members(value, kind))
        if isinstance(kind, types.Array):
            return self._read_array(value, kind)
        if isinstance(kind, types.Boolean):
            return self.builder.trunc(self._call("PyObject_IsTrue", _INT, value), ir.IntType(1))
        if isinstance(kind, types.Float):
            number, wide = self._call("PyFloat_AsDouble", _DOUBLE, value), types.float64
        else:
            number, wide = self._call("PyLong_AsLongLong", _WORD, value), types.int64
        return self.context.cast(self.builder, number, wide, kind)

    def _read_members(self, value: Any, kinds: Any) -> list[Any]:
        self._require(self._call("PyTuple_Size", _WORD, value), "==", _WORD(len(kinds)))
        return [self._read(self._member(value, at), kind) for at, kind in enumerate(kinds)]

    def _read_array(self, value: Any, kind: Any) -> Any:
        builder = self.builder
        dtype = self._field(value, _DTYPE, _OBJECT)
        self._check_class(dtype)
        self._require(self._field(dtype, _BYTE_ORDER, _BYTE), "!=", _BYTE(_FOREIGN_ORDER))
        self._require(self._field(value, _DIMENSIONS, _INT), "==", _INT(kind.ndim))
        checked = _INT(_ALIGNED | _C_CONTIGUOUS | _WRITEABLE)
        expected = _INT(_ALIGNED | _C_CONTIGUOUS * (kind.layout == "C") | _WRITEABLE * kind.mutable)
        self._require(builder.and_(self._field(value, _FLAGS, _INT), checked), "==", expected)

        def by_axis(offset: int) -> list[Any]:
            first = self._field(value, offset, _WORD.as_pointer())
            return [builder.load(builder.gep(first, [_WORD(axis)])) for axis in range(kind.ndim)]

        element = self.context.get_data_type(kind.dtype)
        array = self.context.make_array(kind)(self.context, builder)
        data = self._field(value, _DATA, element.as_pointer())
        width = self.context.get_abi_sizeof(element)
        return populate_array(
            array, data, by_axis(_SHAPE), by_axis(_STRIDES), width, None
        )._getvalue()

    def _format(self, value: Any, kind: Any) -> tuple[str, list[Any]]:
        """The format and the arguments from which `Py_BuildValue` makes a Python object."""
        builder = self.builder
        if isinstance(kind, types.BaseTuple):
            parts = [
                self._format(builder.extract_value(value, at), member)
                for at, member in enumerate(kind)
            ]
            letters = "".join(letter for letter, _ in parts)
            return f"({letters})", [argument for _, arguments in parts for argument in arguments]
        if isinstance(kind, types.NoneType):
            return "z", [_OBJECT(None)]
        if isinstance(kind, types.Boolean):
            long = ir.IntType(types.long_.bitwidth)
            return "N", [self._call("PyBool_FromLong", _OBJECT, builder.zext(value, long))]
        if isinstance(kind, types.Float):
            return "d", [self.context.cast(builder, value, kind, types.float64)]
        if isinstance(kind, types.Integer):
            letter = "L" if kind.signed else "K"
            return letter, [self.context.cast(builder, value, kind, types.int64)]
        raise TypeError(f"a kernel returns numbers, not {kind}")

    def _return(self, letters: str, arguments: list[Any]) -> None:
        kind = ir.FunctionType(_OBJECT, [_OBJECT], var_arg=True)
        build = cgutils.get_or_insert_function(self.module, kind, "Py_BuildValue")
        self.builder.ret(self.builder.call(build, [self._text(letters), *arguments]))

    def _check_class(self, value: Any) -> None:
        expected = self._member(self.classes, next(self.class_numbers))
        self._require(self._field(value, _CLASS, _OBJECT), "==", expected)

    def _require(self, left: Any, comparison: str, right: Any) -> None:
        holds = self.builder.icmp_unsigned(comparison, left, right)
        with self.builder.if_then(self.builder.not_(holds), likely=False):
            self._return("O", [self.mismatch])

    def _field(self, value: Any, offset: int, kind: ir.Type) -> Any:
        address = self.builder.gep(value, [_WORD(object.__basicsize__ + offset)])
        return self.builder.load(self.builder.bitcast(address, kind.as_pointer()))

    def _member(self, value: Any, position: int) -> Any:
        return self._call("PyTuple_GetItem", _OBJECT, value, _WORD(position))

    def _text(self, text: str) -> Any:
        return self.context.insert_const_string(self.module, text)

    def _call(self, name: str, returned: ir.Type, *arguments: Any) -> Any:
        kind = ir.FunctionType(returned, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.module, kind, name), arguments)
