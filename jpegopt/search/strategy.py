"""From the options to a goal, and to the searches that run for it on one set of pixels."""

from dataclasses import replace
from typing import NamedTuple

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.encoding.libjpeg import slider_recipe
from jpegopt.metrics import Measured, Metric, metric_of
from jpegopt.options import DEFAULT_SSIMULACRA2, Options
from jpegopt.progress import Monitor
from jpegopt.search.goals import Goal, LeastScore, WeightedSum
from jpegopt.search.rate_control import control_rate
from jpegopt.search.rate_distortion.effort import EFFORTS, FINISHING_OPTIMIZER
from jpegopt.search.rate_distortion.lambda_search import in_progressive_scans, lambda_search
from jpegopt.search.rate_distortion.planner import Planner

_MISLEADING_POINTS = 20
_NO_TABLES_ALONE = "no tables alone meet the goal, so the rate-distortion search made this file"


class Found(NamedTuple):
    goal: Goal
    """The goal that held in the end."""
    trial: Trial


def goal_of(encoder: Encoder, options: Options) -> tuple[Goal, Trial | None]:
    """The quality goal and, for `quality`, libjpeg's file if the options allow such a one."""
    metric = metric_of(options)
    if options.weights is not None:
        return WeightedSum(options.weights, encoder.area), None
    if options.quality is not None:
        rival = encoder.trial(slider_recipe(encoder.pixels, options.quality), metric)
        is_usable = not options.progressive and options.subsampling != "444"
        return LeastScore.of(rival, metric, encoder.is_large), rival if is_usable else None
    score = options.least_scores.get(metric.name, DEFAULT_SSIMULACRA2)
    return LeastScore(metric, score, encoder.is_large), None


def best_trial(encoder: Encoder, goal: Goal, options: Options, monitor: Monitor) -> Found:
    """The file that meets a goal best, or else the one that comes nearest."""
    effort = EFFORTS[options.effort]
    if options.algorithm == "auto" and effort.evaluations and goal.metric.weighting.is_exact:
        budget = options.evaluations or effort.evaluations
        options = replace(options, algorithm=FINISHING_OPTIMIZER, evaluations=budget, start="rd")
    if options.algorithm != "auto":
        from jpegopt.search.evolution import driver

        monitor.pace = driver.PACE
    planner = Planner(encoder, goal.metric, options)

    if _starts_from_tables(options):
        passes = driver.from_tables(planner, goal, options, monitor)
        trial = control_rate(encoder, goal, passes, monitor)
        if goal.is_met(trial):
            return Found(goal, trial)

    trial = _by_lambda(planner, goal, options, monitor)
    if not goal.is_met(trial):
        return _at_the_limit(planner, goal, options, monitor)
    if options.algorithm != "auto" and not _starts_from_tables(options):
        passes = driver.from_trial(encoder, goal, trial, options, monitor)
        trial = goal.best([trial, control_rate(encoder, goal, passes, monitor)])
    return Found(goal, trial)


def _by_lambda(planner: Planner, goal: Goal, options: Options, monitor: Monitor) -> Trial:
    encoder = planner.encoder
    if not (options.progressive and isinstance(goal, LeastScore)):
        return control_rate(encoder, goal, lambda_search(planner, goal), monitor)
    # On a jagged curve, a search of its own could end several percent above the baseline one's.
    baseline = Planner(encoder, goal.metric, replace(options, progressive=False))
    trial = control_rate(encoder, goal, lambda_search(baseline, goal), monitor)
    return control_rate(encoder, goal, in_progressive_scans(planner, goal, trial), monitor)


def _at_the_limit(planner: Planner, goal: Goal, options: Options, monitor: Monitor) -> Found:
    """These files are made whatever the goal, so an error can promise their figures."""
    recipes = planner.finest() if isinstance(goal, LeastScore) else [planner.coarsest()]
    trials = []
    for recipe in recipes:
        monitor.advance("searching")
        trials.append(planner.encoder.trial(recipe, *goal.metrics))
    if goal.is_met(goal.best(trials)) or not isinstance(goal, LeastScore):
        return Found(goal, goal.best(trials))
    eased = goal.conceded(trials)
    if eased is goal:
        return Found(goal, max(trials, key=goal.metric.score))
    return best_trial(planner.encoder, eased, options, monitor)


def _starts_from_tables(options: Options) -> bool:
    return options.algorithm != "auto" and options.start != "rd"


def trial_notices(trial: Trial, metric: Metric, options: Options) -> tuple[str, ...]:
    notices = guard_notices(trial, metric)
    if _starts_from_tables(options) and trial.recipe.quantiser == "trellis":
        return (_NO_TABLES_ALONE, *notices)
    return notices


def guard_notices(file: Measured, metric: Metric) -> tuple[str, ...]:
    guarded = metric.guarded_score(file)
    if metric.score(file) - guarded < _MISLEADING_POINTS or guarded >= DEFAULT_SSIMULACRA2:
        return ()
    return (f"{metric.title} overrates this file: it looks more like {max(guarded, 0):.0f}",)
