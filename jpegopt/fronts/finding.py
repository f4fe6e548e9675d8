"""Find one image's front."""

from collections.abc import Callable, Sequence

from jpegopt.compression import EnergyChoice
from jpegopt.energy import load_profile
from jpegopt.fronts.front import Front
from jpegopt.fronts.origin import Origin
from jpegopt.fronts.sweep import Sweep
from jpegopt.fronts.variant_sweep import VariantSweep
from jpegopt.metrics import SSIMULACRA2
from jpegopt.options import (
    DEFAULT_MAX_PIXELS,
    Algorithm,
    EffortName,
    Extras,
    Metadata,
    MetricName,
    Minimise,
    Options,
    Start,
    Subsampling,
)
from jpegopt.progress import CancelEvent, Monitor, Progress, announcing_compilations
from jpegopt.source import Source, read_picture
from jpegopt.system.memory import memory_errors, require_memory_to_encode
from jpegopt.system.threads import thread_limit


def find_front(
    source: Source,
    *,
    metric: MetricName = "ssimulacra2",
    weights: Sequence[float] | str | None = None,
    minimise: Minimise = "size",
    shrink: bool = False,
    effort: EffortName = "default",
    progressive: bool = False,
    subsampling: Subsampling = "auto",
    algorithm: Algorithm = "auto",
    evaluations: int | None = None,
    population: int | None = None,
    seed: int = 0,
    start: Start = "rd",
    metadata: Metadata = "none",
    extras: Extras | None = None,
    srgb: bool = False,
    background: str = "white",
    max_edge: int | None = None,
    fit: tuple[int, int] | str | None = None,
    cover: tuple[int, int] | str | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    energy: EnergyChoice = "lte",
    jobs: int | None = None,
    progress: Callable[[Progress[Front]], object] | None = None,
    cancel: CancelEvent | None = None,
) -> Front:
    """Find real JPEGs from thumbnail quality to near-lossless, none both larger and worse.

    The keywords are those of `compress`. `weights` holds a scalarised optimizer to one weighted
    sum, where it would otherwise sweep. `Progress.front` carries the points found so far.

    `minimise="energy"` makes energy a third objective, with scan mode and subsampling open to the
    search. `shrink` opens resolution too.
    """
    progressive = progressive or False  # A stored front has true or false.
    options = Options.among(locals())
    profile, monitor = load_profile(energy), Monitor(progress, cancel)
    with thread_limit(jobs), announcing_compilations(monitor):
        monitor.report(0.0, "reading")
        picture = read_picture(source, options)
        with memory_errors(picture.name):
            require_memory_to_encode(picture.pixels.shape, SSIMULACRA2.memory)
            origin = Origin.of(picture, options, profile)
            notices = picture.notices + SSIMULACRA2.notices(picture.pixels)
            sweep = VariantSweep if options.has_variants else Sweep
            return sweep(origin, monitor, notices).run()
