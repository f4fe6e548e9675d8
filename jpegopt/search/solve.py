"""From a picture and its options to the one file that they ask for."""

from dataclasses import dataclass, field, replace
from functools import partial
from types import ModuleType

from jpegopt.options import DEFAULT_SSIMULACRA2, Options
from jpegopt.progress import Monitor
from jpegopt.quality import ssimulacra2
from jpegopt.search.attempts import Attempts
from jpegopt.search.effort import EFFORTS, FINISHING_OPTIMIZER
from jpegopt.search.encoder import Encoder, Trial
from jpegopt.search.goals import Goal, LeastScore, MostBytes, Threshold, WeightedSum, score_of
from jpegopt.search.libjpeg import SliderFile, slider_file
from jpegopt.search.planner import Planner
from jpegopt.search.recipe import ROUNDING
from jpegopt.search.targeting import meet
from jpegopt.source import Picture


@dataclass(frozen=True)
class Solution:
    data: bytes = field(repr=False)
    psnr: float
    ssimulacra2: float | None
    notices: tuple[str, ...] = ()


def solve(picture: Picture, options: Options, monitor: Monitor) -> Solution:
    """Raises GoalError if no file meets the goal."""
    encoder = Encoder(picture.pixels, picture.segments)
    encoder.announce(monitor, metric_of(options))
    found, notices = search(encoder, picture.name, options, monitor)
    monitor.report(1.0, "done")
    return Solution(found.data, found.psnr, found.ssimulacra2, notices)


def search(
    encoder: Encoder, name: str, options: Options, monitor: Monitor, *, allow_libjpeg: bool = True
) -> tuple[Trial | SliderFile, tuple[str, ...]]:
    """The best file for the options' goal, and what the user should know about it."""
    goal, rival = goal_of(encoder, options)
    found: Trial | SliderFile = best_for(encoder, goal, options, monitor)
    if rival is not None and allow_libjpeg:
        # libjpeg can win by luck, as on a picture that it has compressed before.
        found = goal.best([found, rival])
    notices, ceiling = size_notices(encoder, goal.metric), options.max_size
    if ceiling is not None and found.size > ceiling and not isinstance(goal, MostBytes):
        needs = f"needs {found.size:,} bytes" if goal.is_met(found) else "is out of reach"
        notices += (f"the size ceiling wins: the quality goal {needs}",)
        goal = MostBytes(goal.metric, ceiling)
        found = best_for(encoder, goal, options, monitor)
    if isinstance(goal, Threshold) and not goal.is_met(found):
        raise goal.failure(name, found)
    from_random = options.algorithm != "auto" and options.start == "random"
    if from_random and isinstance(found, Trial) and found.recipe.model != ROUNDING:
        notices += ("no tables alone meet the goal, so the rate-distortion search made this file",)
    return found, notices


def metric_of(options: Options) -> str:
    if options.psnr is not None or options.weights is not None:
        return "psnr"
    return options.metric if options.ssimulacra2 is None else "ssimulacra2"


def goal_of(encoder: Encoder, options: Options) -> tuple[Goal, SliderFile | None]:
    """The goal before any ceiling and, for `quality`, libjpeg's file if it has the layout asked."""
    metric = metric_of(options)
    at_least = partial(LeastScore, metric, roomy=encoder.is_large)
    if options.weights is not None:
        return WeightedSum(options.weights, encoder.area), None
    if options.quality is not None:
        rival = slider_file(encoder, options.quality, perceptual=metric == "ssimulacra2")
        usable = not options.progressive and options.subsampling != "444"
        return at_least(score_of(rival, metric)), rival if usable else None
    if (score := getattr(options, metric)) is not None:
        return at_least(score), None
    if options.max_size is not None:
        return MostBytes(metric, options.max_size), None
    return at_least(DEFAULT_SSIMULACRA2), None


def best_for(encoder: Encoder, goal: Goal, options: Options, monitor: Monitor) -> Trial:
    """The file that meets a goal best, or else the one that comes nearest."""
    effort = EFFORTS[options.effort]
    if options.algorithm == "auto" and effort.evaluations:
        budget = effort.evaluations
        options = replace(options, algorithm=FINISHING_OPTIMIZER, evaluations=budget, start="rd")
    attempts = Attempts(encoder, goal, monitor, 0.3 if options.algorithm == "auto" else 0.02)
    subsamplings = encoder.subsamplings(options.subsampling)
    planner = Planner(encoder, goal.metric, subsamplings, effort, options.progressive)
    if options.algorithm != "auto" and options.start == "random":
        _evolution().search_from_random(planner, attempts, options)
        return attempts.best

    meet(planner, attempts)
    if options.algorithm != "auto" and goal.is_met(attempts.best):
        _evolution().improve_on_best(attempts, options)
    return attempts.best


def _evolution() -> ModuleType:
    # pymoo takes half a second to load.
    from jpegopt.search import evolution

    return evolution


def size_notices(encoder: Encoder, metric: str) -> tuple[str, ...]:
    side = ssimulacra2.SMALLEST_SIDE
    if metric == "ssimulacra2" and min(encoder.pixels.shape[:2]) < side:
        return (
            f"SSIMULACRA2 needs {side}×{side} pixels, so it was scored with its edges repeated",
        )
    return ()
