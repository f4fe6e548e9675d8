"""Tell whether two installations make the same bytes. A version number is too seldom changed."""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_CODE_AND_WEIGHTS = (".py", ".npz")
_UNUSED_BY_BATCHES = {"__pycache__", "fronts", "study", "tables"}


@cache
def engine_digest() -> str:
    """The same on every machine that has the same code and weights."""
    digest = hashlib.sha256()
    for folder, folders, names in os.walk(_PACKAGE):
        folders[:] = sorted(set(folders) - _UNUSED_BY_BATCHES)
        for name in sorted(names):
            if name.endswith(_CODE_AND_WEIGHTS):
                # A checkout on Windows may have other line endings.
                content = Path(folder, name).read_bytes().replace(b"\r\n", b"\n")
                digest.update(b"%s %d %s" % (name.encode(), len(content), content))
    if getattr(sys, "frozen", False):
        # A frozen program may have no source files. An upgrade then changes its executable.
        digest.update(b"%d" % Path(sys.executable).stat().st_mtime_ns)
    return digest.hexdigest()[:16]
