"""Read plain values without Typer's validator, whose import would take a fifth of a warm run."""

import re
from typing import Any

_DECIMALS = {int: r"[0-9]{1,15}", float: r"[0-9]{1,15}(\.[0-9]{1,15})?"}
_CONSTRAINTS = "min", "max", "parser"


def read_plainly(parameters: list[Any]) -> list[Any]:
    """A Typer that no longer asks for `get_runtime_param` would be slower, and no less right."""
    for parameter in parameters:
        parameter.get_runtime_param = _PlainReader
    return parameters


class _PlainReader:
    def coerce(self, value: Any, param: Any, ctx: Any) -> Any:
        if value is None:
            return () if param.multiple or param.nargs == -1 else None
        described = param.type_descriptor
        kind = described.validation_annotation
        if all(getattr(described.parameter_info, name) is None for name in _CONSTRAINTS):
            if kind in (str, bool) and type(value) is kind:
                return value
            if kind == list[str] and isinstance(value, list | tuple):
                return list(value)
            if kind in _DECIMALS and re.fullmatch(_DECIMALS[kind], str(value)):
                return kind(value)
        # Typer reads all the rest, and words the errors.
        return type(param).get_runtime_param(param).coerce(value, param=param, ctx=ctx)
