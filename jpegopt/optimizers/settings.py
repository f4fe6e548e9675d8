"""Numeric settings of an optimizer: declared once with their limits, checked in one place."""

from dataclasses import field, fields
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any

from jpegopt.errors import OptionError


def whole(default: int | None, least: int = 1) -> Any:
    """A dataclass field that holds a whole number. A default of None depends on the problem."""
    return field(default=default, metadata={"limits": (Integral, least, inf)})


def real(default: float | None, least: float = 0, most: float = inf) -> Any:
    """A dataclass field that holds a number. A default of None depends on the problem."""
    return field(default=default, metadata={"limits": (Real, least, most)})


def setting_names(optimizer: Any) -> list[str]:
    return [setting.name for setting in fields(optimizer) if "limits" in setting.metadata]


def check_settings(optimizer: Any) -> None:
    for setting in fields(optimizer):
        value = getattr(optimizer, setting.name)
        if "limits" in setting.metadata and not (value is None and setting.default is None):
            label = f"{type(optimizer).__name__}'s {setting.name}"
            check_number(label, value, *setting.metadata["limits"])


def check_number(label: str, value: Any, kind: type, least: float, most: float = inf) -> None:
    number: Any = value if isinstance(value, kind) else inf
    if not (isfinite(number) and least <= number <= most):
        noun = "a whole number" if kind is Integral else "a number"
        limits = f"of at least {least}" if most == inf else f"from {least} to {most}"
        raise OptionError(f"{label} must be {noun} {limits}, not {value!r}")
