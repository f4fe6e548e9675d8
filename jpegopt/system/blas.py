"""Under `ulimit -v` or `-d`, load OpenBLAS only if it will fit.

numpy and scipy each bring a copy. One that cannot get its buffers raises nothing: it ends the
process, or tries again for ever.
"""

import os
import sys
from functools import cache
from importlib import import_module

from jpegopt.system.memory import require_address_space

_BUFFER_BYTES, _STACK_BYTES = 34_000_000, 9_000_000
_DATA_BYTES, _CODE_BYTES = 12_000_000, 60_000_000
_MOST_THREADS = 64
_THREAD_VARIABLES = "OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS"


@cache
def prepare_numpy() -> None:
    """Call this before numpy is imported. Raises a MemoryError, for `memory_errors` to name."""
    is_loaded = "numpy" in sys.modules
    loading = 0 if is_loaded else _loading_bytes()
    if require_address_space(loading + _BUFFER_BYTES, 0 if is_loaded else _CODE_BYTES):
        # The first product takes a buffer, which later ones use again.
        import_module("numpy").linalg.inv([[1.0, 2.0], [3.0, 4.0]])


def prepare_scipy() -> None:
    """The same before anything that imports scipy."""
    prepare_numpy()
    is_needed = "scipy.linalg" not in sys.modules
    if is_needed and require_address_space(_loading_bytes(), _CODE_BYTES):
        import_module("scipy.linalg")


def _loading_bytes() -> int:
    stated = next(filter(None, map(os.environ.get, _THREAD_VARIABLES)), "")
    # It starts a thread for each core, whatever a container's quota.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    threads = min((int(stated) if stated.isdecimal() else 0) or cores, cores, _MOST_THREADS)
    return _DATA_BYTES + threads * (_BUFFER_BYTES + _STACK_BYTES)
