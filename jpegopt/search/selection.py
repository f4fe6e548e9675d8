"""The search for one file. Each variant that may win gets a search, and real files are compared.

Unless the options shrink or count energy, there is only one variant.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from jpegopt import wording
from jpegopt.encoding.encoder import Encoder
from jpegopt.metrics import Scores, metric_of
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.search.goals import Goal, LeastScore, MostBytes
from jpegopt.search.preference import Preference
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.search.resolutions import STEPS_PER_OCTAVE, Candidate, Version
from jpegopt.search.strategy import best_trial, goal_of, trial_notices
from jpegopt.search.variants import FURTHEST_STEP, Variants, may_gain_by_halving

_PACE = 0.04
"""For `Monitor.pace`, where there are several variants to search."""
_TYPICAL_BITS_PER_PIXEL = 0.5
"""Under a tight budget, the best size has about this rate. It only says where to look first."""
_STRIDES = 4, 2, 1
_MOST_ENLARGEMENT_LOSS = 0.9
"""If enlarging alone takes this share of a goal's distance, the file would be nearly lossless."""

_Search = Callable[[Version, Options], Candidate | None]


class Selected(NamedTuple):
    file: Candidate
    preference: Preference
    """What held in the end: the quality goal, or the ceilings alone."""
    notices: tuple[str, ...]


class _Pixels(NamedTuple):
    """Scored like a file, though they are none."""

    scores: Scores
    size: int = 0


def select(variants: Variants, name: str, monitor: Monitor) -> Selected:
    """The best file for the options. Raises GoalError, with `name`, if there is none."""
    options, resolutions = variants.options, variants.resolutions
    if options.has_variants:
        monitor.pace = _PACE
    selection = _Selection(variants, monitor)
    preference = Preference(options, metric_of(options))
    notices = preference.metric.notices(resolutions.whole.picture.pixels)
    file = None
    if options.has_quality_goal:
        preference, file = selection.at_goal()
        if not preference.fits(file):
            notices += (_ceiling_notice(preference, file),)
            preference, file = preference.without_goal(), None
    file = file or selection.under_ceilings(preference)
    preference.require(name, file)
    notices += resolutions.notices(file.picture) + trial_notices(file, preference.metric, options)
    return Selected(file, preference, notices)


class _Selection:
    def __init__(self, variants: Variants, monitor: Monitor) -> None:
        self.variants, self.monitor = variants, monitor
        self.resolutions, self.options = variants.resolutions, variants.options

    def at_goal(self) -> tuple[Preference, Candidate]:
        """The cheapest file that meets the quality goal, under the ceilings if one is."""
        whole = self.resolutions.whole
        goal, rival = goal_of(whole.encoder, self.options)
        # The guard may have had to concede, and every other file then gets the same terms.
        goal, trial = best_trial(whole.encoder, goal, self.options, self.monitor)
        first = whole.candidate(trial)
        preference = Preference(self.options, goal.metric, goal)

        # The rest looks among the other variants. By default there are none, and `first` stands.
        def search(version: Version, options: Options) -> Candidate:
            if version is whole and options == self.variants.scans(self.options)[0]:
                return first
            found = best_trial(version.encoder, goal, options, self.monitor)
            return version.candidate(found.trial)

        def best_coding(version: Version, options: Options) -> Candidate | None:
            if version is not whole and not _can_meet(version, goal):
                return None
            files = self._at_goal_codings(partial(search, version), version, options, preference)
            return preference.best(files)

        files = [self._best_resolution(best_coding, preference, first.size)]
        if rival is not None:
            # libjpeg can win by luck, as on a picture that it has compressed before.
            files.append(whole.candidate(rival))
        return preference, preference.best(files)

    def under_ceilings(self, preference: Preference) -> Candidate:
        """The best file that fits, or else the one that comes nearest."""

        def best_coding(version: Version, options: Options) -> Candidate:
            first, *others = self.variants.scans(options)
            files = self._fitting(version, first, preference)
            for other in others:
                # Under a size ceiling alone, progressive scans would win whatever they cost.
                if self.variants.least_energy(version, other) < (options.max_energy or 0):
                    files += self._fitting(version, other, preference)
            return preference.best(files)

        size = self.variants.most_bytes(self.resolutions.whole, self.options)
        return self._best_resolution(best_coding, preference, size)

    def _best_resolution(self, search: _Search, preference: Preference, size: int) -> Candidate:
        """A pattern search over `Resolutions`' widths, from one that suits `size` bytes."""
        options, last_step = self.options, self.resolutions.last_step
        # Slow searches gain about as much at any size, so only the winner gets one.
        effort = "default" if options.effort == "max" else options.effort
        scouting = replace(options, algorithm="auto", effort=effort)

        @cache
        def file_at(step: int, options: Options) -> Candidate | None:
            self.monitor.check()
            return search(self.resolutions.at_step(step), options)

        def rank(step: int) -> tuple[float, ...]:
            file = file_at(step, scouting)
            return (math.inf,) if file is None else preference.rank(file)

        best = _pattern_search(rank, self._first_step(size), last_step) if last_step else 0
        # The whole picture is not resampled, so it can win even where its neighbours lose.
        return preference.best(filter(None, (file_at(0, options), file_at(best, options))))

    def _at_goal_codings(
        self,
        search: Callable[[Options], Candidate],
        version: Version,
        options: Options,
        preference: Preference,
    ) -> list[Candidate]:
        """The smallest file and, where energy counts, those that may cost less of it."""

        def subsamplings(options: Options) -> list[Candidate]:
            file = search(options)
            is_too_costly = file.energy_mj > (options.max_energy or math.inf)
            counts_energy = preference.minimises_energy or is_too_costly
            if counts_energy and may_gain_by_halving(_chroma(version, options), file.recipe):
                return [file, search(replace(options, subsampling="420"))]
            return [file]

        first, *others = self.variants.scans(options)
        files = subsamplings(first)
        for other in others if preference.minimises_energy else ():
            best = preference.best(files)
            may_cost_less = self.variants.least_energy(version, other) < best.energy_mj
            if may_cost_less or not preference.fits(best):
                files += subsamplings(other)
        return files

    def _fitting(
        self, version: Version, options: Options, preference: Preference
    ) -> list[Candidate]:
        """For one scan mode. An energy ceiling leaves 4:2:0 more bytes than it does 4:4:4."""
        picture = version.picture
        # Within one size, enlarging changes no choice, and scoring at the whole size is slow.
        is_whole = version is self.resolutions.whole
        encoder = version.encoder if is_whole else Encoder(picture.pixels, picture.segments)

        def search(options: Options) -> Candidate:
            goal = MostBytes(preference.metric, self.variants.most_bytes(version, options))
            trial = best_trial(encoder, goal, options, self.monitor).trial
            if not is_whole:
                trial = version.encoder.measure(trial.recipe, trial.data, preference.metric)
            return version.candidate(trial)

        first = search(options)
        is_open = options.subsampling == "auto" and first.recipe.subsampling == "444"
        if not is_open or preference.fits(first):
            return [first]
        full = search(replace(options, subsampling="444"))
        may_halve = may_gain_by_halving(_chroma(version, options), full.recipe)
        if preference.fits(full) and not may_halve:
            return [full]
        return [full, search(replace(options, subsampling="420"))]

    def _first_step(self, size: int) -> int:
        whole = self.resolutions.whole
        bits = 8 * max(size - len(whole.picture.segments), 1)
        area_share = bits / _TYPICAL_BITS_PER_PIXEL / whole.encoder.area
        step = round(-STEPS_PER_OCTAVE * math.log2(area_share) / 2)
        return min(max(step, 0), FURTHEST_STEP, self.resolutions.last_step)


def _pattern_search(rank: Callable[[int], tuple[float, ...]], start: int, last: int) -> int:
    """The step of least rank, from 0 to `last`. Of equal ones the lower, which has more pixels."""
    step = start
    for stride in _STRIDES:
        while True:
            best = min(max(step - stride, 0), step, min(step + stride, last), key=rank)
            if best == step:
                break
            step = best
    return step


def _can_meet(version: Version, goal: Goal) -> bool:
    if not isinstance(goal, LeastScore):
        return True
    lossless = _Pixels(version.encoder.scores(version.picture.pixels, *goal.metrics))
    return goal.metric.distance(goal.reached(lossless)) < _MOST_ENLARGEMENT_LOSS * goal.aim


def _chroma(version: Version, options: Options) -> Chroma:
    return Chroma(Planner(version.encoder, metric_of(options), options))


def _ceiling_notice(preference: Preference, file: Candidate) -> str:
    if file.size > (preference.options.max_size or math.inf):
        ceiling, cost = "size", f"{file.size:,} bytes"
    else:
        ceiling, cost = "energy", f"an estimated {wording.round_energy(file.energy_mj)}"
    is_met = preference.goal is not None and preference.goal.is_met(file)
    needs = f"needs {cost}" if is_met else "is out of reach"
    return f"the {ceiling} ceiling wins: the quality goal {needs}"
