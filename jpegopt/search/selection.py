"""Choose a file's layout: its resolution, subsampling and scan mode.

Each layout that may win gets a whole search of its own, and the real files are compared.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from jpegopt import wording
from jpegopt.encoding.encoder import Encoder
from jpegopt.energy import Profile
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.search.goals import Goal, LeastScore, MostBytes
from jpegopt.search.preference import Preference
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.search.resolutions import (
    STEPS_PER_OCTAVE,
    Candidate,
    Resolutions,
    Version,
    enlarged_scores,
)
from jpegopt.search.strategy import Found, best_trial, goal_of, metric_of, trial_notices

_PACE = 0.04
_TYPICAL_BITS_PER_PIXEL = 0.5
"""Under a tight budget, the best size has about this rate. It only says where to look first."""
_FURTHEST_FIRST_STEP = 3 * STEPS_PER_OCTAVE
_STRIDES = 4, 2, 1
_MOST_ENLARGEMENT_LOSS = 0.9
"""If enlarging alone takes this share of a goal's distance, the file would be nearly lossless."""

_Search = Callable[[Version, Options], Candidate | None]


def select(
    resolutions: Resolutions, energy: Profile, name: str, options: Options, monitor: Monitor
) -> Found:
    """Like `strategy.search`, over every layout that is open. Its trial is a `Candidate`."""
    monitor.pace = _PACE
    selection = _Selection(resolutions, energy, options, monitor)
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
    return Found(preference.goal or MostBytes(preference.metric, file.size), file, notices)


@dataclass
class _Selection:
    resolutions: Resolutions
    energy: Profile
    options: Options
    monitor: Monitor

    def at_goal(self) -> tuple[Preference, Candidate]:
        """The cheapest file that meets the quality goal, under the ceilings if one is."""
        whole = self.resolutions.whole
        goal, rival = goal_of(whole.encoder, self.options)
        # The guard may have had to concede, and every other file then gets the same terms.
        goal, trial, _ = best_trial(whole.encoder, goal, self.options, self.monitor)
        first = whole.candidate(trial, self.energy)
        preference = Preference.of(goal, self.options)

        def search(version: Version, options: Options) -> Candidate:
            if version is whole and options == self.options:
                return first
            found = best_trial(version.encoder, goal, options, self.monitor)
            return version.candidate(found.trial, self.energy)

        def best_coding(version: Version, options: Options) -> Candidate | None:
            if version is not whole and not self._can_meet(version, goal):
                return None
            files = self._at_goal_codings(partial(search, version), version, options, preference)
            return preference.best(files)

        files = [self._best_resolution(best_coding, preference, first.size)]
        if rival is not None:
            files.append(whole.candidate(rival, self.energy))
        return preference, preference.best(files)

    def under_ceilings(self, preference: Preference) -> Candidate:
        """The best file that fits, or else the one that comes nearest."""

        def best_coding(version: Version, options: Options) -> Candidate:
            files = self._fitting(version, options, preference)
            # Under a size ceiling alone, progressive scans would win whatever they cost.
            if options.max_energy and len(options.scan_modes) > 1:
                progressive = replace(options, progressive=True)
                if self._decoding_cost(version, progressive) < options.max_energy:
                    files += self._fitting(version, progressive, preference)
            return preference.best(files)

        size = self._most_bytes(self.resolutions.whole, self.options)
        return self._best_resolution(best_coding, preference, size)

    def _best_resolution(self, search: _Search, preference: Preference, size: int) -> Candidate:
        """A pattern search over the steps, from one that suits about `size` bytes."""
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
            if (preference.minimises_energy or is_too_costly) and _may_halve(
                version, file, options
            ):
                return [file, search(replace(options, subsampling="420"))]
            return [file]

        files = subsamplings(options)
        if preference.minimises_energy and not options.progressive:
            best, progressive = preference.best(files), replace(options, progressive=True)
            may_cost_less = self._decoding_cost(version, progressive) < best.energy_mj
            if may_cost_less or not preference.fits(best):
                files += subsamplings(progressive)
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
            goal = MostBytes(preference.metric, self._most_bytes(version, options))
            trial = best_trial(encoder, goal, options, self.monitor).trial
            if not is_whole:
                trial = version.encoder.measure(trial.recipe, trial.data, preference.metric)
            return version.candidate(trial, self.energy)

        first = search(options)
        is_open = options.subsampling == "auto" and first.recipe.subsampling == "444"
        if not is_open or preference.fits(first):
            return [first]
        full = search(replace(options, subsampling="444"))
        if preference.fits(full) and not _may_halve(version, full, options):
            return [full]
        return [full, search(replace(options, subsampling="420"))]

    def _decoding_cost(self, version: Version, options: Options) -> float:
        """What a view costs before the file has a single byte."""
        return self.energy.millijoules(0, *_cheapest_layout(version, options))

    def _most_bytes(self, version: Version, options: Options) -> int:
        """What both ceilings leave."""
        limits = [options.max_size] if options.max_size else []
        if options.max_energy is not None:
            layout = _cheapest_layout(version, options)
            limits.append(self.energy.bytes_within(options.max_energy, *layout))
        return max(min(limits), 1)

    def _can_meet(self, version: Version, goal: Goal) -> bool:
        if not isinstance(goal, LeastScore):
            return True
        best = enlarged_scores(version.picture.pixels, self.resolutions.whole.encoder, goal.metric)
        return goal.metric.distance(goal.reached(best)) < _MOST_ENLARGEMENT_LOSS * goal.aim

    def _first_step(self, size: int) -> int:
        whole = self.resolutions.whole
        bits = 8 * max(size - len(whole.picture.segments), 1)
        area_share = bits / _TYPICAL_BITS_PER_PIXEL / whole.encoder.area
        step = round(-STEPS_PER_OCTAVE * math.log2(area_share) / 2)
        return min(max(step, 0), _FURTHEST_FIRST_STEP, self.resolutions.last_step)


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


def _may_halve(version: Version, file: Candidate, options: Options) -> bool:
    planner = Planner(version.encoder, metric_of(options), options)
    return file.recipe.subsampling == "444" and planner.may_halve(file.recipe.lambda_)


def _cheapest_layout(version: Version, options: Options) -> tuple[int, int, str, bool]:
    subsampling = version.encoder.subsamplings(options.subsampling)[-1]
    return *version.picture.size, subsampling, bool(options.progressive)


def _ceiling_notice(preference: Preference, file: Candidate) -> str:
    if file.size > (preference.options.max_size or math.inf):
        ceiling, cost = "size", f"{file.size:,} bytes"
    else:
        ceiling, cost = "energy", f"an estimated {wording.round_energy(file.energy_mj)}"
    is_met = preference.goal is not None and preference.goal.is_met(file)
    needs = f"needs {cost}" if is_met else "is out of reach"
    return f"the {ceiling} ceiling wins: the quality goal {needs}"
