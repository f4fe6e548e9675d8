"""Turn the runs on one subject into indicator values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.ranking import extents, on_front
from jpegopt.optimizers.weights import weighted_sum
from jpegopt.study.indicators import (
    coverage,
    generational_distance,
    hypervolume,
    size_at_equal_quality,
    spread,
)
from jpegopt.study.runs import RunRecord
from jpegopt.study.subjects import ReferenceData
from jpegopt.system.forking import cached_property


@dataclass(frozen=True)
class Indicator:
    key: str
    title: str
    higher_is_better: bool = False
    short_title: str = ""

    @property
    def heading(self) -> str:
        return self.short_title or self.title

    @property
    def in_a_sentence(self) -> str:
        return self.title[0].lower() + self.title[1:]

    def losses(self, values: np.ndarray) -> np.ndarray:
        """Values turned so that lower is better. A run without a value comes last."""
        return np.where(np.isnan(values), np.inf, -values if self.higher_is_better else values)


WEIGHTED_SUM = Indicator("weighted_sum", "Weighted sum")
RELATIVE_SIZE = Indicator(
    "relative_size", "Bytes over libjpeg's at equal quality", short_title="Bytes"
)
HYPERVOLUME = Indicator("hypervolume", "Hypervolume", higher_is_better=True)
GD = Indicator("gd", "Generational distance", short_title="GD")
IGD = Indicator("igd", "Inverted generational distance", short_title="IGD")
SPREAD = Indicator("spread", "Spread")
FRONT_SIZE = Indicator("front_size", "Front size", higher_is_better=True)
# The forms that the MOAMO and MEPSOLA papers print. They reward large fronts, so rank nothing.
GD_RSS = Indicator("gd_rss", "GD, root of summed squares")
IGD_RSS = Indicator("igd_rss", "IGD, root of summed squares")
SECONDS = Indicator("seconds", "Processor seconds", short_title="Seconds")

MEANINGS = {
    WEIGHTED_SUM: "The least weighted sum on the front.",
    RELATIVE_SIZE: "Over the qualities that both reach, so a short front can do well.",
    HYPERVOLUME: "How much of objective space the front dominates.",
    IGD: "Mean distance from the reference front to the front.",
    GD: "Mean distance from the front to the reference front.",
    SPREAD: "How uneven the front's gaps are, and how far its ends fall short.",
    FRONT_SIZE: "How many non-dominated points a run returns.",
    SECONDS: "Processor time of one run.",
}
"""What each ranked indicator measures, the most telling first."""
LEADING_INDICATORS = 2
"""So many are in the verdict, are plotted, and have their tables unfolded."""


class Scores:
    """Indicators of the runs on one subject. `records` is indexed by variant, then by seed."""

    def __init__(
        self,
        name: str,
        reference: ReferenceData,
        records: Sequence[Sequence[RunRecord]],
        weights: Sequence[float] | None,
    ) -> None:
        self.name = name
        self.reference = reference
        self.records = records
        self.reference_front = best = self._reference_front()
        self._measures: dict[Indicator, Callable[[np.ndarray], float]] = {
            HYPERVOLUME: self._hypervolume,
            GD: lambda front: generational_distance(front, best),
            IGD: lambda front: generational_distance(best, front),
            SPREAD: lambda front: spread(front, best),
            FRONT_SIZE: len,
            GD_RSS: lambda front: generational_distance(front, best, power=2),
            IGD_RSS: lambda front: generational_distance(best, front, power=2),
        }
        if reference.as_rate_and_quality is not None:
            self._measures[RELATIVE_SIZE] = lambda front: size_at_equal_quality(
                front, self._baseline_front
            )
        if weights:
            self._measures[WEIGHTED_SUM] = lambda front: min(
                weighted_sum(front, weights), default=np.nan
            )

    @cached_property
    def values(self) -> dict[Indicator, np.ndarray]:
        """Each indicator of the final fronts, shape (variants, seeds)."""
        values = {
            indicator: np.array([[measure(run.front) for run in row] for row in self.records])
            for indicator, measure in self._measures.items()
        }
        return values | {SECONDS: np.array([[run.seconds for run in row] for row in self.records])}

    @cached_property
    def baseline_values(self) -> dict[Indicator, float]:
        if self.reference.baseline is None:
            return {}
        front = self._baseline_front
        return {indicator: measure(front) for indicator, measure in self._measures.items()}

    @cached_property
    def coverages(self) -> np.ndarray:
        """Entry (i, j, seed) is the share of variant j's front that variant i's dominates."""
        return np.array(
            [
                [
                    [coverage(a.front, b.front) for a, b in zip(ours, theirs, strict=True)]
                    for theirs in self.records
                ]
                for ours in self.records
            ]
        )

    def history(self, indicator: Indicator) -> np.ndarray:
        """The indicator at every checkpoint, shape (variants, seeds, checkpoints).

        It is NaN until a run has a front.
        """
        measure = self._measures[indicator]

        def curve(run: RunRecord) -> list[float]:
            return [measure(front) if len(front) else np.nan for front in run.fronts]

        return np.array([list(map(curve, row)) for row in self.records])

    @cached_property
    def _baseline_front(self) -> np.ndarray:
        baseline = self.reference.baseline
        assert baseline is not None
        return baseline[on_front(baseline)]

    def _reference_front(self) -> np.ndarray:
        if self.reference.true_front is not None:
            return self.reference.true_front
        fronts = [run.front for row in self.records for run in row]
        if self.reference.baseline is not None:
            fronts.append(self.reference.baseline)
        points = np.vstack(fronts)
        return points[on_front(points)]

    def _hypervolume(self, front: np.ndarray) -> float:
        if self.reference.hypervolume_reference is not None:
            return hypervolume(front, self.reference.hypervolume_reference)
        if not len(front):
            return 0.0
        ideal, ranges = self._frame
        return hypervolume((front - ideal) / ranges, np.ones(front.shape[1]))

    @cached_property
    def _frame(self) -> tuple[np.ndarray, np.ndarray]:
        return self.reference_front.min(axis=0), extents(self.reference_front)
