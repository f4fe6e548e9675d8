"""Fit one pair of tables to a set of images, and test it on others."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from jpegopt.batch.discover.inputs import Place, listed_places
from jpegopt.encoding.mosaic import mosaic
from jpegopt.metrics import Metric, metric_of
from jpegopt.optimizers.staging import run_in_stages
from jpegopt.optimizers.weights import pick_by_weights
from jpegopt.options import Algorithm, Options, Subsampling
from jpegopt.parsing.limits import checked_number
from jpegopt.progress import CancelEvent, Monitor, Progress, announcing_compilations
from jpegopt.search.evolution.driver import small_population
from jpegopt.system.memory import memory_errors
from jpegopt.system.threads import thread_limit
from jpegopt.tables.choices import TableFit
from jpegopt.tables.corpus import Corpus, gather
from jpegopt.tables.problem import SharedTables
from jpegopt.tables.validation import Validation

_DEFAULT_OPTIMIZER = "enmops"
_DEFAULT_EVALUATIONS = 200
_SAMPLED_PIXELS = 1_400_000
_LEAST_SAMPLE = 256 * 256
"""MS-SSIM needs about so many pixels for its five scales."""
_SEARCH_SPAN = 0.05, 0.75
"""Of the progress bar."""


def find_tables(
    inputs: Place | Iterable[Place],
    *,
    ssimulacra2: float | None = None,
    psnr: float | None = None,
    quality: int | None = None,
    subsampling: Subsampling = "420",
    hold_out: float = 0.25,
    algorithm: Algorithm = "auto",
    evaluations: int | None = None,
    population: int | None = None,
    seed: int = 0,
    background: str = "white",
    max_edge: int | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: CancelEvent | None = None,
) -> TableFit:
    """Find one pair of quantisation tables with which plain libjpeg makes these images small.

    The other keywords are those of `compress`.

    Args:
        inputs: Files, folders, wildcards or open binary files.
        ssimulacra2: The mean score that the images must reach. With no goal, 80.
        psnr: The mean PSNR that they must reach instead.
        quality: Reach the mean SSIMULACRA2 of the standard tables at this quality instead.
        subsampling: What the encoder will use: "420" or "444".
        hold_out: The share of the images that do not shape the tables, and so can test them.
        algorithm: Any of the optimizers. "auto" is pattern search.
        evaluations: How many pairs of tables it may try. The default is 200.
    """
    options = Options.among(locals())
    hold_out = checked_number("hold_out", hold_out, float, 0, 0.9)
    if options.subsampling == "auto":
        options = replace(options, subsampling="420")
    places = listed_places(inputs)
    metric = metric_of(options)
    monitor = Monitor(progress, cancel)
    with thread_limit(jobs), announcing_compilations(monitor), memory_errors("the images"):
        corpus = gather(places, options, hold_out, monitor)
        steps = _fitted_steps(corpus, metric, options, monitor)
        fit = Validation(corpus, metric, options, monitor).run(steps)
        monitor.report(1.0, "done")
        return fit


def _fitted_steps(corpus: Corpus, metric: Metric, options: Options, monitor: Monitor) -> np.ndarray:
    """The best tables for samples of the fitted images, not yet rounded."""
    area = max(_SAMPLED_PIXELS // len(corpus.fitted), _LEAST_SAMPLE)
    samples = []
    for image in corpus.fitted:
        monitor.report(0.0, "reading")
        samples.append(_sample(image.pixels(), area))
    problem = SharedTables(samples, metric, options, monitor)
    algorithm = _DEFAULT_OPTIMIZER if options.algorithm == "auto" else options.algorithm
    budget = options.evaluations or _DEFAULT_EVALUATIONS

    def report(variables: np.ndarray, objectives: np.ndarray, count: int) -> None:
        monitor.report(float(np.interp(count, (0, budget), _SEARCH_SPAN)), "evolving tables")

    found = run_in_stages(
        algorithm,
        problem,
        fine=problem.fine,
        evaluations=budget,
        population=options.population or small_population(algorithm, budget),
        seed=options.seed,
        initial=np.zeros((1, problem.n_var)),
        weights=(1, 1),
        on_batch=report,
    )
    return problem.steps(found.X[pick_by_weights(found.F, (1, 1))])


def _sample(pixels: np.ndarray, area: int) -> np.ndarray:
    return mosaic(pixels, area) if math.prod(pixels.shape[:2]) > 1.5 * area else pixels
