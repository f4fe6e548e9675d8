"""Bring fitted tables to the goal on whole images, and measure what they save on unseen ones."""

import math
from collections.abc import Sequence

import numpy as np

from jpegopt.errors import GoalError
from jpegopt.metrics import Metric
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.system.memory import memory_errors
from jpegopt.tables.choices import TableChoice, TableFit
from jpegopt.tables.corpus import Corpus, CorpusImage
from jpegopt.tables.judges import JUDGES, QUALITIES, Judges, log_ratios, mean_figures, slider_tables
from jpegopt.tables.scaling import goal_score, rounded, scaled_to_score
from jpegopt.wording import counted

_FACTORS = 4, 2.5, 1.5, 1, 0.7, 0.45, 0.25
"""On the chosen steps, for the other choices. Round the default, they span scores of 50 to 90."""
_REPORTED = "ssimulacra2", "ms_ssim", "psnr"
_FEW_IMAGES = 4
_PACE = 0.3
"""For `Monitor.pace`, over one pass through all the images."""


class Validation:
    """Every figure here comes from libjpeg's files of whole images."""

    def __init__(self, corpus: Corpus, metric: Metric, options: Options, monitor: Monitor) -> None:
        self._corpus = corpus
        self._metric = metric
        self._options = options
        self._monitor = monitor
        monitor.pace = _PACE / len(corpus.fitted + corpus.held_out)

    def run(self, steps: np.ndarray) -> TableFit:
        steps = self._at_goal(steps)
        multiples = [rounded(steps * factor) for factor in _FACTORS]
        standard = [slider_tables(quality) for quality in QUALITIES]
        corpus = self._corpus
        tested = corpus.held_out or corpus.fitted
        others = corpus.fitted if corpus.held_out else []
        judged = self._measure(tested, multiples + standard, with_distances=True)
        slider = mean_figures(judged)[len(multiples) :]
        ours = [figures[: len(multiples)] for figures in judged]
        overall = mean_figures(ours + self._measure(others, multiples))
        rows = zip(multiples, overall, mean_figures(ours), strict=True)
        choices = [self._choice(*row, slider) for row in rows]
        chosen = choices[_FACTORS.index(1)]
        return TableFit(
            chosen=chosen,
            choices=self._front(choices, chosen),
            fitted=_names(corpus.fitted),
            held_out=_names(corpus.held_out),
            notices=(*corpus.notices, *self._warnings(chosen)),
        )

    def _at_goal(self, steps: np.ndarray) -> np.ndarray:
        metric, options = self._metric, self._options
        score = goal_score(options, metric, self._mean_score)
        steps, reached = scaled_to_score(steps, metric, score, self._mean_score)
        if reached < score:
            best = math.floor(reached * 100) / 100
            remedy = "; lower the goal" + (", or use 4:4:4" if options.subsampling == "420" else "")
            raise GoalError(
                f"a mean {metric.title} of {score:g}{metric.unit} is out of libjpeg's reach with "
                f"{':'.join(options.subsampling)}: the best is {best:.2f}{metric.unit}{remedy}",
                best,
            )
        return steps

    def _mean_score(self, tables: np.ndarray) -> float:
        images = self._corpus.held_out + self._corpus.fitted
        return float(mean_figures(self._measure(images, [tables]))[self._metric.name][0])

    def _measure(
        self,
        images: Sequence[CorpusImage],
        pairs: Sequence[np.ndarray],
        with_distances: bool = False,
    ) -> list[np.ndarray]:
        """For each image, the figures of each pair of tables."""
        by_image = []
        for image in images:
            self._monitor.advance("measuring whole images")
            with memory_errors(image.entry.name):
                judges = Judges(image.pixels(), self._options.subsampling)
                figures = []
                for tables in pairs:
                    self._monitor.check()
                    figures.append(judges.figures(tables, with_distances=with_distances))
                by_image.append(np.array(figures))
        return by_image

    def _choice(
        self, tables: np.ndarray, overall: np.ndarray, tested: np.ndarray, slider: np.ndarray
    ) -> TableChoice:
        name = self._metric.name
        rising = np.maximum.accumulate(slider[name])
        savings = 1 - np.exp(log_ratios(tested, slider))
        luminance, chrominance = map(tuple, tables.tolist())
        return TableChoice(
            tables=(luminance, chrominance),
            subsampling=self._options.subsampling,
            bits_per_pixel=float(overall["bits_per_pixel"]),
            ssimulacra2=float(overall["ssimulacra2"]),
            psnr=float(overall["psnr"]),
            libjpeg_quality=round(float(np.interp(tested[name], rising, QUALITIES))),
            savings={judge: float(savings[JUDGES.index(judge)]) for judge in _REPORTED},
        )

    def _front(self, choices: list[TableChoice], chosen: TableChoice) -> tuple[TableChoice, ...]:
        """Without those that are no better than a smaller one, as happens at the steps' limits."""
        front: list[TableChoice] = []
        name = self._metric.name
        for choice in sorted(choices, key=lambda one: (one.bits_per_pixel, one is not chosen)):
            if choice is chosen or all(getattr(choice, name) > getattr(one, name) for one in front):
                front.append(choice)
        return tuple(front)

    def _warnings(self, chosen: TableChoice) -> list[str]:
        warnings = []
        held_out = len(self._corpus.held_out)
        if not held_out:
            warnings.append("no image was held out, so other images will save less than is shown")
        elif held_out < _FEW_IMAGES:
            warnings.append(f"the savings rest on only {counted(held_out, 'held-out image')}")
        if chosen.savings[self._metric.name] < 0:
            warnings.append(
                f"the standard tables do better by {self._metric.title}: "
                f"use quality {chosen.libjpeg_quality}, or fit to more images"
            )
        return warnings


def _names(images: Sequence[CorpusImage]) -> tuple[str, ...]:
    return tuple(sorted(image.entry.name for image in images))
