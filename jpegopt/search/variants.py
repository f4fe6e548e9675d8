"""Which widths, scan modes and subsamplings may win. A variant of a file is one choice of each.

The search for one file, a front's sweep and the optimizers all take their variants from here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from jpegopt.encoding.recipe import Recipe
from jpegopt.options import Options
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.resolutions import STEPS_PER_OCTAVE, Resolutions, Version

FURTHEST_STEP = 3 * STEPS_PER_OCTAVE
"""An eighth of the width. Only a goal that keeps gaining from it leads a search further."""


class FileVariant(NamedTuple):
    progressive: bool
    is_halved: bool
    """Whether it takes the coarsest subsampling that is open."""
    step: int
    """As for `Resolutions.at_step`."""


@dataclass(frozen=True)
class Variants:
    resolutions: Resolutions
    options: Options

    def steps(self, wanted: Iterable[int]) -> list[int]:
        return [step for step in wanted if step <= self.resolutions.last_step]

    def scans(self, options: Options) -> list[Options]:
        """The options for each scan mode that is open, baseline first."""
        modes = self.options.scan_modes
        return [replace(options, progressive=one) for one in modes] if len(modes) > 1 else [options]

    def choices(self, steps: Iterable[int]) -> list[Sequence[int]]:
        """The values that each field of a `FileVariant` may take."""
        subsamplings = self.resolutions.whole.encoder.subsamplings(self.options.subsampling)
        return [self.options.scan_modes, (False, True)[: len(subsamplings)], self.steps(steps)]

    def options_for(self, variant: FileVariant) -> Options:
        finest_first = self.resolutions.whole.encoder.subsamplings(self.options.subsampling)
        subsampling = finest_first[-1 if variant.is_halved else 0]
        return replace(self.options, progressive=variant.progressive, subsampling=subsampling)

    def least_energy(self, version: Version, options: Options) -> float:
        """What a view costs before the file has a single byte."""
        return version.energy.millijoules(0, *_cheapest_frame(version, options))

    def most_bytes(self, version: Version, options: Options) -> int:
        """What both ceilings leave."""
        limits = [options.max_size] if options.max_size else []
        if options.max_energy is not None:
            frame = _cheapest_frame(version, options)
            limits.append(version.energy.bytes_within(options.max_energy, *frame))
        return max(min(limits), 1)


def may_gain_by_halving(chroma: Chroma, recipe: Recipe) -> bool:
    """For when energy counts: 4:4:4 may win by its bytes, but has twice the samples to decode."""
    return recipe.subsampling == "444" and chroma.may_halve(recipe.lambda_)


def _cheapest_frame(version: Version, options: Options) -> tuple[int, int, str, bool]:
    subsampling = version.encoder.subsamplings(options.subsampling)[-1]
    return *version.picture.size, subsampling, bool(options.progressive)
