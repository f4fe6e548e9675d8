"""Fuzzy C-means clustering."""

import numpy as np

from jpegopt.optimizers.ranking import pairwise_distances

# Centres have settled when none moves farther than this, on points scaled from 0 to 1.
_TOLERANCE = 1e-3
_MOST_ROUNDS = 30
# Keeps a point that lies on a centre from dividing by zero.
_LEAST_DISTANCE = 1e-12


def fuzzy_c_means(
    points: np.ndarray, centres: np.ndarray, fuzziness: float
) -> tuple[np.ndarray, np.ndarray]:
    """Refine `centres`. Return them, and memberships (points, clusters) whose rows sum to 1."""
    for _ in range(_MOST_ROUNDS):
        distances = np.maximum(pairwise_distances(points, centres), _LEAST_DISTANCE)
        closeness = (distances.min(axis=1, keepdims=True) / distances) ** (2 / (fuzziness - 1))
        memberships = closeness / closeness.sum(axis=1, keepdims=True)
        pulls = memberships.T**fuzziness + np.finfo(float).tiny
        previous = centres
        centres = pulls @ points / pulls.sum(axis=1, keepdims=True)
        if np.abs(centres - previous).max() <= _TOLERANCE:
            break
    return centres, memberships
