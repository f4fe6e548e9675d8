"""Write a command so that a shell reads back the very same words."""

import re
import shlex
import sys

_BARE_IN_POWERSHELL = re.compile(r"[\w:\\/.-]+", re.ASCII)
_POWERSHELL_QUOTE = re.compile("['\u2018-\u201b]")
_RAW_BYTE = re.compile("[\udc80-\udcff]")


def command_line(words: list[str], platform: str = sys.platform) -> str:
    """For PowerShell on Windows, and for a POSIX shell elsewhere."""
    return " ".join(map(_for_powershell if platform == "win32" else _for_posix, words))


def _for_powershell(word: str) -> str:
    if _BARE_IN_POWERSHELL.fullmatch(word):
        return word
    return "'" + _POWERSHELL_QUOTE.sub(lambda quote: quote[0] * 2, word) + "'"


def _for_posix(word: str) -> str:
    # The clipboard holds only text, and a file's name may hold bytes that are none.
    return _RAW_BYTE.sub(
        lambda byte: f"'\"$(printf '\\{ord(byte[0]) & 0xFF:o}')\"'", shlex.quote(word)
    )
