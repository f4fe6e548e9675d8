"""Find a front whose files also differ in scan mode, subsampling and resolution."""

from dataclasses import replace

import numpy as np

from jpegopt.encoding.encoder import Trial
from jpegopt.fronts.points import Point
from jpegopt.fronts.sweep import Sweep
from jpegopt.options import Options
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.search.resolutions import Version
from jpegopt.search.variants import FURTHEST_STEP, may_gain_by_halving

_SWEEP_SHARE = 0.25
"""Of the progress bar, when an optimizer follows."""
_STEPS = 0, 4, 8, 12, 16, FURTHEST_STEP
_WHOLE_STRIDE, _SHRUNK_STRIDE = 2, 4
"""Another variant is tried at one in so many of the first sweep's lambdas."""


class VariantSweep(Sweep):
    """The usual sweep, then a coarser one in each other variant, then any optimizer."""

    _lowest_score = -np.inf
    """Of the usual sweep. Shrinking could carry the front on down to files that nobody can use."""

    def _search(self) -> None:
        options = self._origin.options
        if options.algorithm == "auto":
            self._sweep_variants(0.99)
            return
        if options.start == "rd":
            self._sweep_variants(_SWEEP_SHARE)
        self._evolve_variants()

    def _evolve_variants(self) -> None:
        """Add real files for a spread of the optimizer's front."""
        from jpegopt.fronts.evolving import evolved_variables
        from jpegopt.search.evolution.variant_spaces import variant_space

        origin = self._origin
        space = variant_space(origin.variants, self._monitor)
        self._convergence = []
        chosen = evolved_variables(space, origin.options, self._note_generation)
        # In this order, each resolution is prepared only once.
        chosen.sort(key=lambda variables: space.variant(variables).step)
        fractions = self._remaining_fractions(len(chosen))
        for variables, fraction in zip(chosen, fractions, strict=True):
            self._monitor.check()
            version = origin.resolutions.at_step(space.variant(variables).step)
            trial = version.encoder.trial(space.final_recipe(variables), *origin.metrics)
            self._offer(trial, version, fraction)

    def _sweep_variants(self, share: float) -> None:
        self._sweep_lambda(share / 2)
        swept = list(self._front())
        resolutions = self._origin.resolutions
        self._lowest_score = min(map(self._metric.score, self._points))
        steps = self._origin.variants.steps(_STEPS)
        fractions = np.linspace(share / 2, share, len(steps), endpoint=False).tolist()
        for step, fraction in zip(steps, fractions, strict=True):
            version = resolutions.at_step(step)
            self._sweep_version(version, swept, fraction)
            front = self._front()
            self._convergence.append((len(self._points), front.hypervolume))
            if all(point.width != version.picture.size[0] for point in front):
                break

    def _sweep_version(self, version: Version, swept: list[Point], fraction: float) -> None:
        variants, options = self._origin.variants, self._origin.options
        is_whole = version is variants.resolutions.whole
        stride = _WHOLE_STRIDE if is_whole else _SHRUNK_STRIDE

        def chroma_for(coding: Options) -> Chroma:
            return Chroma(Planner(version.encoder, self._metric, coding))

        for offset, coding in enumerate(variants.scans(options)):
            is_swept = is_whole and coding == options
            chroma = self._chroma if is_swept else chroma_for(coding)
            halving = chroma_for(replace(coding, subsampling="420"))
            for point in swept[offset * stride // 2 :: stride]:
                recipe = point._recipe
                lambda_ = recipe.lambda_
                if not is_swept:
                    trial = self._at_lambda(chroma, lambda_)
                    self._offer(trial, version, fraction)
                    recipe = trial.recipe
                if options.minimise == "energy" and may_gain_by_halving(chroma, recipe):
                    self._offer(self._at_lambda(halving, lambda_), version, fraction)

    def _offer(self, trial: Trial, version: Version, fraction: float) -> None:
        if self._metric.score(trial) >= self._lowest_score:
            self._add(trial, fraction, version)
