"""The chroma decision: whether a lambda gets 4:4:4 or 4:2:0.

4:2:0 wins where it costs less and does not bleed, which is to blur a sharp edge of colour.
"""

from jpegopt.encoding.encoder import Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.search.rate_distortion.planner import FINEST, Planner, is_nearby
from jpegopt.system.forking import cached_property

_THUMBNAIL_LAMBDA = 12  # About SSIMULACRA2 50. Coarser files have worse faults than bleeding.
_TELLING_SHORTFALL = 5  # Of the guard, in points below the score.
_VISIBLE_BLEEDING = 12  # Among the CID22 training images, all photographs but one lose less.


class Chroma:
    """`choose` and `close_420` are remembered. The other methods only answer."""

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self._closed_below = 0.0
        self._chosen: dict[float, list[str]] = {}

    def choose(self, lambda_: float) -> list[str]:
        """Settle which subsamplings to try at a lambda, best first. It may take a draft of each."""
        if lambda_ <= FINEST or not self.may_halve(lambda_):
            return [self.planner.subsamplings[0]]
        if chosen := self._chosen_before(lambda_):
            return chosen
        self._chosen[lambda_] = self._compare_drafts(lambda_)
        return self._chosen[lambda_]

    def close_420(self, bled: Recipe) -> None:
        """For lambdas near that of a file which bled, and for all finer ones."""
        self._closed_below = max(self._closed_below, 2 * bled.lambda_)

    def may_halve(self, lambda_: float) -> bool:
        """Whether 4:2:0 may stand in for 4:4:4, with no blur that the score cannot see."""
        if len(self.planner.subsamplings) == 1 or lambda_ < self._closed_below:
            return False
        if self.planner.metric.weighting.is_exact or lambda_ > _THUMBNAIL_LAMBDA:
            return True
        # SSIMULACRA2 is blind to colour at full resolution, so it cannot be asked.
        return self._colour_bleeding <= _VISIBLE_BLEEDING

    def bleeds(self, trial: Trial) -> bool:
        """Whether a trial shows that 4:2:0 spoils one spot, where 4:4:4 is open."""
        planner, recipe = self.planner, trial.recipe
        shortfall = planner.metric.score(trial) - planner.metric.guarded_score(trial)
        if recipe.subsampling == planner.subsamplings[0] or shortfall < _TELLING_SHORTFALL:
            return False
        halved = planner.encoder.coefficients(recipe.weighting, "420")
        return halved.worst_bleeding >= _VISIBLE_BLEEDING

    def _chosen_before(self, lambda_: float) -> list[str]:
        if nearby := [known for known in self._chosen if is_nearby(known, lambda_)]:
            return self._chosen[nearby[-1]]
        # The coarser a file, the less 4:2:0 loses. So a clear winner holds on its own side.
        for known, winners in self._chosen.items():
            if winners == ["420" if known < lambda_ else "444"]:
                return winners
        return []

    def _compare_drafts(self, lambda_: float) -> list[str]:
        planner = self.planner
        fits = [planner.draft(lambda_, subsampling) for subsampling in planner.subsamplings]
        best, other = sorted(fits, key=lambda fit: fit.cost)
        is_close = other.cost - best.cost < planner.effort.close_share * 8 * best.size * lambda_
        # Between real files the metric would decide, and the perceptual model is the fairer judge.
        chosen = [best, other] if is_close and planner.metric.weighting.is_exact else [best]
        return [fit.recipe.subsampling for fit in chosen]

    @cached_property
    def _colour_bleeding(self) -> float:
        planner = self.planner
        return planner.encoder.coefficients(planner.metric.weighting, "420").colour_bleeding
