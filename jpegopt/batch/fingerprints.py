"""Tell whether a file still holds what it held, usually without reading it."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple


class Fingerprint(NamedTuple):
    stamp: str
    """Changes whenever the contents do, but also after a `touch` or a fresh checkout."""
    sha256: str

    @classmethod
    def of(cls, status: os.stat_result, data: bytes) -> "Fingerprint":
        return cls(_stamp(status), hashlib.sha256(data).hexdigest())

    def renewed(self, path: Path) -> "Fingerprint | None":
        """The file's present fingerprint if its contents are the same, and None otherwise."""
        try:
            stamp = _stamp(path.stat())
            if stamp == self.stamp:
                return self
            with path.open("rb") as file:
                same = hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError:
            return None
        return self._replace(stamp=stamp) if same else None


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
