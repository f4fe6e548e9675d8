"""How the variants compare by one indicator, over all the subjects."""

from collections.abc import Sequence

import numpy as np

from jpegopt.study.plan import Study
from jpegopt.study.scores import MEANINGS, Indicator, Scores
from jpegopt.study.statistics import Comparisons, ranks
from jpegopt.system.forking import cached_property


class Standing:
    def __init__(self, study: Study, scores: Sequence[Scores], indicator: Indicator) -> None:
        self.indicator = indicator
        self.labels = [variant.label for variant in study.variants]
        self.auto = next((row for row, each in enumerate(study.variants) if each.is_auto), None)
        """The index of `auto` among the variants, if it takes part."""
        self.losses = indicator.losses(np.array([each.values[indicator] for each in scores]))
        """Shape (subjects, variants, seeds)."""
        self.means = self.losses.mean(axis=2)
        self.mean_ranks = ranks(self.means).mean(axis=0)

    @cached_property
    def comparisons(self) -> Comparisons:
        return Comparisons(self.losses, control=self.auto)


def standings_of(study: Study, scores: Sequence[Scores]) -> list[Standing]:
    """One for each indicator that all the subjects have, the most telling first."""
    shared = [each for each in MEANINGS if all(each in subject.values for subject in scores)]
    return [Standing(study, scores, indicator) for indicator in shared]
