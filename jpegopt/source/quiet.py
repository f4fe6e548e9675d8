"""Silence the decoders' warnings on the thread that is reading, and on no other.

`warnings.catch_warnings` swaps the filters of the whole process, so threads cannot use it. The
filters here stay installed, but match nothing outside `quietly`.
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_reading: ContextVar[bool] = ContextVar("reading", default=False)
_LOGGERS = ("PIL.TiffImagePlugin", "tifffile")


class _MatchesWhileReading(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _reading.get()


class WhileReadingWarning(Warning, metaclass=_MatchesWhileReading):
    """As a filter's category: any warning that is raised inside `quietly`."""


def _outside_reading(_: logging.LogRecord) -> bool:
    return not _reading.get()


@contextmanager
def quietly() -> Iterator[None]:
    if not warnings.filters or warnings.filters[0][2] is not WhileReadingWarning:
        warnings.simplefilter("ignore", WhileReadingWarning)
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_outside_reading)
    token = _reading.set(True)
    try:
        yield
    finally:
        _reading.reset(token)
