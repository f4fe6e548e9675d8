"""Keep compiled kernels on disk.

numba's own cache lies beside the source, which may be read-only, misses changes in the files that
a kernel calls, and runs damaged machine code. Ours lies in the user's cache, in a folder named
after the source's contents and the processor, and each file begins with a hash of the rest.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from jpegopt.errors import OutputError
from jpegopt.files import cache_root, write_whole

_SEAL_SIZE = hashlib.sha256().digest_size


class KernelCache:
    """One kernel's machine code, in a file for each signature. numba's dispatcher calls it.

    A damaged file or a full disk costs a compilation, and nothing more.
    """

    def __init__(self, function: Callable[..., Any], context: Any) -> None:
        source = Path(function.__code__.co_filename)
        # The system, the processor's model and its instruction sets, then the compiler.
        target = context.codegen().magic_tuple()
        tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        self.cache_path = _folder(source.parent) / _short_hash(target, tools)
        self._function, self._stem = function, f"{source.stem}.{function.__name__}"

    def holds(self, signature: Any) -> bool:
        return self._read(signature) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        content = self._read(signature)
        if content is None:
            return None
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # Addresses that only this process has.
            return
        path, content = self._path(signature), dumps(compiled._reduce())
        with suppress(OutputError):
            write_whole(path, _seal(path, content) + content)

    def _read(self, signature: Any) -> bytes | None:
        path = self._path(signature)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        seal, content = stored[:_SEAL_SIZE], stored[_SEAL_SIZE:]
        return content if seal == _seal(path, content) else None

    def _path(self, signature: Any) -> Path:
        captured = [cell.cell_contents for cell in self._function.__closure__ or ()]
        types = [str(each) for each in signature]
        variant = _short_hash(self._function.__qualname__, types, dumps(captured))
        return self.cache_path / f"{self._stem}-{variant}.kernel"


def _seal(path: Path, content: bytes) -> bytes:
    """The hash covers the file's place too, so that sound code in the wrong place never runs."""
    place = "/".join(path.parts[-3:])
    return hashlib.sha256(place.encode() + content).digest()


def _short_hash(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


@cache
def _folder(package: Path) -> Path:
    """The folder for this exact version of `package`."""
    digest = hashlib.sha256()
    for source in (*sorted(Path(__file__).parent.glob("*.py")), *sorted(package.glob("*.py"))):
        digest.update(source.read_bytes())
    return cache_root().absolute() / "kernels" / f"{package.name}-{digest.hexdigest()[:16]}"
