"""Fit the corrections in weighting/prediction.py, and print them. Run it after train.py."""

import argparse
import math
from pathlib import Path

import numpy as np
from PIL import Image
from samples import varied

from jpegopt.encoding.encoder import Encoder
from jpegopt.metrics import SSIMULACRA2
from jpegopt.options import Options
from jpegopt.search.goals import LeastScore
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.estimate import initial_estimate, summary_of
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.weighting.prediction import features, rough_distance

_GOALS = (30, 60), (60, 75), (75, 85), (85, 93)
_GREY_SHARE = 0.08
_RIDGE = 1.0
_OUTLIER = 0.08
"""Larger misses count by their size, not by its square (Huber, 1964)."""


def examples(folder: Path, crops: int) -> tuple[np.ndarray, np.ndarray]:
    """Drafts' features, and the logarithm of the correction that each needed."""
    random = np.random.default_rng(0)
    rows, corrections = [], []
    for path in sorted(folder.iterdir()) * crops:
        pixels = varied(path, random)
        if random.random() < _GREY_SHARE:
            pixels = np.asarray(Image.fromarray(pixels).convert("L"))
        encoder = Encoder(pixels)
        for lowest, highest in _GOALS:
            chroma = Chroma(Planner(encoder, SSIMULACRA2, Options()))
            goal = LeastScore(SSIMULACRA2, random.uniform(lowest, highest))
            lambda_ = math.exp(initial_estimate(chroma, goal)[0])
            fit = chroma.planner.draft(lambda_, chroma.choose(lambda_)[0])
            score = goal.reached(encoder.trial(fit.recipe, SSIMULACRA2))
            summary = summary_of(encoder, fit)
            rows.append(features(summary))
            corrections.append(SSIMULACRA2.distance(score) / rough_distance(summary.error))
    return np.array(rows), np.log(corrections)


def fitted(rows: np.ndarray, corrections: np.ndarray) -> np.ndarray:
    """Ridge regression, reweighted so that outliers count less."""
    penalty = _RIDGE * np.diag(rows.var(axis=0))
    weights = np.ones(len(rows))
    for _ in range(20):
        weighted = rows.T * weights
        factors = np.linalg.solve(weighted @ rows + penalty, weighted @ corrections)
        weights = _OUTLIER / np.maximum(abs(rows @ factors - corrections), _OUTLIER)
    return factors.round(4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("training", type=Path, help="a folder of lossless photographs")
    parser.add_argument("validation", type=Path, help="another")
    parser.add_argument("--crops", type=int, default=2, help="of each image")
    arguments = parser.parse_args()
    factors = fitted(*examples(arguments.training, arguments.crops))
    print(factors.tolist())
    rows, corrections = examples(arguments.validation, arguments.crops)
    before, after = np.median(abs(corrections)), np.median(abs(rows @ factors - corrections))
    print(f"The median miss in validation falls from {before:.3f} to {after:.3f}")


if __name__ == "__main__":
    main()
