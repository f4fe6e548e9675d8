"""Turn a kernel's object code into a function, with LLVM's linker and no compiler."""

import ctypes
import os
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding as llvm

from jpegopt.system.memory import require_address_space

ENTRY = "jpegopt_entry"
"""The one function that object code exports. `compiler/entry.py` writes it."""

PYTHON_FUNCTIONS = (
    *("PyTuple_Size", "PyTuple_GetItem", "PyObject_IsTrue", "PyLong_AsLongLong"),
    *("PyFloat_AsDouble", "PyBool_FromLong", "Py_BuildValue", "PyErr_Occurred"),
    *("PyErr_SetString", "PyEval_SaveThread", "PyEval_RestoreThread"),
)
PYTHON_OBJECTS = {"jpegopt_mismatch": NotImplemented, "jpegopt_error": RuntimeError}

_METH_VARARGS = 1
_WORKING_BYTES = 16_000_000


class _MethodDefinition(ctypes.Structure):
    """CPython's `PyMethodDef`."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("documentation", ctypes.c_char_p),
    )


_new_function = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_MethodDefinition), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


class Target(NamedTuple):
    system: str
    processor: str
    features: str


@cache
def target() -> Target:
    """What code is compiled for: this processor, unless numba's variables name another."""
    # LLVM may have taken the last of a tight limit, and neither it nor numpy fails cleanly then.
    require_address_space(_WORKING_BYTES, 0)
    processor = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if processor else _host_features())
    return Target(llvm.get_process_triple(), processor or llvm.get_host_cpu_name(), features)


def load(code: bytes, classes: tuple[type, ...]) -> Callable[..., Any]:
    """The code's entry point as a built-in function, which costs far less to call than ctypes."""
    definition = _MethodDefinition(b"kernel", _link(code), _METH_VARARGS, None)
    # The function points to its definition without owning it, even while Python shuts down.
    ctypes.pythonapi["Py_IncRef"](ctypes.py_object(definition))
    return _new_function(definition, classes, None)


def _link(code: bytes) -> int:
    """The address of the entry point. Its memory is never freed, since a thread may be in it."""
    _prepare()
    machine = llvm.Target.from_triple(target().system).create_target_machine(jit=True)
    # Each kernel has its own engine, so that the names in one never meet those in another.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    # This links the code too. `finalize_object` would also compile the empty module.
    address = engine.get_function_address(ENTRY)
    engine.detach()
    return address


@cache
def _prepare() -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.check_jit_execution()
    for name in PYTHON_FUNCTIONS:
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    for name, value in PYTHON_OBJECTS.items():
        llvm.add_symbol(name, id(value))


def _host_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # On some systems, LLVM knows only the processor's model.
        return ""
