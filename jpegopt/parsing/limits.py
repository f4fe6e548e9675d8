"""Check a number or a size that a user gave, and quote a value of any size in one line."""

import math
import re
import reprlib
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from jpegopt.errors import OptionError

_LONGEST_QUOTE = 80
# Far more than any run can use, yet small enough for an array's size and 64-bit sums.
_LARGEST_COUNT = 10**12
_SIZE = re.compile(r"(\d+(?:\.\d*)?|\.\d+)\s*(?:([kmg])(i)?)?(?:b|bytes?)?", re.IGNORECASE)
_LONGEST_SPELLING = 100


def checked_number(name: str, value: Any, kind: type, least: float, most: float = math.inf) -> Any:
    """`value` as an int or a float, whichever `kind` is. Raises OptionError if it is neither."""
    is_number = isinstance(value, Real) and not isinstance(value, bool) and _is_finite(value)
    is_whole = is_number and (isinstance(value, Integral) or value == int(value))
    if (is_whole if kind is int else is_number) and least <= value <= most:
        return kind(value)
    noun = "a whole number" if kind is int else "a number"
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    raise OptionError(f"{name} must be {noun} {span}, not {quoted(value)}")


def bounded_count(name: str, count: int) -> int:
    if count > _LARGEST_COUNT:
        raise OptionError(f"{name} must be at most {_LARGEST_COUNT:,}, not {quoted(count)}")
    return count


def parse_size(size: int | str) -> int:
    """Bytes in `150000`, `"150k"`, `"1.5 MB"` or `"150KiB"`. A KB is 1,000 and a KiB 1,024."""
    try:
        text = str(size).strip().replace("_", "")
    except (ValueError, RecursionError):  # Too many digits or brackets to print.
        text = ""
    if len(text) <= _LONGEST_SPELLING and (match := _SIZE.fullmatch(text)):
        number, prefix, binary = match.groups()
        power = "kmg".index(prefix.lower()) + 1 if prefix else 0
        count = Decimal(number) * (1024 if binary else 1000) ** power
        if count >= 1 and (prefix or count == int(count)):
            return int(count)
    raise OptionError(f"{quoted(size)} is not a size: write it like 150000, 150KB, 150KiB or 1.5MB")


def quoted(value: Any) -> str:
    """Like `repr`, but short, however long or deeply nested the value is."""
    if isinstance(value, int) and not _is_finite(value):
        return "an absurdly large number"
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = _LONGEST_QUOTE
    try:
        text = brief.repr(value)
    except ValueError:  # Python refuses to print a number of thousands of digits.
        return "an absurdly large value"
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def _is_finite(number: Any) -> bool:
    try:
        return math.isfinite(number)
    except OverflowError:
        return False
