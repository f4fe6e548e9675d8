"""Progress and cancellation of long calls."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from jpegopt.errors import CancelledError

if TYPE_CHECKING:
    from jpegopt.fronts.front import Front


@dataclass(frozen=True)
class Progress:
    """What a `progress=` callback is told. It runs on the thread that made the call."""

    fraction: float
    """From 0 to 1, and never less than before."""
    stage: str
    """A few plain words on what is happening."""
    front: "Front | None" = None
    """From `find_front`, whenever it has more: the points so far, at first none, ready for use."""

    @property
    def is_compiling(self) -> bool:
        """Whether a first run's long wait begins. It cannot be cancelled, and reports nothing."""
        return self.stage.startswith("compiling")


class CancelEvent(Protocol):
    """Anything that says whether to stop, such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Monitor:
    """One call's link to its caller: passes progress on, and stops the call when asked to."""

    def __init__(
        self,
        progress: Callable[[Progress], object] | None = None,
        cancel: CancelEvent | None = None,
    ) -> None:
        self._progress, self._cancel, self.fraction = progress, cancel, 0.0

    def check(self) -> None:
        """Raise `CancelledError` if the caller has asked to stop. Safe on any thread."""
        if self._cancel is not None and self._cancel.is_set():
            raise CancelledError("cancelled")

    def report(self, fraction: float, stage: str, front: "Front | None" = None) -> None:
        self.check()
        self.fraction = min(max(self.fraction, fraction), 1.0)
        if self._progress is not None:
            self._progress(Progress(self.fraction, stage, front))
