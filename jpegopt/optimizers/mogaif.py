"""The micro multi-objective genetic algorithm with information fitting."""

from dataclasses import dataclass

import numpy as np

from jpegopt.optimizers.base import Generation, Optimizer, real, whole
from jpegopt.optimizers.ranking import (
    dominance_matrix,
    dominates,
    grid_cells,
    non_dominated,
    normalised,
    pairwise_distances,
    pareto_ranks,
)
from jpegopt.optimizers.solutions import Solutions
from jpegopt.optimizers.variables import binomial_crossover, tournament, uniform_crossover

# Half-width of the bell-shaped membership function: the paper's a.
_BELL_WIDTH = 0.2
# IBEA's fitness scaling factor.
_KAPPA = 0.05
_OPERATORS = _UNIFORM, _SBX, _DIFFERENTIAL = range(3)


class InformationFitting:
    """Learns which of the crossover operators is paying off.

    Selection strengths are nudged after every generation and refitted after every cycle.
    A score is the share of a generation's offspring that advanced on the archive.
    """

    def __init__(self, operator_count: int, cycle: int) -> None:
        self.strengths = np.full(operator_count, 1 / operator_count)
        self.benchmark = 0.0  # the paper's MaxScore
        self._cycle = cycle
        self._record: list[tuple[int, float]] = []

    def choose(self, random: np.random.Generator) -> int:
        """The stronger of two operators drawn at random."""
        drawn = random.integers(len(self.strengths), size=2)
        return int(drawn[self.strengths[drawn].argmax()])

    def record(self, operator: int, score: float, random: np.random.Generator) -> None:
        rewarded = operator if score > self.benchmark / 2 else random.integers(len(self.strengths))
        self.strengths[rewarded] += 1 / self._cycle
        self._record.append((operator, score))
        if len(self._record) == self._cycle:
            self._refit()

    def _refit(self) -> None:
        """Restart each strength from the fuzzy centroid of its operator's scores."""
        operators, scores = np.array(self._record).T
        self._record.clear()
        self.benchmark = scores.mean()
        membership = 1 / (1 + np.abs((scores - self.benchmark) / _BELL_WIDTH) ** scores.max())
        for operator in range(len(self.strengths)):
            own = operators == operator
            self.strengths[operator] = (
                np.average(scores[own], weights=membership[own]) if own.any() else self.benchmark
            )


@dataclass(kw_only=True, eq=False)
class MicroMOGAIF(Optimizer):
    """A handful of offspring a generation, bred from two archives by the operator that pays.

    `pop_size` defaults to four times the number of objectives, and `mutation_probability`, which
    is per gene, to one over the number of variables.
    """

    archive_size: int = whole(20, least=2)
    cycle: int = whole(10)
    crossover_eta: float = real(20)
    mutation_probability: float | None = real(None, most=1)
    mutation_eta: float = real(20)
    scale_factor: float = real(0.5)
    crossover_rate: float = real(1.0, most=1)

    def _default_population(self) -> int:
        return 4 * self.problem.n_obj

    def _begin(self) -> None:
        self._fitting = InformationFitting(len(_OPERATORS), self.cycle)

    def _generation(self) -> Generation:
        operator = self._fitting.choose(self.random_state)
        yield self.box.mutate(
            self._crossed(operator),
            self.random_state,
            eta=self.mutation_eta,
            probability=self.mutation_probability,
        )
        self._fitting.record(operator, self._score, self.random_state)

    def _absorb(self, batch: Solutions) -> None:
        if batch is self.start:
            self._score = 0.0
            self._essential = batch[:0]
            self._compensatory = batch[keep_converged(batch, self.archive_size)]
        else:
            self._update_compensatory(batch)
        pool = (self._essential + self._compensatory).distinct()
        self._essential = pool[keep_essential(pool, self.archive_size, divisions=self.size)]
        self.population = batch
        self.front = non_dominated(self._essential)

    def _update_compensatory(self, offspring: Solutions) -> None:
        wins = dominance_matrix(offspring, self._essential).sum(axis=1)
        losses = dominance_matrix(self._essential, offspring).sum(axis=0)
        advancing = wins > losses
        self._score = advancing.mean()

        pool = self._essential + offspring
        if self._score < self._fitting.benchmark / 2:
            kept = keep_converged(pool, self.archive_size)
        else:
            protected = np.concatenate([np.zeros(len(self._essential), dtype=bool), advancing])
            kept = keep_diverse(pool, self.archive_size, protected)
        self._compensatory = pool[kept]

    def _crossed(self, operator: int) -> np.ndarray:
        random = self.random_state
        primary = self._primary_parents()
        if operator == _DIFFERENTIAL:
            first, second, base = self._auxiliary_parents(3)
            mutants = base + self.scale_factor * (first - second)
            return binomial_crossover(primary, mutants, self.crossover_rate, random)
        (auxiliary,) = self._auxiliary_parents(1)
        if operator == _SBX:
            return self.box.cross(primary, auxiliary, random, eta=self.crossover_eta)[0]
        return uniform_crossover(primary, auxiliary, random)[0]

    def _primary_parents(self) -> np.ndarray:
        """Winners, by dominance, of pairs drawn from the compensatory archive."""
        archive = self._compensatory
        first, second = self.random_state.integers(len(archive), size=(2, self.size))
        return archive.X[np.where(dominates(archive[second], archive[first]), second, first)]

    def _auxiliary_parents(self, sets: int) -> np.ndarray:
        """From the essential archive: at random while offspring advance, else the uncrowded."""
        archive = self._essential
        random = self.random_state
        count = sets * self.size
        roomiest_first = np.argsort(-Crowding(archive.F).room())
        chosen = np.where(
            random.random(count) < self._score,
            random.integers(len(archive), size=count),
            roomiest_first[tournament(len(archive), count, random)],
        )
        return archive.X[chosen.reshape(sets, self.size)]


# The three ways to cut an overfull archive down. Each returns a mask of the solutions to keep.


def keep_converged(pool: Solutions, count: int) -> np.ndarray:
    """Drop, one by one, the solution that the others come closest to dominating (IBEA)."""
    points = normalised(pool.F)
    epsilons = (points[:, None] - points).max(axis=2)
    pressures = np.exp(-epsilons / _KAPPA)
    np.fill_diagonal(pressures, 0)
    kept = np.ones(len(pool), dtype=bool)
    for _ in range(len(pool) - count):
        kept[np.lexsort((kept @ pressures, pool.violation, kept))[-1]] = False
    return kept


def keep_diverse(pool: Solutions, count: int, protected: np.ndarray) -> np.ndarray:
    """Drop, one by one, the most crowded solution of the worst front, sparing the protected.

    Algorithm 4 names only the crowding distance, but figure 3 defines that on NSGA-II's fronts.
    """
    ranks = pareto_ranks(pool)
    crowding = Crowding(pool.F)
    for _ in range(len(pool) - count):
        order = np.lexsort((-crowding.room(), ranks, ~protected, crowding.kept))
        crowding.drop(order[-1])
    return crowding.kept


def keep_essential(pool: Solutions, count: int, divisions: int) -> np.ndarray:
    """Drop, one by one, the worst by SPEA2's raw fitness plus the share of its grid rank."""
    dominance = dominance_matrix(pool, pool)
    raw_fitness = dominance.sum(axis=1) @ dominance
    # The paper measures coordinates from their mean, which shifts every rank alike.
    grid_ranks = grid_cells(pool.F, divisions).sum(axis=1)
    crowding = Crowding(pool.F)
    for _ in range(len(pool) - count):
        kept = crowding.kept
        shares = np.bincount(grid_ranks, weights=kept)[grid_ranks] / len(pool)
        crowding.drop(np.lexsort((-crowding.room(), raw_fitness + shares, kept))[-1])
    return crowding.kept


class Crowding:
    """Distances between points in normalised objective space, as points are dropped."""

    def __init__(self, F: np.ndarray) -> None:
        points = normalised(F)
        self.kept = np.ones(len(F), dtype=bool)
        self._distances = pairwise_distances(points, points)
        np.fill_diagonal(self._distances, np.inf)
        self._weights = np.arange(min(F.shape[1], len(F)), 0, -1)

    def room(self) -> np.ndarray:
        """The paper's crowding distance: to the nearest few, with the nearer weighing more."""
        return np.sort(self._distances, axis=1)[:, : len(self._weights)] @ self._weights

    def drop(self, point: int) -> None:
        self.kept[point] = False
        self._distances[:, point] = np.inf
