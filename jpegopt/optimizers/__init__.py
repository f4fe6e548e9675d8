"""Multi-objective optimizers for any bounded pymoo problem. Nothing here knows of JPEG."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jpegopt.optimizers.lmoea import LMOEA
    from jpegopt.optimizers.mepsola import MEPSOLA
    from jpegopt.optimizers.moamo import MOAMO
    from jpegopt.optimizers.mogaif import MicroMOGAIF

__all__ = ["LMOEA", "MEPSOLA", "MOAMO", "MicroMOGAIF"]

# Loaded on first use, so that `weights` can be imported without paying for pymoo.
_MODULES = {"LMOEA": "lmoea", "MEPSOLA": "mepsola", "MOAMO": "moamo", "MicroMOGAIF": "mogaif"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
