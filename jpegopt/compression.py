"""Compress one image."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from jpegopt.energy import Profile, load_profile
from jpegopt.errors import OptionError
from jpegopt.options import DEFAULT_MAX_PIXELS, Options
from jpegopt.progress import CancelEvent, Monitor, Progress
from jpegopt.result import Result
from jpegopt.source import Picture, read_picture
from jpegopt.source.markers import JpegFile
from jpegopt.threads import thread_limit

if TYPE_CHECKING:
    from jpegopt.search.solve import Solution

EnergyChoice = str | os.PathLike[str] | Profile


def compress(
    source: Any,
    *,
    ssimulacra2: float | None = None,
    psnr: float | None = None,
    quality: int | None = None,
    max_size: int | str | None = None,
    weights: Sequence[float] | str | None = None,
    lossless: bool = False,
    metric: str = "ssimulacra2",
    effort: str = "default",
    progressive: bool = False,
    subsampling: str = "auto",
    algorithm: str = "auto",
    evaluations: int | None = None,
    population: int | None = None,
    seed: int = 0,
    start: str = "rd",
    metadata: str = "none",
    background: str = "white",
    max_edge: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    force: bool = False,
    energy: EnergyChoice = "lte",
    jobs: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: CancelEvent | None = None,
) -> Result:
    """Make the smallest standard JPEG that meets a goal.

    Give at most one of `ssimulacra2`, `psnr`, `quality`, `weights` and `lossless`. With none of
    them and no `max_size`, the goal is `ssimulacra2=80`. A JPEG input never grows: where recoding
    would save under 3%, or the file is jpegopt's own, its image data is kept as it is.

    Args:
        source: A path, a file's bytes, a binary file, a Pillow image, or an array of shape
            (height, width) or (height, width, 1 to 4): uint8, uint16, bool, or floats from 0 to 1.
        ssimulacra2: The smallest file that scores at least this.
        psnr: The smallest file with at least this RGB PSNR, in dB.
        quality: The smallest file that is as good, by `metric`, as libjpeg's at this quality.
        max_size: A ceiling, metadata included: bytes, or text such as "150KB". Alone, it asks for
            the best quality that fits. Beside a quality goal it wins, with a notice.
        weights: Minimise `weights[0]` × size over raw RGB size + `weights[1]` × 100 / PSNR.
        lossless: For a JPEG input: the same pixels in fewer bytes.
        metric: "ssimulacra2" or "psnr": what quality means where the goal does not say.
        effort: "fast", "default" or "max".
        progressive: Write progressive scans, which take longer to decode than a baseline file.
        subsampling: "auto", "444" or "420".
        algorithm: "auto" for the rate-distortion search, or the name of an optimizer.
        evaluations: How many candidates the optimizer may try.
        population: How many candidates the optimizer holds at once.
        seed: The same source, options and seed give the same bytes.
        start: Start the optimizer from the "rd" solution or from "random" tables.
        metadata: Keep "none", "no-gps" or "all" of EXIF, XMP, IPTC and comments.
        background: What shows through transparent pixels: a CSS name or a colour like "#1e1e2e".
        max_edge: Shrink the image until neither side is longer than this. Never enlarges.
        max_pixels: Refuse a larger image before decoding it.
        force: Recode a file even though jpegopt wrote it.
        energy: "lte", "wifi", "bundled" or a profile file, for `Result.energy_mj`.
        jobs: The most threads to use. By default, one for each core.
        progress: Called with a `Progress` now and then, on the calling thread.
        cancel: A `threading.Event` or the like. Set it to stop the call.

    Raises:
        OptionError: An option, or a combination of options, makes no sense.
        InputError: The source or the energy profile cannot be used.
        GoalError: No JPEG meets the goal. Its `nearest` is the closest value that one reaches.
        CancelledError: `cancel` was set.
    """
    keywords = locals()
    options = Options.checked(**{name: keywords[name] for name in Options.__dataclass_fields__})
    if jobs is not None and (type(jobs) is not int or jobs < 1):
        raise OptionError(f"jobs must be a whole number of 1 or more, not {jobs!r}")
    profile, monitor = load_profile(energy), Monitor(progress, cancel)
    with thread_limit(jobs):
        monitor.report(0.0, "reading")
        return compress_picture(read_picture(source, options), options, profile, monitor)


def compress_picture(
    picture: Picture, options: Options, energy: EnergyChoice, monitor: Monitor
) -> Result:
    """Like `compress`, for a picture that was read with the same options."""
    from jpegopt.search.solve import solve

    return finish(picture, solve(picture, options, monitor), energy)


def finish(picture: Picture, solution: "Solution", energy: EnergyChoice) -> Result:
    """The result that stands for a file that the engine made from `picture`."""
    file = JpegFile.parse(solution.data)
    frame = file.frame
    shape = frame.width, frame.height, frame.subsampling, frame.progressive
    return Result(
        data=solution.data,
        psnr=solution.psnr,
        ssimulacra2=solution.ssimulacra2,
        tables=file.tables(),
        width=frame.width,
        height=frame.height,
        subsampling=frame.subsampling,
        progressive=frame.progressive,
        energy_mj=load_profile(energy).millijoules(len(solution.data), *shape),
        status="compressed",
        notices=picture.notices + solution.notices,
    )
