"""Find where a rising function crosses zero, when each value is dear and a little noisy."""

from collections.abc import Iterator

_LONGEST_STEP = 4.0


def clamped(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


class Secant:
    """Secant steps from a typical slope, with bisection once they leave the bracket."""

    def __init__(self, slope: float, limits: tuple[float, float], resolution: float) -> None:
        self.slope = slope
        self._limits = limits
        self._resolution = resolution
        self._last: tuple[float, float] | None = None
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
        """Move on from `x`, where this value was found."""
        x = self.x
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
            self.x = clamped(proposal, *self._limits)
            self.is_stuck = self.x == x
        elif (width := self._above - self._below) < self._resolution:
            self.is_stuck = True
        else:
            is_inside = self._below + width / 50 < proposal < self._above - width / 50
            self.x = proposal if is_inside else self._below + width / 2
