"""The options of a batch that say which files an input becomes, rather than what is in them."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from jpegopt.batch.names import checked_pattern
from jpegopt.errors import OptionError
from jpegopt.options import checked_choice, checked_switch
from jpegopt.parsing.limits import checked_number, quoted


def _checked_widths(value: Any) -> tuple[int, ...]:
    with suppress(ValueError):
        if isinstance(value, str):
            widths: Iterable[Any] = [int(word) for word in value.split(",")]
        else:
            widths = value if isinstance(value, Iterable) else [value]
        return tuple(sorted({checked_number("widths", width, int, 1) for width in widths}))
    raise OptionError(f"widths must be numbers of pixels like 400,800,1600, not {quoted(value)}")


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "keep_dates": partial(checked_switch, "keep_dates"),
    "widths": _checked_widths,
    "name": checked_pattern,
    "convert": partial(checked_choice, "convert"),
}
FILE_OPTIONS = tuple(_CHECKS)


def checked_file_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those among `given` that are set, in their plain forms."""
    return {
        name: check(given[name]) for name, check in _CHECKS.items() if given.get(name) is not None
    }


def image_options(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name not in FILE_OPTIONS}
