"""Tell when two paths mean the same file."""

import os
import unicodedata
from pathlib import Path


def real_path(path: Path) -> Path:
    """Unlike `resolve`, it does not raise for a loop of links."""
    return Path(os.path.realpath(path))


def real_entry(path: Path) -> Path:
    """The one absolute spelling of a folder's entry. Unlike `resolve`, it keeps a link's name."""
    return real_path(path.parent) / path.name


def identity_of(path: Path) -> object:
    """Equal for all the names of one file or folder. None if there is none."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def is_same_folder(folder: Path, other: Path | None) -> bool:
    return other is not None and other.exists() and folder.samefile(other)


def folded(name: str) -> str:
    """Equal for names that some disks hold to be one, differing in case or in accents' encoding."""
    return unicodedata.normalize("NFC", name).casefold()
