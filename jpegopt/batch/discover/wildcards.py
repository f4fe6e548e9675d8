"""Expand the wildcards that a shell left alone, as Windows' shells do.

`glob` would read the folder `Trip [2024]` as a pattern for `Trip 2`, and cannot be kept out of a
folder. So patterns are matched here, a part at a time.
"""

import glob
import os
from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from pathlib import Path

from jpegopt.batch.discover.walking import is_hidden, is_link, is_owned_name

Gate = Callable[[Path], bool]
"""Asked whether to enter each folder that a wildcard finds."""


def is_wildcard(path: Path) -> bool:
    return bool(split_pattern(path)[1])


def split_pattern(pattern: Path) -> tuple[Path, tuple[str, ...]]:
    """The literal path that a pattern starts with, and its parts from the first wildcard on."""
    root = Path(pattern.anchor)
    parts = pattern.relative_to(root).parts
    for index, part in enumerate(parts):
        if _is_pattern(part, [root]):
            return root, parts[index:]
        root /= part
    return root, ()


def expand(root: Path, parts: tuple[str, ...], may_enter: Gate) -> list[Path]:
    """The files and folders below `root` that match, in order."""
    matches = [root]
    for part in parts:
        folders = list(filter(os.path.isdir, matches))
        if not _is_pattern(part, folders):
            matches = [folder / part for folder in folders if os.path.lexists(folder / part)]
        elif part == "**":
            matches = [each for folder in folders for each in _tree(folder, may_enter)]
        else:
            matches = [each for folder in folders for each in _matching(folder, part, may_enter)]
        matches = list(dict.fromkeys(matches))
    return sorted(matches, key=str)


def _is_pattern(part: str, folders: list[Path]) -> bool:
    """A name that exists in one folder is not a pattern in the next."""
    return glob.has_magic(part) and not any(os.path.lexists(folder / part) for folder in folders)


def _tree(folder: Path, may_enter: Gate) -> Iterator[Path]:
    yield folder
    for child in filter(os.path.isdir, _matching(folder, "*", may_enter)):
        yield from _tree(child, may_enter)


def _matching(folder: Path, part: str, may_enter: Gate) -> Iterator[Path]:
    try:
        children = sorted(folder.iterdir())
    except OSError:
        return  # As in a shell, nothing matches in a folder that cannot be read.
    for child in children:
        # `.*` names hidden files, and `*.app` names bundles.
        if not fnmatch(child.name, part) or (is_hidden(child) and not part.startswith(".")):
            continue
        is_named = is_owned_name(part) and not is_link(child)
        if is_named or not os.path.isdir(child) or may_enter(child):  # noqa: PTH112
            yield child
