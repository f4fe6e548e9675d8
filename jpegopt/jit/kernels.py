"""The two decorators that compile a function: `kernel` for Python callers, `inline` for kernels.

Kernels are serial and release the interpreter lock, so threads can share the work. They never
allocate, which frees them of reference counting. They use no fast-math, so every processor
computes the same bits.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from jpegopt.jit.cache import KernelCache
from jpegopt.progress import report_compilation

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the machine code on disk where that is possible.

    A kernel may call only what lives in its own package or in this one: the cache watches no
    other files. Give it the same argument types every time, since each new set compiles again.
    """
    dispatcher = numba.njit(**_SETTINGS)(function)
    cache = KernelCache(function, dispatcher.targetctx)
    load_or_compile = dispatcher.compile

    def announce_and_compile(signature: Any) -> Any:
        # This comes before numba takes its lock, so a slow callback holds up no other thread.
        # A kernel that is compiled for another kernel is part of a wait already announced.
        is_ready = signature in dispatcher.overloads or cache.holds(signature)
        if not is_ready and not global_compiler_lock.is_locked():
            report_compilation()
        return load_or_compile(signature)

    dispatcher._cache, dispatcher.compile = cache, announce_and_compile
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile into each kernel that calls it. Python cannot call it."""
    decorate = numba.njit(forceinline=True, no_cpython_wrapper=True, **_SETTINGS)
    return cast(Function, decorate(function))


def read_only(array: np.ndarray) -> np.ndarray:
    """A view for kernels that get writable and read-only arrays, which numba types apart."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def aligned_floats(*shape: int) -> np.ndarray:
    """Unset float32 memory that starts a cache line. Vectors across two lines load slowly."""
    count = math.prod(shape)
    spare = np.empty(count + 16, np.float32)
    start = -spare.__array_interface__["data"][0] % 64 // 4
    return spare[start : start + count].reshape(shape)


def aligned_zeros(*shape: int) -> np.ndarray:
    array = aligned_floats(*shape)
    array.fill(0)
    return array
