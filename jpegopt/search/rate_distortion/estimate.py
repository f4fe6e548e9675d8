"""The initial estimate of the lambda that meets a goal, before any file of the whole is made."""

import math
from collections.abc import Callable
from functools import partial

from jpegopt.encoding.encoder import Encoder
from jpegopt.search.goals import LeastScore, MostBytes, Threshold
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.planner import LOG_LAMBDAS
from jpegopt.search.rate_distortion.tables import Fit
from jpegopt.secant import Secant, clamped
from jpegopt.weighting.prediction import Summary

_EVERYDAY_LAMBDA = 5
_MOSAIC_SHARE, _LEAST_MOSAIC = 1 / 32, 400_000
_MOSAIC_REACH = 2.0
"""Tiles may miss the subject of a mostly blank image, so they move the logarithm only so far."""


def initial_estimate(chroma: Chroma, goal: Threshold) -> tuple[float, float]:
    """The logarithm of the lambda at which a draft meets the goal, and the slope there."""
    planner, encoder = chroma.planner, chroma.planner.encoder
    lambda_ = (
        goal.aim * goal.metric.lambda_per_distance
        if isinstance(goal, LeastScore)
        else _EVERYDAY_LAMBDA
    )
    x = clamped(math.log(lambda_), *LOG_LAMBDAS)
    gap_of: Callable[[Fit], float] = partial(_gap_by_model, encoder, goal)
    tolerance, limits = 0.25, LOG_LAMBDAS
    if isinstance(goal, LeastScore) and not goal.metric.weighting.is_exact and encoder.is_large:
        # The prediction can be several points out, and here each correction costs a large file.
        area = max(round(_MOSAIC_SHARE * encoder.area), _LEAST_MOSAIC)
        gap_of = partial(_gap_by_mosaic, encoder.mosaic(area), goal)
        tolerance = 0.12
        limits = max(x - _MOSAIC_REACH, limits[0]), min(x + _MOSAIC_REACH, limits[1])
    secant = Secant(goal.slope, limits, resolution=0.05)
    for place in secant.walk(x, 6):
        lambda_ = math.exp(place)
        draft = planner.draft(lambda_, chroma.choose(lambda_)[0])
        gap = gap_of(draft) + goal.gap_change(*planner.refinement_ahead(0))
        secant.correct(gap)
        if abs(gap) < tolerance:
            break
    return secant.x, goal.plausible(secant.slope)


def _gap_by_mosaic(stand_in: Encoder, goal: Threshold, fit: Fit) -> float:
    return goal.gap(stand_in.trial(fit.recipe, *goal.metrics))


def _gap_by_model(encoder: Encoder, goal: Threshold, fit: Fit) -> float:
    if isinstance(goal, MostBytes):
        return math.log(goal.aim / (fit.size + len(encoder.segments)))
    assert isinstance(goal, LeastScore)
    return math.log(goal.metric.expected_distance(summary_of(encoder, fit)) / goal.aim)


def summary_of(encoder: Encoder, fit: Fit) -> Summary:
    recipe = fit.recipe
    return Summary(
        lambda_=recipe.lambda_,
        subsampling=recipe.subsampling,
        error=fit.error / encoder.area,
        bits=8 * fit.size / encoder.area,
        masks=encoder.weights(recipe.weighting).mean_masks,
    )
