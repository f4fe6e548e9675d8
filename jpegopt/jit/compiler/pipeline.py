"""Run numba's front end on a kernel and all that it calls, then LLVM on the whole.

Left alone, numba would optimise each inlined function and emit machine code for it.
"""

import re
from collections import namedtuple
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from numba import from_dtype, types
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from jpegopt.jit import loader
from jpegopt.jit.compiler import vectors  # noqa: F401  (It defines operators.)
from jpegopt.jit.compiler.entry import write_entry
from jpegopt.jit.signatures import Signature

_SETTINGS = {
    "nopython": True,
    "forceinline": True,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def object_code(dispatcher: Any, signature: Signature) -> bytes:
    with global_compiler_lock:
        return _codegen()._tm.emit_object(_optimised(dispatcher, signature))


def assembly(dispatcher: Any, signature: Signature) -> str:
    with global_compiler_lock:
        return _codegen()._tm.emit_assembly(_optimised(dispatcher, signature))


def dispatcher_for(function: Callable[..., Any]) -> Any:
    return CPUDispatcher(function, targetoptions=dict(_SETTINGS), pipeline_class=_FrontEnd)


def type_of(definition: Any) -> Any:
    """numba's type for a dispatcher or an intrinsic."""
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(definition)


def _optimised(dispatcher: Any, signature: Signature) -> Any:
    arguments = tuple(_numba_type(argument) for argument in signature)
    dispatcher.compile(arguments)
    compiled = dispatcher.overloads[arguments]
    library = _codegen().create_library(loader.ENTRY)
    entry = library.create_ir_module(loader.ENTRY)
    write_entry(entry, compiled)
    library.add_ir_module(entry)
    library.add_linking_library(compiled.library)
    library.finalize()

    module = library._final_module
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != loader.ENTRY:
            symbol.linkage = "internal"
    # A second round finds loops that inlining has simplified: up to a sixth off a kernel's time.
    for _round in range(2):
        passes, builder = _codegen()._module_pass_manager()
        passes.run(module, builder)
    _check_self_contained(module, dispatcher.__name__)
    return module


def _check_self_contained(module: llvm.ModuleRef, name: str) -> None:
    """The code will run in processes that have neither numba's runtime nor this one's addresses."""
    for symbol in (*module.functions, *module.global_variables):
        is_runtime = symbol.is_declaration and re.search("numba|NRT", symbol.name)
        if is_runtime or symbol.name.startswith("numba.dynamic"):
            raise TypeError(f"{name} needs {symbol.name}, which a kernel cannot use")


def _numba_type(described: Any) -> Any:
    if isinstance(described, list):
        return types.BaseTuple.from_types([_numba_type(member) for member in described])
    if isinstance(described, dict):
        members = [_numba_type(member) for member in described.values()]
        return types.BaseTuple.from_types(members, _record(*described))
    name, *words = described.split()
    element = from_dtype(np.dtype(name))
    if not words:
        return element
    dimensions, layout = int(words[0].removesuffix("d")), "A" if "strided" in words else "C"
    return types.Array(element, dimensions, layout, readonly="read-only" in words)


@cache
def _record(*fields: str) -> type:
    """To a kernel, a named tuple is only its fields. numba tells classes apart by their names."""
    return namedtuple("_".join(["Record", *fields]), fields)


class _Library(JITCodeLibrary):
    """Gathers LLVM's intermediate code. It tidies each function, and emits nothing."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Codegen(JITCPUCodegen):
    _library_class = _Library

    def _get_host_cpu_name(self) -> str:
        return loader.target().processor

    def _get_host_cpu_features(self) -> str:
        return loader.target().features

    def set_env(self, name: str, environment: Any) -> None:
        """Only code that handles Python objects has an environment."""


class _FrontEnd(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _codegen().create_library("kernel")


@cache
def _codegen() -> _Codegen:
    return _Codegen("jpegopt")
