"""Find where a rising function crosses zero, when each value is dear and a little noisy."""

_LONGEST_STRIDE = 4.0


class Root:
    """Secant steps from a known typical slope, kept between the values seen on either side."""

    def __init__(
        self, slope: float, lowest: float, highest: float, hint: tuple[float, float] | None = None
    ) -> None:
        """A `hint` is a place and its value: good enough for a slope, but not for a bound."""
        self.slope, self._lowest, self._highest = slope, lowest, highest
        self._last = hint
        self._below: float | None = None
        self._above: float | None = None

    def next(self, x: float, value: float, resolution: float) -> float | None:
        """Where to look after finding `value` at `x`. None at a limit, or within `resolution`."""
        if self._last is not None and x != self._last[0]:
            measured = (value - self._last[1]) / (x - self._last[0])
            self.slope = min(max(measured, self.slope / 4), self.slope * 4)
        self._last = x, value
        if value < 0:
            self._below = x
        else:
            self._above = x
        proposal = x - min(max(value / self.slope, -_LONGEST_STRIDE), _LONGEST_STRIDE)
        if self._below is None or self._above is None:
            proposal = min(max(proposal, self._lowest), self._highest)
            return None if proposal == x else proposal
        width = self._above - self._below
        if width < resolution:
            return None
        inside = self._below + width / 50 < proposal < self._above - width / 50
        return proposal if inside else self._below + width / 2
