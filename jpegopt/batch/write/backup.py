"""Save an original before it is replaced."""

import os
from itertools import count
from pathlib import Path

from jpegopt.batch.discover.walking import BACKUP_MARKER
from jpegopt.batch.write.attributes import copy_extended_attributes
from jpegopt.errors import OutputError
from jpegopt.system.files import NameTakenError, restore_permissions, staged, write_whole

_MARKER_TEXT = b"This folder holds originals, so jpegopt enters it only if you name it.\n"


def back_up(original: Path, data: bytes, status: os.stat_result, backup: Path) -> None:
    """If `backup` holds something else, the original goes beside it, with a number."""
    for number in count(1):
        path = backup if number == 1 else backup.with_stem(f"{backup.stem}~{number}")
        if _is_backup_of(path, original, data):
            return
        if not os.path.lexists(path):
            try:
                _save(original, data, status, path)
            except NameTakenError:
                continue
            return


def keep_walks_out(folder: Path) -> None:
    """Otherwise a later run over the same inputs would compress the backups too."""
    if not os.path.lexists(folder / BACKUP_MARKER):
        write_whole(folder / BACKUP_MARKER, _MARKER_TEXT)


def _is_backup_of(path: Path, original: Path, data: bytes) -> bool:
    try:
        is_other_file = path.is_file() and not path.samefile(original)
        return is_other_file and path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


def _save(original: Path, data: bytes, status: os.stat_result, path: Path) -> None:
    with staged(path, data, mode=status.st_mode, is_new=True) as temporary:
        if temporary.read_bytes() != data:
            raise OutputError(f"{path}: the disk did not store it correctly")
        copy_extended_attributes(original.resolve(), temporary)
        os.utime(temporary, ns=(status.st_atime_ns, status.st_mtime_ns))
    restore_permissions(path, status)
