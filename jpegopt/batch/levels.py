"""Find the level of quality at which a batch's total size meets a budget, in few tries."""

import math
from collections.abc import Callable
from dataclasses import dataclass

_AIM = 0.995
_CLOSE_ENOUGH = 0.99
_USUAL_TRIES = 6
# Levels closer than this give much the same files.
_RESOLUTION = 0.01
# Totals stand still where JPEGs are kept. A floor under the slope makes the search stride on.
_LEAST_SLOPE = 0.02


@dataclass(frozen=True)
class Scale:
    """A metric, stretched so that a step of 1 in level makes files about e times as large."""

    metric: str
    score_at: Callable[[float], float]
    lowest: float
    highest: float


# Level 0 is an everyday quality. The ends are scores of -100 and 99.5, and 1 and 70 dB.
PERCEPTUAL = Scale("ssimulacra2", lambda level: 100 - 20 * math.exp(-level), -2.302, 3.69)
PSNR = Scale("psnr", lambda level: 37 + 8 * level, -4.5, 4.125)


class LevelSearch:
    """A secant search on the logarithm of the total."""

    def __init__(self, scale: Scale, budget: int) -> None:
        self._scale = scale
        self._budget = budget
        self._tried: list[tuple[float, float]] = []
        self._fits, self._exceeds = -math.inf, math.inf

    def after(self, level: float, total: int) -> float | None:
        """The level to try next, given the last one's total. None if no other is worth a try."""
        self._tried.append((level, math.log(max(total, 1))))
        if total > self._budget:
            self._exceeds = level
            if level <= self._scale.lowest:
                return None
        else:
            self._fits = level
            if level >= self._scale.highest or total >= _CLOSE_ENOUGH * self._budget:
                return None
        gap = self._exceeds - self._fits
        if gap == math.inf:
            return self._onward()
        if gap <= 2 * _RESOLUTION or len(self._tried) >= _USUAL_TRIES:
            return None
        return self._between()

    def _onward(self) -> float:
        """The budget is not crossed yet. The least step doubles each time, so that it soon is."""
        step = _RESOLUTION * 2 ** max(len(self._tried) - 2, 0)
        level = min(max(self._guess(), self._fits + step), self._exceeds - step)
        return min(max(level, self._scale.lowest), self._scale.highest)

    def _between(self) -> float:
        guess = self._guess()
        if not self._fits < guess < self._exceeds:
            return (self._fits + self._exceeds) / 2
        return min(max(guess, self._fits + _RESOLUTION), self._exceeds - _RESOLUTION)

    def _guess(self) -> float:
        """Where the line through the last two tries meets the budget."""
        (level, log_total) = self._tried[-1]
        slope = 1.0
        if len(self._tried) > 1:
            earlier_level, earlier_log_total = self._tried[-2]
            slope = (log_total - earlier_log_total) / (level - earlier_level)
        return level + (math.log(_AIM * self._budget) - log_total) / max(slope, _LEAST_SLOPE)
