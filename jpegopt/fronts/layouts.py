"""Find a front whose files also differ in layout: scan mode, subsampling and resolution."""

from dataclasses import replace

import numpy as np

from jpegopt.encoding.encoder import Trial
from jpegopt.fronts.points import Point
from jpegopt.fronts.sweep import Sweep
from jpegopt.metrics import SSIMULACRA2
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.search.resolutions import Version

_SWEEP_SHARE = 0.25
"""Of the progress bar, when an optimizer follows."""
_STEPS = 0, 4, 8, 12, 16, 24
"""From the whole width to an eighth of it."""
_WHOLE_STRIDE, _SHRUNK_STRIDE = 2, 4
"""Another layout is tried at one in so many of the first sweep's lambdas."""


class LayoutSweep(Sweep):
    """The usual sweep, then a coarser one in each other layout, then any optimizer."""

    _lowest_score = -np.inf
    """Of the usual sweep. Shrinking could carry the front on down to files that nobody can use."""

    def _search(self) -> None:
        options = self._origin.options
        if options.algorithm == "auto":
            self._sweep_layouts(0.99)
            return
        if options.start == "rd":
            self._sweep_layouts(_SWEEP_SHARE)
        self._evolve_layouts()

    def _evolve_layouts(self) -> None:
        """Add real files for a spread of the optimizer's front."""
        from jpegopt.fronts.evolving import evolved_variables
        from jpegopt.search.evolution.layout_spaces import layout_space

        origin = self._origin
        space = layout_space(origin.resolutions, origin.energy, origin.options, self._monitor)
        self._convergence = []
        chosen = evolved_variables(space, origin.options, self._note_generation)
        # In this order, each resolution is prepared only once.
        chosen.sort(key=lambda variables: space.layout(variables).step)
        fractions = self._remaining_fractions(len(chosen))
        for variables, fraction in zip(chosen, fractions, strict=True):
            self._monitor.check()
            version = origin.resolutions.at_step(space.layout(variables).step)
            trial = version.encoder.trial(space.final_recipe(variables), SSIMULACRA2)
            self._offer(trial, version, fraction)

    def _sweep_layouts(self, share: float) -> None:
        self._sweep_lambda(share / 2)
        swept = list(self._front())
        resolutions = self._origin.resolutions
        self._lowest_score = min(map(self._metric.score, self._points))
        steps = [step for step in _STEPS if step <= resolutions.last_step]
        fractions = np.linspace(share / 2, share, len(steps), endpoint=False).tolist()
        for step, fraction in zip(steps, fractions, strict=True):
            version = resolutions.at_step(step)
            self._sweep_version(version, swept, fraction)
            front = self._front()
            self._convergence.append((len(self._points), front.hypervolume))
            if all(point.width != version.picture.size[0] for point in front):
                break

    def _sweep_version(self, version: Version, swept: list[Point], fraction: float) -> None:
        options = self._origin.options
        by_energy = options.minimise == "energy"
        is_whole = version is self._origin.resolutions.whole
        stride = _WHOLE_STRIDE if is_whole else _SHRUNK_STRIDE
        for offset, progressive in enumerate(options.scan_modes):
            coding = replace(options, progressive=progressive)
            is_swept = is_whole and coding == options
            planner = self._planner if is_swept else Planner(version.encoder, self._metric, coding)
            halving = Planner(version.encoder, self._metric, replace(coding, subsampling="420"))
            for point in swept[offset * stride // 2 :: stride]:
                recipe = point._recipe
                lambda_ = recipe.lambda_
                if not is_swept:
                    trial = self._at_lambda(planner, lambda_)
                    self._offer(trial, version, fraction)
                    recipe = trial.recipe
                # 4:4:4 won by its bytes, but has twice the samples to decode.
                if by_energy and recipe.subsampling == "444" and planner.may_halve(lambda_):
                    self._offer(self._at_lambda(halving, lambda_), version, fraction)

    def _offer(self, trial: Trial, version: Version, fraction: float) -> None:
        if self._metric.score(trial) >= self._lowest_score:
            self._add(trial, fraction, version)
