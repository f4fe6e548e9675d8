"""Numeric settings of an optimizer: declared once with their limits, checked in one place."""

from dataclasses import field, fields
from math import inf
from typing import Any

from jpegopt.limits import checked_number


def whole(default: int | None, least: int = 1) -> Any:
    """A dataclass field that holds a whole number. A default of None depends on the problem."""
    return field(default=default, metadata={"limits": (int, least, inf)})


def real(default: float | None, least: float = 0, most: float = inf) -> Any:
    """A dataclass field that holds a number. A default of None depends on the problem."""
    return field(default=default, metadata={"limits": (float, least, most)})


def setting_names(optimizer: Any) -> list[str]:
    return [setting.name for setting in fields(optimizer) if "limits" in setting.metadata]


def check_settings(optimizer: Any) -> None:
    for setting in fields(optimizer):
        value = getattr(optimizer, setting.name)
        if "limits" in setting.metadata and not (value is None and setting.default is None):
            label = f"{type(optimizer).__name__}'s {setting.name}"
            plain = checked_number(label, value, *setting.metadata["limits"])
            setattr(optimizer, setting.name, plain)
