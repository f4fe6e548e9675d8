"""Byte counts as people type and read them."""

import re
from decimal import Decimal

from jpegopt.errors import OptionError
from jpegopt.parsing.limits import quoted

_SIZE = re.compile(r"(\d+(?:\.\d*)?|\.\d+)\s*(?:([kmg])(i)?)?(?:b|bytes?)?", re.IGNORECASE)
_LONGEST_SPELLING = 100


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
