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
from jpegopt.search.goals import (
    Goal,
    Guarded,
    LeastScore,
    MostBytes,
    Threshold,
    WeightedSum,
    guarded_score,
    score_of,
)
from jpegopt.search.libjpeg import slider_recipe
from jpegopt.search.planner import Planner
from jpegopt.search.recipe import LIBJPEG, ROUNDING
from jpegopt.search.targeting import meet
from jpegopt.source import Picture

_MISLEADING = 20


@dataclass(frozen=True)
class Solution:
    data: bytes = field(repr=False)
    psnr: float
    ssimulacra2: float | None
    notices: tuple[str, ...] = ()


def solve(picture: Picture, options: Options, monitor: Monitor) -> Solution:
    """Raises GoalError if no file meets the goal."""
    encoder = Encoder(picture.pixels, picture.segments)
    _, found, notices = search(encoder, picture.name, options, monitor)
    monitor.report(1.0, "done")
    return Solution(found.data, found.psnr, found.ssimulacra2, notices)


def search(
    encoder: Encoder, name: str, options: Options, monitor: Monitor
) -> tuple[Goal, Trial, tuple[str, ...]]:
    """The goal that held, the best file for it, and what the user should know about it."""
    goal, rival = goal_of(encoder, options)
    goal, found = best_for(encoder, goal, options, monitor)
    if rival is not None:
        # libjpeg can win by luck, as on a picture that it has compressed before.
        found = goal.best([found, rival])
    notices, ceiling = size_notices(encoder, goal.metric), options.max_size
    if ceiling is not None and found.size > ceiling and not isinstance(goal, MostBytes):
        needs = f"needs {found.size:,} bytes" if goal.is_met(found) else "is out of reach"
        notices += (f"the size ceiling wins: the quality goal {needs}",)
        goal = MostBytes(goal.metric, ceiling)
        goal, found = best_for(encoder, goal, options, monitor)
    if isinstance(goal, Threshold) and not goal.is_met(found):
        raise goal.failure(name, found)
    from_random = options.algorithm != "auto" and options.start == "random"
    if from_random and found.recipe.model not in (ROUNDING, LIBJPEG):
        notices += ("no tables alone meet the goal, so the rate-distortion search made this file",)
    return goal, found, notices + guard_notices(found, goal.metric)


def metric_of(options: Options) -> str:
    if options.psnr is not None or options.weights is not None:
        return "psnr"
    return options.metric if options.ssimulacra2 is None else "ssimulacra2"


def goal_of(encoder: Encoder, options: Options) -> tuple[Goal, Trial | None]:
    """The goal before any ceiling and, for `quality`, libjpeg's file if it has the layout asked."""
    metric = metric_of(options)
    at_least = partial(LeastScore, metric, roomy=encoder.is_large)
    if options.weights is not None:
        return WeightedSum(options.weights, encoder.area), None
    if options.quality is not None:
        recipe = slider_recipe(encoder.pixels, options.quality)
        rival = encoder.trial(recipe, perceptual=metric == "ssimulacra2")
        score = score_of(rival, metric)
        usable = not options.progressive and options.subsampling != "444"
        return at_least(score, concession=shortfall(rival, metric)), rival if usable else None
    if (score := getattr(options, metric)) is not None:
        return at_least(score), None
    if options.max_size is not None:
        return MostBytes(metric, options.max_size), None
    return at_least(DEFAULT_SSIMULACRA2), None


def best_for(
    encoder: Encoder, goal: Goal, options: Options, monitor: Monitor
) -> tuple[Goal, Trial]:
    """The goal as it could be held, and the file that meets it best or else comes nearest."""
    attempts = _attempt(encoder, goal, options, monitor)
    if goal.is_met(attempts.best) or not isinstance(goal, LeastScore):
        return goal, attempts.best
    eased = goal.conceded(attempts.extremes)
    if eased is goal:
        # Only the extremes are made whatever the goal, so only their scores can be promised.
        return goal, max(attempts.extremes, key=lambda one: score_of(one, goal.metric))
    return eased, eased.best([attempts.best, _attempt(encoder, eased, options, monitor).best])


def _attempt(encoder: Encoder, goal: Goal, options: Options, monitor: Monitor) -> Attempts:
    effort = EFFORTS[options.effort]
    if options.algorithm == "auto" and effort.evaluations:
        budget = effort.evaluations
        options = replace(options, algorithm=FINISHING_OPTIMIZER, evaluations=budget, start="rd")
    attempts = Attempts(encoder, goal, monitor, 0.3 if options.algorithm == "auto" else 0.02)
    subsamplings = encoder.subsamplings(options.subsampling)
    planner = Planner(encoder, goal.metric, subsamplings, effort, options.progressive)
    if options.algorithm != "auto" and options.start == "random":
        _evolution().search_from_random(planner, attempts, options)
        return attempts

    meet(planner, attempts)
    if options.algorithm != "auto" and goal.is_met(attempts.best):
        _evolution().improve_on_best(attempts, options)
    return attempts


def _evolution() -> ModuleType:
    # pymoo takes half a second to load.
    from jpegopt.search import evolution

    return evolution


def shortfall(candidate: Guarded, metric: str) -> float:
    """The points by which the guard doubts a file's score."""
    return score_of(candidate, metric) - guarded_score(candidate, metric)


def guard_notices(candidate: Guarded, metric: str) -> tuple[str, ...]:
    guarded = guarded_score(candidate, metric)
    if shortfall(candidate, metric) < _MISLEADING or guarded >= DEFAULT_SSIMULACRA2:
        return ()
    return (f"SSIMULACRA2 overrates this file: it looks more like {max(guarded, 0):.0f}",)


def size_notices(encoder: Encoder, metric: str) -> tuple[str, ...]:
    side = ssimulacra2.SMALLEST_SIDE
    if metric == "ssimulacra2" and min(encoder.pixels.shape[:2]) < side:
        return (
            f"SSIMULACRA2 needs {side}×{side} pixels, so it was scored with its edges repeated",
        )
    return ()
