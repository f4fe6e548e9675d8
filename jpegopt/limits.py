"""Check a number that a user gave."""

import math
from numbers import Integral, Real
from typing import Any

from jpegopt.errors import OptionError


def checked_number(name: str, value: Any, kind: type, least: float, most: float = math.inf) -> Any:
    """`value` as an int or a float, whichever `kind` is. Raises OptionError if it is neither."""
    number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    whole = number and (isinstance(value, Integral) or value == int(value))
    if (whole if kind is int else number) and least <= value <= most:
        return kind(value)
    noun = "a whole number" if kind is int else "a number"
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    raise OptionError(f"{name} must be {noun} {span}, not {value!r}")
