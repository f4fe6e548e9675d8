"""The smallest standard JPEG at a guaranteed quality.

Names load on first use, so importing the package costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jpegopt.errors import (
    CancelledError,
    GoalError,
    InputError,
    JpegoptError,
    OptionError,
    OutputError,
)

if TYPE_CHECKING:
    from jpegopt.batch.outcome import Outcome as Outcome
    from jpegopt.batch.run import compress_files as compress_files
    from jpegopt.compression import compress as compress
    from jpegopt.progress import Progress as Progress
    from jpegopt.result import Result as Result

_HOMES = {
    "compress_files": "batch.run",
    "Outcome": "batch.outcome",
    "compress": "compression",
    "Result": "result",
    "Progress": "progress",
}

__all__ = [
    "CancelledError",
    "GoalError",
    "InputError",
    "JpegoptError",
    "OptionError",
    "OutputError",
]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'jpegopt' has no attribute {name!r}")
    return getattr(import_module(f"jpegopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
