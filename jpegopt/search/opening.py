"""Guess the price that meets a goal, before any file of the whole image is made."""

import math
from collections.abc import Callable
from functools import partial

from jpegopt.quality.perceptual import expected_loss
from jpegopt.quality.psnr import with_rounding
from jpegopt.search.encoder import Encoder
from jpegopt.search.fitting import Fit
from jpegopt.search.goals import LeastScore, MostBytes, Threshold, error_at
from jpegopt.search.mosaic import mosaic
from jpegopt.search.planner import LOG_PRICES, Planner, limited
from jpegopt.search.roots import Root

_MOSAIC_SHARE, _LEAST_MOSAIC = 1 / 32, 400_000
_MOSAIC_REACH = 2.0
"""Tiles may miss the subject of a mostly blank image, so they move the logarithm only so far."""


def first_guess(planner: Planner, goal: Threshold) -> tuple[float, float]:
    """The logarithm of the price at which a draft meets the goal, and the slope there."""
    price = error_at(goal.aim, goal.metric) * 1.6 if isinstance(goal, LeastScore) else 10
    encoder, x = planner.encoder, limited(math.log(price))
    if isinstance(goal, LeastScore) and goal.metric == "ssimulacra2" and encoder.is_large:
        # The model can be eight points out, and here each correction costs a large file.
        gap_of, tolerance = _by_mosaic(encoder, goal), 0.12
        root = Root(goal.slope, limited(x - _MOSAIC_REACH), limited(x + _MOSAIC_REACH))
    else:
        gap_of, tolerance = partial(_by_model, encoder, goal), 0.25
        root = Root(goal.slope, *LOG_PRICES)
    for _ in range(6):
        gap = gap_of(planner.draft(math.exp(x)))
        following = root.next(x, gap, 0.05)
        x = x if following is None else following
        if following is None or abs(gap) < tolerance:
            break
    return x, goal.plausible(root.slope)


def _by_mosaic(encoder: Encoder, goal: Threshold) -> Callable[[Fit], float]:
    area = max(round(_MOSAIC_SHARE * encoder.area), _LEAST_MOSAIC)
    stand_in = Encoder(mosaic(encoder.pixels, area))
    return lambda fit: goal.gap(stand_in.trial(fit.recipe, perceptual=True))


def _by_model(encoder: Encoder, goal: Threshold, fit: Fit) -> float:
    if isinstance(goal, MostBytes):
        return math.log(goal.aim / (fit.size + len(encoder.segments)))
    assert isinstance(goal, LeastScore)
    error = fit.error / encoder.area
    if goal.metric == "psnr":
        error = float(with_rounding(error, grey=encoder.pixels.ndim == 2))
    else:
        error = expected_loss(error)
    return math.log((error + 1e-6) / error_at(goal.aim, goal.metric))
