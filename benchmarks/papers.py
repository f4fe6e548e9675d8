"""Repeat the experiments of the five papers, and print our figures beside theirs.

    python benchmarks/papers.py jpeg|moamo|mogaif|mepsola|lmoea [--seeds N]

Exits 1 if MOAMO or MicroMOGAIF strays too far from its paper on a problem that it is held to.
"""

import argparse
import io
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from jpegopt import QuantTableProblem
from jpegopt.optimizers import LMOEA, MEPSOLA
from jpegopt.optimizers.ranking import extents, on_front
from jpegopt.optimizers.runner import run_optimizer
from jpegopt.optimizers.weights import weighted_sum
from jpegopt.study.indicators import coverage, generational_distance, hypervolume
from jpegopt.study.problems import Knapsack
from jpegopt.study.statistics import Comparisons, mean_and_deviation, ranks, win_tie_loss
from jpegopt.study.suites import standard_problems

PHOTOGRAPHS = [
    Path(__file__).parents[1] / "benchmark_images" / name
    for name in ("cat.png", "coffee.png", "astronaut.png", "rocket.jpg")
]
# Mean ranks over the JPEG paper's 13 images, from its tables 4 and 6.
WEIGHTED_SUM_RANKS = {"enmoga": 1.54, "enmops": 1.54, "enmopso": 2.92, "enmode": 4, "enmoes": 5}
HYPERVOLUME_RANKS = {"ennsga2": 1.23, "ennsga3": 1.77}
# Means and deviations over 30 runs, from the thesis's appendix C. UF6's is from its appendix B.
MOAMO_HYPERVOLUMES = {
    "zdt1": (0.660, 0.000251),
    "zdt2": (0.327, 0.000301),
    "zdt3": (0.516, 0.0000648),
    "zdt4": (0.648, 0.0424),
    "zdt6": (0.400, 0.000701),
    "dtlz1": (0.0279, 0.118),
    "dtlz2": (0.376, 0.00411),
    "dtlz3": (0.284, 0.153),
    "dtlz4": (0.373, 0.00347),
    "dtlz5": (0.0936, 0.000162),
    "dtlz6": (0.0954, 0.0000917),
    "dtlz7": (0.294, 0.00304),
    "uf1": (0.605, 0.0187),
    "uf2": (0.649, 0.000807),
    "uf3": (0.491, 0.0409),
    "uf4": (0.273, 0.000733),
    "uf5": (0.208, 0.0431),
    "uf6": (0.254, 0.0450),
    "uf7": (0.461, 0.0330),
    "uf8": (0.174, 0.0661),
    "uf9": (0.485, 0.103),
    "uf10": (0.0281, 0.0309),
}
MOAMO_HELD_TO = "zdt1", "zdt2", "uf1", "uf2"
# Means and deviations over 30 runs, from the paper's tables 2 and 6.
MOGAIF_IGDS = {
    "zdt1": (0.019441, 0.000301),
    "zdt2": (0.019808, 0.000199),
    "zdt3": (0.039910, 0.0257),
    "zdt4": (0.28588, 0.136),
    "zdt6": (0.015648, 0.000176),
    "dtlz1": (0.19811, 0.210),
    "dtlz2": (0.13266, 0.00166),
    "dtlz3": (9.0061, 5.65),
    "dtlz4": (0.69107, 0.301),
    "dtlz5": (0.021896, 0.000414),
    "dtlz6": (0.020944, 0.000163),
    "dtlz7": (0.33100, 0.216),
    "maf1": (0.10271, 0.00315),
    "maf2": (0.072232, 0.00157),
    "maf3": (14191, 28400),
    "maf4": (59.553, 33.6),
    "maf5": (2.9005, 1.86),
    "maf6": (0.020926, 0.000174),
    "maf7": (0.26043, 0.167),
    "maf1:x5": (0.25844, 0.0103),
    "maf2:x5": (0.19671, 0.00415),
    "maf3:x5": (1272600, 2940000),
    "maf4:x5": (330.15, 203),
    "maf5:x5": (5.0283, 1.63),
    "maf6:x5": (0.020950, 0.000214),
    "maf7:x5": (0.58465, 0.0878),
    "maf8:x5": (0.38062, 0.241),
    "maf9:x5": (0.40437, 0.146),
    "maf10:x5": (1.4673, 0.165),
    "maf11:x5": (1.0014, 0.130),
    "maf12:x5": (1.8827, 0.0218),
    "maf13:x5": (0.35086, 0.0671),
    "maf14:x5": (292.72, 608),
    "maf15:x5": (14.878, 3.99),
}
MOGAIF_HELD_TO = "zdt1", "zdt2", "dtlz2"
# A mean differs from the paper's when it is off by this share, and by the paper's deviation.
NOTABLE_SHARE = 0.05
# The standard's own tables, libjpeg's default, and its whole slider.
LIBJPEG_QUALITIES = {"50": [50], "75": [75], "1 to 100": list(range(1, 101))}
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

    def libjpeg(loss: Callable[[np.ndarray], float]) -> dict[str, np.ndarray]:
        return {
            label: np.array([loss(each.evaluate(libjpeg_tables(qualities))) for each in problems])
            for label, qualities in LIBJPEG_QUALITIES.items()
        }

    equal = 0.5, 0.5

    def least_sum(front: np.ndarray) -> float:
        return weighted_sum(front, equal).min()

    def negated_volume(front: np.ndarray) -> float:
        return -hypervolume(front, np.array([2, 4]))

    for title, published, weights, loss in (
        ("Weighted sum", WEIGHTED_SUM_RANKS, equal, least_sum),
        ("Hypervolume", HYPERVOLUME_RANKS, None, negated_volume),
    ):
        losses = [[list(map(loss, runs)) for runs in fronts(name, weights)] for name in published]
        ranking(title, published, np.array(losses), libjpeg(loss))
    return True


def libjpeg_tables(qualities: list[int]) -> np.ndarray:
    """The 128 entries that libjpeg itself writes, a row for each quality."""
    rows = []
    for quality in qualities:
        file = io.BytesIO()
        Image.new("RGB", (8, 8)).save(file, "JPEG", quality=quality)
        tables = Image.open(file).quantization
        rows.append([*tables[0], *tables[1]])
    return np.array(rows)


def ranking(
    title: str, published: dict[str, float], losses: np.ndarray, libjpeg: dict[str, np.ndarray]
) -> None:
    """`losses` is (algorithms, images, seeds). Wins are against the algorithm in the first row."""
    names = (path.stem for path in PHOTOGRAPHS)
    heading(title, *names, "Mean rank", "Paper's", "Win/tie/loss", "Runs that beat quality 50")
    means, deviations = mean_and_deviation(losses)
    mean_ranks = ranks(means.T).mean(axis=0)
    outcomes = Comparisons(losses.swapaxes(0, 1)).by_subject()
    for index, (name, theirs) in enumerate(published.items()):
        cells = map("{:.3f} ± {:.3f}".format, abs(means[index]), deviations[index])
        record = win_tie_loss(outcomes[:, index, 0]) if index else ""
        beats = losses[index] < libjpeg["50"][:, None]
        places = f"{mean_ranks[index]:.2f}", f"{theirs:.2f}"
        row(f"`{name}`", *cells, *places, record, f"{beats.sum()} of {beats.size}")
    for label, values in libjpeg.items():
        row(f"libjpeg, quality {label}", *(f"{abs(value):.3f}" for value in values), *[""] * 4)
    print()


def moamo(seeds: range) -> bool:
    heading("Problem", "Paper", "Ours", "Difference", "Result")
    differences = {}
    for name, published in MOAMO_HYPERVOLUMES.items():
        problem, front = problem_and_front(f"{name}:30")
        runs = (run_optimizer("moamo", problem, evaluations=300_000, seed=seed) for seed in seeds)
        scaled = ((run.F - front.min(axis=0)) / extents(front) for run in runs)
        volumes = [hypervolume(points, np.ones(problem.n_obj)) for points in scaled]
        differences[name] = compare(name, published, volumes, higher_is_better=True)
    return min(differences[name] for name in MOAMO_HELD_TO) >= -0.03


def mogaif(seeds: range) -> bool:
    heading("Problem", "Paper", "Ours", "Difference", "Result")
    differences = {}
    for name, published in MOGAIF_IGDS.items():
        problem, front = problem_and_front(name)
        runs = (run_optimizer("mogaif", problem, evaluations=10_000, seed=seed) for seed in seeds)
        igds = [generational_distance(front, run.F) for run in runs]
        differences[name] = compare(name, published, igds, higher_is_better=False)
    return max(differences[name] for name in MOGAIF_HELD_TO) <= 0.25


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


def compare(
    name: str, published: tuple[float, float], measured: list[float], *, higher_is_better: bool
) -> float:
    """Print a row, and return our mean's relative difference from the paper's."""
    theirs, their_deviation = published
    mean, deviation = map(float, mean_and_deviation(np.array(measured)))
    result = "level"
    if abs(mean - theirs) > max(NOTABLE_SHARE * theirs, their_deviation):
        result = "better" if (mean > theirs) == higher_is_better else "**miss**"
    figures = f"{theirs:.3g} ± {their_deviation:.2g}", f"{mean:.3g} ± {deviation:.2g}"
    row(f"`{name}`", *figures, f"{mean / theirs - 1:+.1%}", result)
    return mean / theirs - 1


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
