"""Rank files that may differ in resolution, subsampling and scan mode, and so in energy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from jpegopt.energy.savings import energy_failure
from jpegopt.metrics import Measured, Metric
from jpegopt.options import Options
from jpegopt.search.goals import Goal, LeastScore, MostBytes, Threshold


class Priced(Measured, Protocol):
    @property
    def energy_mj(self) -> float: ...


File = TypeVar("File", bound=Priced)


@dataclass(frozen=True)
class Preference:
    options: Options
    metric: Metric
    goal: Goal | None = None
    """The quality goal. None asks for the best quality under the ceilings."""

    @property
    def minimises_energy(self) -> bool:
        return self.options.minimise == "energy" and isinstance(self.goal, LeastScore)

    def rank(self, file: Priced) -> tuple[float, float, float]:
        """Lower is better. The goal comes first, then the ceilings, then what is minimised."""
        if self.goal is None:
            return self._excess(file), -self.metric.guarded_score(file), file.size
        shortfall, cost = self.goal.rank(file)
        return shortfall, self._excess(file), file.energy_mj if self.minimises_energy else cost

    def best(self, files: Iterable[File]) -> File:
        return min(files, key=self.rank)

    def fits(self, file: Priced) -> bool:
        return self.options.allows(file.size, file.energy_mj)

    def without_goal(self) -> "Preference":
        """What holds once the goal has turned out to need more than the ceilings allow."""
        return Preference(self.options, self.metric)

    def require(self, name: str, best: Priced) -> None:
        """Raise GoalError if even the best file is over a ceiling, or short of the goal."""
        most_bytes, most_energy = self.options.max_size, self.options.max_energy
        if most_bytes is not None and best.size > most_bytes:
            raise MostBytes(self.metric, most_bytes).failure(name, best)
        if most_energy is not None and best.energy_mj > most_energy:
            raise energy_failure(name, most_energy, best.energy_mj)
        if isinstance(self.goal, Threshold) and not self.goal.is_met(best):
            raise self.goal.failure(name, best)

    def _excess(self, file: Priced) -> float:
        """The largest share of a ceiling that the file takes, or 1 if it fits."""
        by_size = file.size / (self.options.max_size or math.inf)
        by_energy = file.energy_mj / (self.options.max_energy or math.inf)
        return max(by_size, by_energy, 1)
