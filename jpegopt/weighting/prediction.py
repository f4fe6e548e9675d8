"""Predict a draft's SSIMULACRA2 distance without making the file. A good guess spares a trial."""

import math
from typing import NamedTuple

import numpy as np

from jpegopt.secant import clamped

_FACTOR, _POWER = 4.2, 0.78
_LARGEST_CORRECTION = 1.0
"""As a logarithm. An icon or a blank page lies far outside what was fitted."""
_FLOOR = 1e-9
# From training/fit_prediction.py, on the perceptual model's corpus: one for each of `features`.
_CORRECTIONS = np.concatenate(
    [
        [-0.6717, 0.2058, -0.2296, -0.0905, -0.008, -0.103, -0.1513],
        [-0.5212, 0.7777, -1.0414, 1.5971, -0.6216, -0.1203],
        [-0.068, 0.0714, -0.0277, -0.2391, 0.0781, 0.0615],
        [-0.2187, -0.1987, 0.3625, 0.1265, 0.1577, -0.3788],
    ]
)


class Summary(NamedTuple):
    """What a pass over a sample tells of a file."""

    lambda_: float
    subsampling: str
    error: float
    """Weighted, per pixel."""
    bits: float
    """Per pixel."""
    masks: np.ndarray
    """The whole image's mean, (3 components, terms)."""


def expected_distance(draft: Summary) -> float:
    correction = math.fsum(features(draft) * _CORRECTIONS)
    correction = clamped(correction, -_LARGEST_CORRECTION, _LARGEST_CORRECTION)
    return rough_distance(draft.error) * math.exp(correction)


def rough_distance(error: float) -> float:
    """From the weighted error alone, which is typically a third out."""
    return _FACTOR * error**_POWER


def features(draft: Summary) -> np.ndarray:
    x, error, bits = (math.log(one + _FLOOR) for one in (draft.lambda_, draft.error, draft.bits))
    layout = draft.subsampling == "420", draft.subsampling == "grey"
    masks = [math.log(mask + _FLOOR) for mask in draft.masks.ravel().tolist()]
    return np.array([1, x, error, bits, x * bits, *layout, *masks])
