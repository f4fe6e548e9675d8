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
from jpegopt.system.forking import guard_forks as _guard_forks

if TYPE_CHECKING:
    from jpegopt.batch.outcome import Outcome as Outcome
    from jpegopt.batch.run import compress_files as compress_files
    from jpegopt.compression import compress as compress
    from jpegopt.fronts.finding import find_front as find_front
    from jpegopt.fronts.front import Front as Front
    from jpegopt.fronts.front import load_front as load_front
    from jpegopt.fronts.points import Point as Point
    from jpegopt.fronts.points import SliderPoint as SliderPoint
    from jpegopt.measurement import Measurement as Measurement
    from jpegopt.measurement import measure as measure
    from jpegopt.progress import Progress as Progress
    from jpegopt.result import Result as Result
    from jpegopt.search.evolution.problem import QuantTableProblem as QuantTableProblem
    from jpegopt.tables.choices import TableChoice as TableChoice
    from jpegopt.tables.choices import TableFit as TableFit
    from jpegopt.tables.finding import find_tables as find_tables

_HOMES = {
    "compress_files": "batch.run",
    "Outcome": "batch.outcome",
    "compress": "compression",
    "Result": "result",
    "Progress": "progress",
    "find_front": "fronts.finding",
    "load_front": "fronts.front",
    "Front": "fronts.front",
    "Point": "fronts.points",
    "SliderPoint": "fronts.points",
    "measure": "measurement",
    "Measurement": "measurement",
    "QuantTableProblem": "search.evolution.problem",
    "find_tables": "tables.finding",
    "TableFit": "tables.choices",
    "TableChoice": "tables.choices",
}
_FREE_OF_NUMPY = ("Outcome", "Progress", "Result")

__all__ = [
    "CancelledError",
    "GoalError",
    "InputError",
    "JpegoptError",
    "OptionError",
    "OutputError",
]
__all__ += _HOMES

_guard_forks()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'jpegopt' has no attribute {name!r}")
    from jpegopt.system.blas import prepare_numpy
    from jpegopt.system.memory import memory_errors

    with memory_errors(f"jpegopt.{name}"):
        if name not in _FREE_OF_NUMPY:
            prepare_numpy()
        return getattr(import_module(f"jpegopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
