"""Guess the price that meets a goal, before any file of the whole image is made."""

import math
from collections.abc import Callable

from jpegopt.quality.perceptual import expected_loss
from jpegopt.quality.psnr import with_rounding
from jpegopt.search.encoder import Encoder
from jpegopt.search.fitting import Fit
from jpegopt.search.goals import LeastScore, MostBytes, Threshold, error_at
from jpegopt.search.mosaic import mosaic
from jpegopt.search.planner import LOG_PRICES, Planner, limited
from jpegopt.search.roots import Root

_MOSAIC_SHARE, _LEAST_MOSAIC = 1 / 32, 400_000


def first_guess(planner: Planner, goal: Threshold) -> tuple[float, float]:
    """The logarithm of the price at which a draft meets the goal, and the slope there."""
    x = math.log(error_at(goal.aim, goal.metric) * 1.6 if isinstance(goal, LeastScore) else 10)
    x, root, gap_of = limited(x), Root(goal.slope, *LOG_PRICES), _judge(planner.encoder, goal)
    tolerance = 0.12 if planner.encoder.is_large else 0.25
    for _ in range(6):
        gap = gap_of(planner.draft(math.exp(x)))
        following = root.next(x, gap, 0.05)
        x = x if following is None else following
        if following is None or abs(gap) < tolerance:
            break
    return x, goal.plausible(root.slope)


def _judge(encoder: Encoder, goal: Threshold) -> Callable[[Fit], float]:
    """How to estimate `goal.gap` for a draft's file."""
    if isinstance(goal, MostBytes):
        return lambda fit: math.log(goal.aim / (fit.size + len(encoder.segments)))
    assert isinstance(goal, LeastScore)
    if goal.metric == "ssimulacra2" and encoder.is_large:
        # The model can be eight points out, and here each correction costs a large file.
        area = max(round(_MOSAIC_SHARE * encoder.area), _LEAST_MOSAIC)
        stand_in = Encoder(mosaic(encoder.pixels, area))
        return lambda fit: goal.gap(stand_in.trial(fit.recipe, perceptual=True))

    def by_model(fit: Fit) -> float:
        error = fit.error / encoder.area
        if goal.metric == "psnr":
            error = float(with_rounding(error, grey=encoder.pixels.ndim == 2))
        else:
            error = expected_loss(error)
        return math.log((error + 1e-6) / error_at(goal.aim, goal.metric))

    return by_model
