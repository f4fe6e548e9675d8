"""The options of a batch that say which files it writes, rather than what is in them."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from jpegopt.batch.settings.names import checked_pattern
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
_SUMMARY_SUFFIXES = {"manifest": (".json",), "report": (".html", ".htm")}


def checked_file_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those among `given` that are set, in their plain forms."""
    return {
        name: check(given[name]) for name, check in _CHECKS.items() if given.get(name) is not None
    }


def image_options(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name not in FILE_OPTIONS}


def checked_backup(value: Any) -> Path | None:
    if value is not None and not _is_path(value):
        raise OptionError(f"backup must be a folder, not {quoted(value)}")
    return None if value is None else Path(value)


def checked_summary(kind: str, value: Any) -> Path | None:
    """The suffix is checked so that a slip, as in `--report a.jpg b.jpg`, overwrites no image."""
    suffixes = _SUMMARY_SUFFIXES[kind]
    if value is not None and not (_is_path(value) and Path(value).suffix.lower() in suffixes):
        shown = quoted(str(value) if _is_path(value) else value)
        raise OptionError(f"{kind} must be a file that ends in {suffixes[0]}, not {shown}")
    return None if value is None else Path(value)


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and value != "" and "\0" not in str(value)
