"""Find what compiling bakes into a kernel: each global that it reads, wherever that is defined."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from jpegopt.jit.deferred import Deferred

_Function = Callable[..., Any]


def baked_into(kernel: _Function) -> list[bytes]:
    """Digests of a function's code and constants, and of those of all that it calls."""
    functions = [kernel]
    for function in functions:
        functions += [callee for callee in _examined(function)[1] if callee not in functions]
    return [_examined(function)[0] for function in functions]


@cache
def _examined(function: _Function) -> tuple[bytes, list[_Function]]:
    """A digest of the function alone, and the functions that it names."""
    code, namespace = function.__code__, function.__globals__
    names = sorted(set(_names_in(code)))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    read = [(name, namespace[name]) for name in names if name in namespace]
    # `colour.MARGIN` reads a module's attribute. Looking in `vars` sets off no lazy import.
    modules = [value for _, value in read if isinstance(value, ModuleType) and value is not np]
    read += [(name, vars(one)[name]) for one in modules for name in names if name in vars(one)]
    callees: list[_Function] = []
    facts = _plain((code, function.__defaults__, cells, read), callees)
    return hashlib.sha256(repr(facts).encode()).digest(), callees


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _plain(value: Any, callees: list[_Function]) -> Any:
    """A value whose `repr` is whole, and the same in every process. Functions go to `callees`."""
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple | list):
        return [_plain(member, callees) for member in value]
    if isinstance(value, Deferred):
        return _plain(value.origin, callees)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _plain(value.co_consts, callees)
    if isinstance(value, FunctionType):
        callees.append(value)
    if isinstance(value, FunctionType | ModuleType | type):
        return value.__name__, vars(value).get("_fields")
    return sorted(value) if isinstance(value, frozenset) else value
