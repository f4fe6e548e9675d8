"""Command lines that make the previewed file again."""

import re
import shlex
import sys
from typing import TYPE_CHECKING, Any

import jpegopt
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.model.workers import BackgroundJob

if TYPE_CHECKING:
    from jpegopt import Result

_BARE_IN_POWERSHELL = re.compile(r"[\w:\\/.-]+", re.ASCII)
_POWERSHELL_QUOTE = re.compile("['\u2018-\u201b]")
_RAW_BYTE = re.compile("[\udc80-\udcff]")


def compress_command(
    source: SourceImage, keywords: dict[str, Any], wanted: "Result", job: BackgroundJob
) -> str | None:
    """A line that needs only the image, or None if it would make other bytes.

    Only a trial can tell: a front may hold a better file, and `compress` may keep a JPEG as it is.
    """
    if source.path is None:
        return None
    try:
        result = jpegopt.compress(source.path, **keywords, cancel=job.cancel)
        if result.status == "kept" and result.data != wanted.data:
            keywords = keywords | {"force": True}
            result = jpegopt.compress(source.path, **keywords, cancel=job.cancel)
    except jpegopt.GoalError:
        return None
    if result.data != wanted.data:
        return None
    flags = [word for name, value in keywords.items() for word in _flag(name, value)]
    files = str(source.path), "-o", str(source.sibling(".min.jpg"))
    return command_line(["jpegopt", "compress", *files, *flags, "--no-settings"])


def _flag(name: str, value: object) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    text = str(value) if name == "energy" else str(value).replace(" ", "")  # That may be a path.
    return [flag] if value is True else [flag, text]


def command_line(words: list[str], platform: str = sys.platform) -> str:
    """Quoted so that a shell reads back the same words: PowerShell on Windows, or else POSIX."""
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
