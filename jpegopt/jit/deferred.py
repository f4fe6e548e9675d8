"""Stand-ins for numba's objects, so that a module of kernels imports without numba."""

from importlib import import_module
from typing import Any

from jpegopt.system.forking import cached_property


class Deferred:
    """Stands for a name in a module of `compiler`, or for what it makes of some arguments."""

    def __init__(self, module: str, name: str, *arguments: Any) -> None:
        self.origin = module, name, arguments

    @cached_property
    def definition(self) -> Any:
        module, name, arguments = self.origin
        found = getattr(import_module(f"jpegopt.jit.compiler.{module}"), name)
        return found(*arguments) if arguments else found

    @cached_property
    def _numba_type_(self) -> Any:
        """numba asks for this when it meets the object in a kernel."""
        from jpegopt.jit.compiler.pipeline import type_of

        return type_of(self.definition)
