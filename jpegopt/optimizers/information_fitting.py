"""How MicroMOGAIF learns which of its crossover operators is paying off."""

import numpy as np

# Half-width of the bell-shaped membership function: the paper's a.
_BELL_WIDTH = 0.2


class InformationFitting:
    """Selection strengths, nudged after every generation and refitted after every cycle.

    A score is the share of a generation's offspring that advanced on the archive.
    """

    def __init__(self, operator_count: int, cycle: int) -> None:
        self.strengths = np.full(operator_count, 1 / operator_count)
        self.benchmark = 0.0  # the paper's MaxScore
        self._cycle = cycle
        self._record: list[tuple[int, float]] = []

    def choose(self, random: np.random.Generator) -> int:
        """The stronger of two operators drawn at random."""
        drawn = random.integers(len(self.strengths), size=2)
        return int(drawn[self.strengths[drawn].argmax()])

    def record(self, operator: int, score: float, random: np.random.Generator) -> None:
        rewarded = operator if score > self.benchmark / 2 else random.integers(len(self.strengths))
        self.strengths[rewarded] += 1 / self._cycle
        self._record.append((operator, score))
        if len(self._record) == self._cycle:
            self._refit()

    def _refit(self) -> None:
        """Restart each strength from the fuzzy centroid of its operator's scores."""
        operators, scores = np.array(self._record).T
        self._record.clear()
        self.benchmark = scores.mean()
        membership = 1 / (1 + np.abs((scores - self.benchmark) / _BELL_WIDTH) ** scores.max())
        for operator in range(len(self.strengths)):
            own = operators == operator
            self.strengths[operator] = (
                np.average(scores[own], weights=membership[own]) if own.any() else self.benchmark
            )
