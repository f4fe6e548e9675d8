"""Read the text files that people write, however their editor saved them."""

import codecs
import difflib
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jpegopt.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKED_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_DEEPEST_NESTING = 100
_LONGEST_NUMBER_BITS = 1000
# The parser's memory grows with the square of the number of parts in a dotted key.
_ENDLESS_KEY = re.compile(rf"""^[ \t\[]*+(?:[\w"' -]++\.){{{_DEEPEST_NESTING}}}""", re.MULTILINE)
_TOO_DEEP, _TOO_LONG = "its values are nested too deeply", "a number in it is too long"


def read_text(path: str | os.PathLike[str]) -> str:
    """A UTF-8, UTF-16 or UTF-32 file's text, with plain newlines and no byte-order mark."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except ValueError as error:
        raise InputError(f"{os.fspath(path)!r} is not a file's name") from error
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}: line {line} is not {encoding.upper()} text: save the file as UTF-8"
        ) from error
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A TOML file's top table. A syntax error quotes its line, invisible characters included."""
    text = read_text(path)
    if _ENDLESS_KEY.search(text):
        raise InputError(f"{path}: {_TOO_DEEP}")
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        raise InputError(f"{path}: not valid TOML: {error}: {line[:80]!r}") from error
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{path}: {_TOO_LONG}") from error
    _refuse_absurd(path, table)
    return table


def suggest(word: str, choices: Iterable[str]) -> str:
    """How to end a message about an unknown word: `did you mean 'x'?`, or else the choices."""
    known = list(choices)
    if close := difflib.get_close_matches(word.lower(), known, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(known)}"


def _refuse_absurd(path: str | os.PathLike[str], value: object, depth: int = 0) -> None:
    """Some values parse, but are beyond what Python will print or compute with."""
    if depth > _DEEPEST_NESTING:
        raise InputError(f"{path}: {_TOO_DEEP}")
    if isinstance(value, int) and value.bit_length() > _LONGEST_NUMBER_BITS:
        raise InputError(f"{path}: {_TOO_LONG}")
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _refuse_absurd(path, inner, depth + 1)


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKED_ENCODINGS:
        if data.startswith(marks):
            return encoding
    # Unmarked UTF-16 shows in the zero half of its first, ASCII, character.
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"
