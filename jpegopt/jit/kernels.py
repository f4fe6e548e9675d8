"""The two decorators that compile a function: `kernel` for Python callers, `inline` for kernels.

Kernels are serial and release the interpreter lock, so threads can share the work. They never
allocate, which frees them of reference counting. They use no fast-math, so every processor
computes the same bits.
"""

import ctypes
import math
from collections.abc import Callable
from functools import update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from jpegopt.jit import cache, loader
from jpegopt.jit.constants import baked_into
from jpegopt.jit.deferred import Deferred
from jpegopt.jit.signatures import Signature, classes_of, describe
from jpegopt.progress import report_compilation
from jpegopt.system.forking import ProcessLock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the machine code on disk where that is possible.

    A kernel takes arrays, numbers and tuples, by position, and returns numbers. Give it the same
    argument types every time, since each new set compiles again.
    """
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """Compile into each kernel that calls it. Python can call only its `py_func`."""
    return cast(Function, Compiled(function))


class Compiled(Deferred):
    """A function that kernels can call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__("pipeline", "dispatcher_for", function)
        update_wrapper(cast(Any, self), function)
        self.py_func = function


class Kernel(Compiled):
    """A function that Python can call too."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.name = f"{function.__module__}:{function.__qualname__}"
        self.folder = cache.folder_for(Path(function.__code__.co_filename).parent)
        self._entries: list[Callable[..., Any]] = []
        self._code: dict[Path, bytes] = {}
        self._lock = ProcessLock()

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._entries:
            outcome = entry(*arguments)
            if outcome is not NotImplemented:
                return outcome
        entry = loader.load(self._code_for(describe(arguments)), tuple(classes_of(arguments)))
        self._entries.append(entry)
        return entry(*arguments)

    def path_for(self, signature: Signature) -> Path:
        source = Path(self.py_func.__code__.co_filename).stem
        variant = cache.short_hash(self.py_func.__qualname__, signature, baked_into(self.py_func))
        return self.folder / f"{source}.{self.py_func.__name__}-{variant}.kernel"

    def _code_for(self, signature: Signature) -> bytes:
        path = self.path_for(signature)
        if code := self._code.get(path) or cache.read(path):
            return code
        from jpegopt.jit.building import Order, build

        # This comes before the lock, so a slow callback holds up no other thread.
        report_compilation()
        with self._lock:
            if path not in self._code:
                self._code[path] = build(self, Order(self.name, signature, path))
        return self._code[path]


def read_only(array: np.ndarray) -> np.ndarray:
    """A view for kernels that get writable and read-only arrays, whose signatures differ."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def aligned_floats(*shape: int) -> np.ndarray:
    """Unset float32 memory that starts a cache line. Vectors across two lines load slowly."""
    count = math.prod(shape)
    spare = np.empty(count + 16, np.float32)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(spare.data)) % 64 // 4
    return spare[start : start + count].reshape(shape)


def aligned_zeros(*shape: int) -> np.ndarray:
    array = aligned_floats(*shape)
    array.fill(0)
    return array
