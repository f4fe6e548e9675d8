"""Where the search starts: the shape of tables that a weighting model gives a set of images."""

from collections.abc import Iterable

import numpy as np
from scipy.stats import gmean

from jpegopt.codec.syntax import ZIGZAG
from jpegopt.encoding.encoder import Encoder
from jpegopt.metrics import Metric
from jpegopt.search.rate_distortion.tables import theoretical_steps
from jpegopt.weighting.weights import UNCOUPLED


def ideal_steps(samples: Iterable[np.ndarray], metric: Metric, subsampling: str) -> np.ndarray:
    """(2, 64), not rounded, for a middling quality. Every image counts alike."""
    # libjpeg's luminance does not make up for its chrominance.
    weighting = UNCOUPLED if metric.weighting.is_exact else metric.weighting
    lambda_ = float(gmean(metric.lambda_range))
    luminance: list[np.ndarray] = []
    chrominance: list[np.ndarray] = []
    for pixels in samples:
        encoder = Encoder(pixels)
        sample = encoder.coefficients(weighting, encoder.subsamplings(subsampling)[0])
        by_table = theoretical_steps(sample, lambda_)
        luminance += by_table[:1]
        chrominance += by_table[1:]
    steps = np.empty((2, 64))
    # Grey images have no chrominance to go by.
    steps[:, ZIGZAG] = gmean(luminance), gmean(chrominance or luminance)
    return steps
