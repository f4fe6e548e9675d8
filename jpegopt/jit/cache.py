"""Where compiled kernels are kept.

numba's own cache lies beside the source, which may be read-only, and misses changes in the files
that a kernel calls. Ours lies in the user's cache, in a folder named after the source's contents.
"""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

from jpegopt.files import cache_root


@cache
def cache_folder(package: Path) -> Path | None:
    """A writable folder for this exact version of `package`, or None if there is none."""
    digest = hashlib.sha256()
    for source in (*sorted(Path(__file__).parent.glob("*.py")), *sorted(package.glob("*.py"))):
        digest.update(source.read_bytes())
    folder = cache_root() / "kernels" / f"{package.name}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=os.fspath(folder)).close()
    except OSError:
        return None
    return folder
