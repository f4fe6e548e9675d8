"""Repeat the experiments of the five papers, and print our figures beside theirs.

    python benchmarks/papers.py jpeg|moamo|mogaif|mepsola|lmoea [--seeds N]

Exits 1 if MOAMO or MicroMOGAIF strays too far from its paper.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from jpegopt import QuantTableProblem
from jpegopt.optimizers import LMOEA, MEPSOLA
from jpegopt.optimizers.ranking import on_front
from jpegopt.optimizers.runner import run_optimizer
from jpegopt.optimizers.weights import weighted_sum
from jpegopt.study.indicators import coverage, generational_distance, hypervolume
from jpegopt.study.problems import Knapsack
from jpegopt.study.statistics import ranks, win_tie_loss
from jpegopt.study.suites import standard_problems

PHOTOGRAPHS = [
    Path(__file__).parents[1] / "benchmark_images" / name
    for name in ("cat.png", "coffee.png", "astronaut.png", "rocket.jpg")
]
# Mean ranks over the JPEG paper's 13 images, from its tables 4 and 6.
WEIGHTED_SUM_RANKS = {"enmoga": 1.54, "enmops": 1.54, "enmopso": 2.92, "enmode": 4, "enmoes": 5}
HYPERVOLUME_RANKS = {"ennsga2": 1.23, "ennsga3": 1.77}
MOAMO_HYPERVOLUMES = {"zdt1": 0.660, "zdt2": 0.327, "uf1": 0.605, "uf2": 0.649}
MOGAIF_IGDS = {"zdt1": 0.0194, "zdt2": 0.0198, "dtlz2": 0.133}
# Acceleration, then medians: MEPSOLA's GD, NSGA-II's GD, MEPSOLA's coverage, NSGA-II's coverage.
MEPSOLA_FIGURES = {
    "fonseca": (0.2, 0.0043, 0.0026, 0.24, 0.16),
    "kursawe": (0.7, 0.0111, 0.0066, 0.12, 0.13),
    "zdt1:3": (0.2, 0.0263, 0.0004, 0.73, 0.19),
    "zdt2:3": (0.4, 0.0017, 0.0005, 0.11, 0.01),
    "zdt3:3": (0.4, 0.0012, 0.0007, 0.07, 0.09),
    "zdt6:3": (0.4, 0.0550, 0.0007, 0.69, 0.01),
}
# For (items, knapsacks), the size of the space that NSGA-II, MOEA/D and LMOEA cover.
LMOEA_SPACES = {
    (100, 2): (4.278e6, 4.897e6, 5.561e6),
    (250, 2): (7.011e7, 7.599e7, 8.673e7),
    (750, 2): (6.100e8, 6.378e8, 7.385e8),
    (100, 3): (3.981e10, 4.345e10, 4.601e10),
    (250, 3): (6.448e11, 6.887e11, 6.901e11),
    (750, 3): (1.785e13, 1.776e13, 1.901e13),
}
POPULATION = GENERATIONS = 100


def jpeg(seeds: range) -> bool:
    problems = [QuantTableProblem(path) for path in PHOTOGRAPHS]

    def fronts(name: str, weights: tuple[float, float] | None) -> list[list[np.ndarray]]:
        # In the paper, pattern search starts from a single point.
        population = None if name == "enmops" else 50
        run = partial(run_optimizer, name, evaluations=1000, population=population, weights=weights)
        return [[run(problem, seed=seed).F for seed in seeds] for problem in problems]

    equal, reference = (0.5, 0.5), np.array([2, 4])
    sums = [
        [[weighted_sum(front, equal).min() for front in runs] for runs in fronts(name, equal)]
        for name in WEIGHTED_SUM_RANKS
    ]
    ranking("Weighted sum", WEIGHTED_SUM_RANKS, np.array(sums))
    volumes = [
        [[hypervolume(front, reference) for front in runs] for runs in fronts(name, None)]
        for name in HYPERVOLUME_RANKS
    ]
    ranking("Hypervolume", HYPERVOLUME_RANKS, -np.array(volumes))
    return True


def ranking(title: str, published: dict[str, float], losses: np.ndarray) -> None:
    """`losses` is (algorithms, images, seeds). Wins are against the algorithm in the first row."""
    names = (path.stem for path in PHOTOGRAPHS)
    heading(title, *names, "Mean rank", "Paper's", "Win/tie/loss")
    mean_ranks = ranks(losses.mean(axis=2).T).mean(axis=0)
    for index, (name, theirs) in enumerate(published.items()):
        cells = (f"{abs(runs.mean()):.3f} ± {runs.std(ddof=1):.3f}" for runs in losses[index])
        record = "/".join(map(str, win_tie_loss(losses[index], losses[0]))) if index else ""
        row(f"`{name}`", *cells, f"{mean_ranks[index]:.2f}", f"{theirs:.2f}", record)
    print()


def moamo(seeds: range) -> bool:
    heading("Problem", "Paper", "Ours", "Difference")
    differences = []
    for name, published in MOAMO_HYPERVOLUMES.items():
        problem, _ = problem_and_front(name)
        runs = (run_optimizer("moamo", problem, evaluations=300_000, seed=seed) for seed in seeds)
        differences.append(compare(name, published, [hypervolume(r.F, np.ones(2)) for r in runs]))
    return min(differences) >= -0.03


def mogaif(seeds: range) -> bool:
    heading("Problem", "Paper", "Ours", "Difference")
    differences = []
    for name, published in MOGAIF_IGDS.items():
        problem, front = problem_and_front(name)
        runs = (run_optimizer("mogaif", problem, evaluations=10_000, seed=seed) for seed in seeds)
        igds = [generational_distance(front, run.F) for run in runs]
        differences.append(compare(name, published, igds))
    return max(differences) <= 0.25


def mepsola(seeds: range) -> bool:
    heading("Problem", "Setting", "Evaluations", "GD", "NSGA-II's GD", "Covers", "Is covered")
    for name, (acceleration, *published) in MEPSOLA_FIGURES.items():
        problem, front = problem_and_front(name)
        options = usual_genetic_options(problem)
        rivals = [run_optimizer("ennsga2", problem, seed=seed, **options).F for seed in seeds]
        row(name, "paper", "", *published)
        for setting, effort, termination in (
            ("100 iterations", 1e6, ("n_gen", GENERATIONS)),
            ("equal budget", MEPSOLA.tabu_effort, ("n_eval", POPULATION * GENERATIONS)),
        ):
            figures = []
            for seed, rival in zip(seeds, rivals, strict=True):
                swarm = MEPSOLA(acceleration=acceleration, tabu_effort=effort)
                ours = minimize(problem, swarm, termination, seed=seed)
                distances = (generational_distance(F, front, power=2) for F in (ours.F, rival))
                shares = coverage(ours.F, rival), coverage(rival, ours.F)
                figures.append([ours.algorithm.evaluator.n_eval, *distances, *shares])
            evaluations, *medians = np.median(figures, axis=0)
            row("", setting, f"{evaluations:,.0f}", *(f"{median:.2g}" for median in medians))
    return True


def lmoea(seeds: range) -> bool:
    heading("Items", "Knapsacks", "Setting", "Evaluations", "S", "Over NSGA-II", "Over MOEA/D")
    for (items, knapsacks), (*their_rivals, theirs) in LMOEA_SPACES.items():
        problem = Knapsack(items, knapsacks)
        options = usual_genetic_options(problem)
        rivals = [
            np.mean([space_ever_covered(name, problem, seed=seed, **options) for seed in seeds])
            for name in ("ennsga2", "moead")
        ]
        ratios = (f"{theirs / rival:.3f}" for rival in their_rivals)
        row(items, knapsacks, "paper", "", f"{theirs:.3g}", *ratios)
        for setting, termination in (
            ("100 generations", ("n_gen", GENERATIONS)),
            ("equal budget", ("n_eval", POPULATION * GENERATIONS)),
        ):
            runs = [minimize(problem, LMOEA(), termination, seed=seed) for seed in seeds]
            ours = np.mean([hypervolume(run.F, np.zeros(knapsacks)) for run in runs])
            ratios = (f"{ours / rival:.3f}" for rival in rivals)
            row("", "", setting, f"{runs[0].algorithm.evaluator.n_eval:,}", f"{ours:.3g}", *ratios)
    return True


def problem_and_front(name: str) -> tuple[Problem, np.ndarray]:
    (subject,) = standard_problems(name)
    front = subject.reference().true_front
    assert front is not None
    return subject.problem(), front


def usual_genetic_options(problem: Problem) -> dict[str, Any]:
    """Rivals mutate one gene on average, as their authors advise, and not the JPEG paper's 30%."""
    return {
        "evaluations": POPULATION * GENERATIONS,
        "population": POPULATION,
        "parameters": {"mutation_probability": 1 / problem.n_var},
    }


def space_ever_covered(name: str, problem: Problem, **options: Any) -> float:
    """Hypervolume of all that was evaluated, since LMOEA's archive also keeps everything."""
    batches = []
    run_optimizer(name, problem, on_batch=lambda _, scores, __: batches.append(scores), **options)
    points = np.vstack(batches)
    return hypervolume(points[on_front(points)], np.zeros(problem.n_obj))


def compare(name: str, published: float, measured: list[float]) -> float:
    mean, deviation = np.mean(measured), np.std(measured, ddof=1)
    row(name, published, f"{mean:.4f} ± {deviation:.4f}", f"{mean / published - 1:+.1%}")
    return float(mean / published - 1)


def heading(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> int:
    experiments = {each.__name__: each for each in (jpeg, moamo, mogaif, mepsola, lmoea)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paper", choices=experiments)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    return 0 if experiments[arguments.paper](range(arguments.seeds)) else 1


if __name__ == "__main__":
    sys.exit(main())
