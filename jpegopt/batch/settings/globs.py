"""The globs of a settings file."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from jpegopt.system.paths import folded

if TYPE_CHECKING:
    from pathspec import GitIgnoreSpec


class Globs:
    """Match as .gitignore does, but in any case and with either slash, the same on any system.

    A part such as `Trip [2024]` is literal if it exists in `folder`, or in the path being matched.
    """

    def __init__(self, globs: list[str], folder: Path) -> None:
        lines = [glob.strip().replace("\\", "/") for glob in globs]
        lines = [line[1:] if line.startswith("./") else line for line in lines]
        self._lines = [folded(line) for line in lines]
        self._bracketed = {
            part for line in self._lines for part in line.lstrip("!").split("/") if "[" in part
        }
        self._existing = {folded(part) for line in lines for part in _existing(line, folder)}
        self._specs: dict[frozenset[str], GitIgnoreSpec] = {}
        self.match("")  # A faulty glob is reported as the file is read.

    def match(self, name: str) -> bool:
        if not self._lines:
            return False
        from pathspec import GitIgnoreSpec

        name = folded(name)
        literal = frozenset(self._bracketed & {*self._existing, *name.split("/")})
        if literal not in self._specs:
            lines = (_escaped(line, literal) for line in self._lines)
            self._specs[literal] = GitIgnoreSpec.from_lines(lines)
        return self._specs[literal].match_file(name)


def _existing(line: str, folder: Path) -> Iterator[str]:
    """The leading parts of a glob that are names of real folders or files."""
    for part in line.lstrip("!").split("/"):
        folder /= part
        if not os.path.lexists(folder):
            return
        yield part


def _escaped(line: str, literal: frozenset[str]) -> str:
    parts = (
        re.sub(r"[\[\]*?]", r"\\\g<0>", part) if part.lstrip("!") in literal else part
        for part in line.split("/")
    )
    return "/".join(parts)
