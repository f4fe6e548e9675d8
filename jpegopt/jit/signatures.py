"""Describe a call's arguments in plain data, which names a kernel's code in the cache.

A scalar is its type, as in "int64". An array adds its dimensions, as in "float32 3d", and then
"strided" unless it is C-contiguous, and "read-only" if it is. A tuple is a list, and a named tuple
a dictionary.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

Signature = list[Any]

_SCALARS = {bool: "bool", int: "int64", float: "float64"}
_NUMERIC_KINDS = "biuf"


def describe(value: Any) -> Any:
    if isinstance(value, tuple):
        members = [describe(member) for member in value]
        fields = getattr(value, "_fields", None)
        return members if fields is None else dict(zip(fields, members, strict=True))
    if isinstance(value, np.ndarray):
        return _describe_array(value)
    if isinstance(value, np.generic) and value.dtype.kind in _NUMERIC_KINDS:
        return value.dtype.name
    for kind, name in _SCALARS.items():
        if isinstance(value, kind):
            return name
    raise TypeError(f"a kernel takes arrays, numbers and tuples, not {type(value).__name__}")


def classes_of(value: Any) -> Iterator[type]:
    """The class of a value, then those of its members or of its dtype. Entry points check them."""
    yield type(value)
    if isinstance(value, tuple):
        for member in value:
            yield from classes_of(member)
    elif isinstance(value, np.ndarray):
        yield type(value.dtype)


def _describe_array(array: np.ndarray) -> str:
    if not (array.dtype.kind in _NUMERIC_KINDS and array.dtype.isnative and array.flags.aligned):
        raise TypeError(f"a kernel takes aligned arrays of native numbers, not of {array.dtype}")
    words = [array.dtype.name, f"{array.ndim}d"]
    if not array.flags.c_contiguous:
        words.append("strided")
    if not array.flags.writeable:
        words.append("read-only")
    return " ".join(words)
