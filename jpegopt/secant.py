"""Find where a rising function crosses zero, when each value is dear and a little noisy."""

from collections.abc import Iterator

_LONGEST_STEP = 4.0


def clamped(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


class Secant:
    """Secant steps from a typical slope, with bisection once they leave the bracket."""

    def __init__(
        self,
        slope: float,
        limits: tuple[float, float],
        resolution: float,
        hint: tuple[float, float] | None = None,
    ) -> None:
        """A `hint` is a place and its value: good enough for a slope, but not for a bracket."""
        self.slope = slope
        self._limits = limits
        self._resolution = resolution
        self._last = hint
        self._below: float | None = None
        self._above: float | None = None
        self.x = 0.0
        """Where a walk would look next."""
        self.is_stuck = False
        """Whether a walk has ended at a limit, or within the resolution."""

    def walk(self, start: float, most_steps: int) -> Iterator[float]:
        """Places to look. Give `correct` the value at each, and leave once it is near enough."""
        self.x = start
        for _ in range(most_steps):
            yield self.x
            if self.is_stuck:
                return

    def correct(self, value: float) -> None:
        following = self.next(self.x, value)
        self.is_stuck = following is None
        self.x = self.x if following is None else following

    def next(self, x: float, value: float) -> float | None:
        """Where to look after finding `value` at `x`. None at a limit, or within the resolution."""
        if self._last is not None and x != self._last[0]:
            measured = (value - self._last[1]) / (x - self._last[0])
            self.slope = clamped(measured, self.slope / 4, self.slope * 4)
        self._last = x, value
        if value < 0:
            self._below = x
        else:
            self._above = x
        proposal = x - clamped(value / self.slope, -_LONGEST_STEP, _LONGEST_STEP)
        if self._below is None or self._above is None:
            proposal = clamped(proposal, *self._limits)
            return None if proposal == x else proposal
        width = self._above - self._below
        if width < self._resolution:
            return None
        is_inside = self._below + width / 50 < proposal < self._above - width / 50
        return proposal if is_inside else self._below + width / 2
