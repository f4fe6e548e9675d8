"""Keep compiled kernels on disk.

numba's own cache lies beside the source, which may be read-only, and misses changes in the files
that a kernel calls. Ours lies in the user's cache, in a folder named after the source's contents.
"""

import hashlib
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache

from jpegopt.files import cache_root

_configuration_lock = threading.Lock()


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and nothing more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load all of its compiler, and SciPy, which finished code does not need.
        try:
            return self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file may raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def cache_for(function: Callable[..., Any]) -> Any:
    folder = _folder(Path(function.__code__.co_filename).parent)
    if folder is None:
        return NullCache()
    # numba reads this setting once, here. Other users of numba keep theirs.
    with _configuration_lock:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = theirs


@cache
def _folder(package: Path) -> Path | None:
    """A writable folder for this exact version of `package`, or None if there is none."""
    digest = hashlib.sha256()
    for source in (*sorted(Path(__file__).parent.glob("*.py")), *sorted(package.glob("*.py"))):
        digest.update(source.read_bytes())
    folder = cache_root() / "kernels" / f"{package.name}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
