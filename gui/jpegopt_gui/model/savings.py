"""Compare sizes at equal quality, by reading one curve of files at the scores of another."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

import numpy as np


class File(Protocol):
    """A point, one of libjpeg's, or a result."""

    @property
    def size(self) -> int: ...


_File = TypeVar("_File", bound=File)
_LIMITS = {"ssimulacra2": 101}
"""For scores that level off as files grow, a value that they stay under."""


def efficient(files: Sequence[_File], cost: str, metric: str) -> list[_File]:
    """Those that score more than every cheaper one, cheapest first."""
    kept: list[_File] = []
    for file in sorted(files, key=lambda file: (getattr(file, cost), -getattr(file, metric))):
        if not kept or getattr(file, metric) > getattr(kept[-1], metric):
            kept.append(file)
    return kept


def size_at(curve: Sequence[File], file: File, metric: str) -> float | None:
    """The bytes that a curve needs for a file's score. None if it does not get there."""
    score = getattr(file, metric)
    curve = efficient(curve, "size", metric)
    scores = np.array([getattr(each, metric) for each in curve])
    if score is None or not (curve and scores[0] <= score <= scores[-1]):
        return None
    sizes = np.log([each.size for each in curve])
    return float(np.exp(np.interp(_straight(score, metric), _straight(scores, metric), sizes)))


def saving(curve: Sequence[File], file: File, metric: str) -> float | None:
    """By how many percent a file is smaller than the curve at its score."""
    size = size_at(curve, file, metric)
    return None if size is None else 100 * (1 - file.size / size)


def mean_saving(curve: Sequence[File], files: Sequence[File], metric: str) -> float | None:
    """The geometric mean, over the efficient files whose scores the curve reaches."""
    files = efficient(files, "size", metric)
    ratios = [file.size / size for file in files if (size := size_at(curve, file, metric))]
    return 100 * (1 - float(np.exp(np.mean(np.log(ratios))))) if ratios else None


def in_words(percent: float) -> str:
    """To a tenth, since optimizers differ by little."""
    if abs(percent) < 0.05:
        return "Same size"
    return f"{abs(percent):.1f}% {'smaller' if percent > 0 else 'larger'}"


def _straight(scores: np.ndarray, metric: str) -> np.ndarray:
    """A scale on which the logarithm of size is nearly a line."""
    limit = _LIMITS.get(metric)
    return scores if limit is None else -np.log(limit - scores)
