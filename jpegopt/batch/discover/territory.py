"""Where a run's inputs lie, including those that it excludes."""

import os
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path

from jpegopt.batch.discover.inputs import Input, Place
from jpegopt.batch.discover.wildcards import split_pattern
from jpegopt.system.paths import identity_of, real_path


class Territory:
    """Folders are compared by identity, so that no link or change of case hides one."""

    def __init__(self, places: Iterable[Place], inputs: Iterable[Input]) -> None:
        self._trees: dict[object, set[str]] = {}
        """Each folder that is searched, and patterns for the subfolders that are."""
        folders = set()
        for place in places:
            if isinstance(place, str | os.PathLike) and os.fspath(place):
                root, parts = split_pattern(Path(place))
                if os.path.isdir(root):  # noqa: PTH112
                    self._trees.setdefault(identity_of(root), set()).add(parts[0] if parts else "*")
                    folders.add(root)
        for entry in inputs:
            if entry.content is None:
                folders.add(entry.path.parent)
                if entry.path.is_symlink():
                    folders.add(real_path(entry.path).parent)
        self._folders = set(map(identity_of, folders)) - {None}
        above = {parent for folder in folders for parent in real_path(folder).parents}
        self._above = set(map(identity_of, above)) - {None}

    def includes(self, folder: Path) -> bool:
        """Whether inputs lie in this folder, or it lies in one that is searched."""
        real = real_path(folder)
        return identity_of(real) in self._folders or any(
            fnmatch(level.name, pattern)
            for level in (real, *real.parents)
            for pattern in self._trees.get(identity_of(level.parent), ())
        )

    def overlaps(self, folder: Path) -> bool:
        """The same, or whether inputs lie anywhere below it."""
        return self.includes(folder) or identity_of(folder) in self._above
