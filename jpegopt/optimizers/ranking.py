"""Dominance and crowding. Throughout, less constraint violation wins before objectives count."""

import moocore
import numpy as np

from jpegopt.optimizers.solutions import Solutions


def dominates(first: Solutions, second: Solutions) -> np.ndarray:
    """Whether each row of `first` dominates the same row of `second`."""
    pareto = (first.F <= second.F).all(axis=-1) & (first.F < second.F).any(axis=-1)
    return np.where(first.violation == second.violation, pareto, first.violation < second.violation)


def dominance_matrix(first: Solutions, second: Solutions) -> np.ndarray:
    """Entry (i, j) says whether row i of `first` dominates row j of `second`."""
    return dominates(first[:, np.newaxis], second)


def beats(first: Solutions, second: Solutions, weights: np.ndarray) -> np.ndarray:
    """Whether each row of `first` has a lower weighted sum than the same row of `second`."""
    cheaper = ((first.F - second.F) * weights).sum(axis=1) < 0
    return np.where(
        first.violation == second.violation, cheaper, first.violation < second.violation
    )


def non_dominated(solutions: Solutions) -> Solutions:
    """The rows that nothing dominates, with one row for each point in objective space."""
    if solutions.violation.any():
        solutions = solutions[solutions.violation == solutions.violation.min()]
    return solutions[on_front(solutions.F)]


def on_front(F: np.ndarray) -> np.ndarray:
    """A mask of the points that nothing dominates. Of equal points, only one is marked."""
    return moocore.is_nondominated(F) if len(F) else np.zeros(0, dtype=bool)


def pareto_ranks(solutions: Solutions) -> np.ndarray:
    """The number of the front that each row is on. Lower is better; numbers may be skipped."""
    if not solutions.violation.any():
        return moocore.pareto_rank(solutions.F)
    feasible = solutions.violation == 0
    ranks = len(solutions) + np.unique(solutions.violation, return_inverse=True)[1]
    if feasible.any():
        ranks[feasible] = moocore.pareto_rank(solutions.F[feasible])
    return ranks


def crowding_distances(F: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """NSGA-II's crowding distance of each row within its own front, for all fronts at once."""
    sorted_ranks = np.sort(ranks)
    firsts = np.searchsorted(sorted_ranks, sorted_ranks, side="left")
    lasts = np.searchsorted(sorted_ranks, sorted_ranks, side="right") - 1
    distances = np.zeros(len(F))
    for objective in F.T:
        order = np.lexsort((objective, ranks))
        values = objective[order]
        extents = values[lasts] - values[firsts]
        gaps = np.zeros(len(F))
        gaps[1:-1] = values[2:] - values[:-2]
        gaps[firsts] = gaps[lasts] = np.inf
        distances[order] += gaps / np.where(extents > 0, extents, 1)
    return distances


def fittest(solutions: Solutions, count: int) -> Solutions:
    """The best `count` rows, best first: by front, then by crowding distance."""
    ranks = pareto_ranks(solutions)
    return solutions[np.lexsort((-crowding_distances(solutions.F, ranks), ranks))[:count]]


def extents(F: np.ndarray) -> np.ndarray:
    """The range of each objective, or 1 where it has none, so that it can be divided by."""
    ranges = F.max(axis=0) - F.min(axis=0)
    return np.where(ranges > 0, ranges, 1.0)


def normalised(F: np.ndarray) -> np.ndarray:
    """Objectives scaled to run from 0 to 1."""
    return (F - F.min(axis=0)) / extents(F)


def grid_cells(F: np.ndarray, divisions: int) -> np.ndarray:
    """The coordinates of each row in a grid that just covers all rows."""
    return np.minimum(normalised(F) * divisions, divisions - 1).astype(int)


def evenly_thinned(F: np.ndarray, divisions: int) -> np.ndarray:
    """The index of one row in each occupied cell of the grid."""
    return np.unique(grid_cells(F, divisions), axis=0, return_index=True)[1]


def pairwise_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Euclidean distance from each row of `first` to each row of `second`."""
    differences = first[:, None] - second
    return np.sqrt(np.einsum("ijk,ijk->ij", differences, differences))


def places_in_groups(groups: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """For each row, how many rows of the same group sort before it. The last key leads."""
    order = np.lexsort((*keys, groups))
    places = np.empty(len(groups), dtype=int)
    places[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return places
