"""Find what compiling bakes into a kernel: each global that it reads, wherever that is defined."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from jpegopt.jit.deferred import Deferred


@cache
def baked_into(function: Callable[..., Any]) -> bytes:
    """A digest of a function's code and constants, and of those of all that it calls."""
    code = function.__code__
    names = sorted(set(_names_in(code)))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    namespace = function.__globals__
    read = [(name, namespace[name]) for name in names if name in namespace]
    # `colour.MARGIN` reads a module's attribute. Looking in `vars` sets off no lazy import.
    modules = [value for _, value in read if isinstance(value, ModuleType) and value is not np]
    read += [(name, vars(one)[name]) for one in modules for name in names if name in vars(one)]
    facts = _plain((code, function.__defaults__, cells, read))
    return hashlib.sha256(repr(facts).encode()).digest()


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _plain(value: Any) -> Any:
    """A value whose `repr` is whole, and the same in every process."""
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple | list):
        return [_plain(member) for member in value]
    if isinstance(value, Deferred):
        return _plain(value.origin)
    if isinstance(value, FunctionType):
        return baked_into(value)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _plain(value.co_consts)
    if isinstance(value, type | ModuleType):
        return value.__name__, getattr(value, "_fields", None) if isinstance(value, type) else None
    return sorted(value) if isinstance(value, frozenset) else value
