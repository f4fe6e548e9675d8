"""How good a front is. A front is an array of minimised objectives, a row for each point."""

import numpy as np
from pymoo.indicators.hv import HV
from scipy.spatial import KDTree

_QUALITY_LEVELS = 100


def hypervolume(front: np.ndarray, reference_point: np.ndarray) -> float:
    """The volume that the front dominates, up to the reference point."""
    return float(HV(ref_point=reference_point)(front)) if len(front) else 0.0


def generational_distance(front: np.ndarray, reference: np.ndarray, *, power: int = 1) -> float:
    """How far the front lies from the reference front; swap the two for IGD.

    Power 1 gives the mean distance, as in pymoo and the MicroMOGAIF paper. Power 2 gives the root
    of the summed squares over the count, as in the MOAMO and MEPSOLA papers.
    """
    if not (len(front) and len(reference)):
        return np.nan
    distances = KDTree(reference).query(front)[0]
    return float(np.linalg.norm(distances, power) / len(front))


def spread(front: np.ndarray, reference: np.ndarray) -> float:
    """0 when points are evenly spaced and reach the reference front's extremes; more is worse.

    This is Deb's measure for two objectives. For more, gaps are to the nearest neighbour.
    """
    if not len(front):
        return np.nan
    if len(front) == 1:
        return 1.0
    tree = KDTree(front)
    shortfall = tree.query(reference[reference.argmax(axis=0)])[0].sum()
    if front.shape[1] == 2:
        gaps = np.linalg.norm(np.diff(front[front[:, 0].argsort()], axis=0), axis=1)
    else:
        gaps = tree.query(front, k=2)[0][:, 1]
    return float((shortfall + np.abs(gaps - gaps.mean()).sum()) / (shortfall + gaps.sum()))


def size_at_equal_quality(front: np.ndarray, baseline: np.ndarray) -> float:
    """The front's size over the baseline's: a geometric mean over the qualities that both reach.

    Rows are a size and a loss of quality, and neither set may have dominated points.
    """
    if not len(front):
        return np.nan
    curves = [points[points[:, 1].argsort()].T for points in (front, baseline)]
    best, worst = max(losses[0] for _, losses in curves), min(losses[-1] for _, losses in curves)
    if best > worst:
        return np.nan
    levels = np.linspace(best, worst, _QUALITY_LEVELS)
    ours, theirs = (np.interp(levels, losses, np.log(sizes)) for sizes, losses in curves)
    return float(np.exp(np.mean(ours - theirs)))


def coverage(first: np.ndarray, second: np.ndarray) -> float:
    """The share of `second` that some point of `first` dominates."""
    if not len(second):
        return np.nan
    no_worse = np.ones((len(first), len(second)), dtype=bool)
    better = ~no_worse
    for ours, theirs in zip(first.T, second.T, strict=True):
        no_worse &= ours[:, None] <= theirs
        better |= ours[:, None] < theirs
    return float((no_worse & better).any(axis=0).mean())
