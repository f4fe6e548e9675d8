"""Compress one image, and never make it worse."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from jpegopt.energy import Profile, load_profile
from jpegopt.energy.savings import energy_failure
from jpegopt.errors import GoalError, InputError
from jpegopt.options import (
    CEILINGS,
    DEFAULT_MAX_PIXELS,
    DEFAULT_MIN_SAVING,
    QUALITY_GOALS,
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
from jpegopt.result import Result, shrinking_advice
from jpegopt.source import Picture, Source, read_picture
from jpegopt.source.markers import JpegFile
from jpegopt.source.original import Original
from jpegopt.system.memory import memory_errors, require_memory_to_encode
from jpegopt.system.threads import thread_limit
from jpegopt.wording import format_size

if TYPE_CHECKING:
    from jpegopt.encoding.encoder import Trial

EnergyChoice = str | os.PathLike[str] | Profile

_IDENTICAL_SCORE = 100.0
_OWN_FILE = "jpegopt wrote it, and only force recodes it"
_WOULD_GROW = "the goal would make the JPEG larger, so this is the best quality at its present size"
_MADE_BASELINE = "its image data was repacked as baseline, without loss"
_COSTLY_PACKING = "packing it tighter would cost more energy to decode than it saves"
_LOST_CREDENTIALS = (
    "its C2PA content credentials were dropped, as they match only the input's bytes"
)
# A file this close to its ceiling has been held down by it.
_NEARLY_FULL = 0.9
_NO_QUALITY_GOAL: dict[str, Any] = dict.fromkeys(QUALITY_GOALS)
_NO_CEILINGS: dict[str, Any] = dict.fromkeys(CEILINGS)


def compress(
    source: Source,
    *,
    ssimulacra2: float | None = None,
    psnr: float | None = None,
    quality: int | None = None,
    max_size: int | str | None = None,
    max_energy: float | None = None,
    weights: Sequence[float] | str | None = None,
    lossless: bool = False,
    metric: MetricName = "ssimulacra2",
    minimise: Minimise = "size",
    shrink: bool = False,
    min_saving: float = DEFAULT_MIN_SAVING,
    effort: EffortName = "default",
    progressive: bool | None = None,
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
    force: bool = False,
    energy: EnergyChoice = "lte",
    jobs: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: CancelEvent | None = None,
) -> Result:
    """Make the smallest standard JPEG that meets a goal.

    Give at most one of `ssimulacra2`, `psnr`, `quality`, `weights` and `lossless`. With none of
    them and no ceiling, the goal is `ssimulacra2=80`. Where recoding a JPEG would save too
    little, or the file is jpegopt's own, its image data is kept as it is. So it does not grow,
    unless it must be repacked as baseline or lacks its end marker.

    Args:
        source: A path, a file's bytes, a binary file, a Pillow image, or an array of shape
            (height, width) or (height, width, 1 to 4): uint8, uint16, bool, or floats from 0 to 1.
        ssimulacra2: The smallest file that scores at least this.
        psnr: The smallest file with at least this RGB PSNR, in dB.
        quality: The smallest file that is as good, by `metric`, as libjpeg's at this quality.
        max_size: A ceiling on the whole file: bytes, or text such as "150KB". Alone, it asks for
            the best quality that fits. Beside a quality goal it wins, with a notice.
        max_energy: The same for the estimated millijoules of one view, by the `energy` profile.
        weights: Minimise `weights[0]` × size over raw RGB size + `weights[1]` × 100 / PSNR.
        lossless: For a JPEG input: the same pixels in fewer bytes.
        metric: "ssimulacra2" or "psnr": what quality means where the goal does not say.
        minimise: What to make least at the quality goal: "size", or "energy", which chooses the
            scan mode and subsampling by estimated millijoules.
        shrink: Let the search choose fewer pixels. Scores are then those after bicubic
            enlargement to the size that the image would otherwise have.
        min_saving: Keep a JPEG's own image data unless recoding saves this percentage.
        effort: "fast", "default" or "max".
        progressive: Write progressive scans, which take longer to decode than a baseline file.
            False also holds for a JPEG that is kept, which by default stays as it is.
        subsampling: "auto", "444" or "420". A JPEG with another than is asked for is not kept.
        algorithm: "auto" for the rate-distortion search, or the name of an optimizer.
        evaluations: How many candidates the optimizer may try.
        population: How many candidates the optimizer holds at once.
        seed: The same source, options and seed give the same bytes.
        start: Start the optimizer from the "rd" solution, or from "libjpeg" or "random" tables.
        metadata: Keep "none", "rights", "no-gps" or "all" of EXIF, XMP, IPTC and comments.
        extras: "keep" or "drop" a JPEG's gain map, motion video, depth map and trailers. By
            default `lossless` keeps them, and other goals drop them with a notice.
        srgb: Convert to sRGB, and drop the colour profile.
        background: What shows through transparent pixels: a CSS name or a colour like "#1e1e2e".
        max_edge: Shrink the image until neither side is longer than this. Never enlarges.
        fit: Shrink the image to fit inside a box: (width, height), or text such as "800x600".
        cover: Shrink the image and crop it centrally to fill a box. A smaller image is only
            cropped, to the box's shape.
        max_pixels: Refuse a larger image before decoding it.
        force: Recode a file even though jpegopt wrote it.
        energy: A profile such as "lte", "wifi" or "5g", or a profile file, for every estimate.
        jobs: The most threads to use. By default, one for each core.
        progress: Called with a `Progress` now and then, on the calling thread.
        cancel: A `threading.Event` or the like. Set it to stop the call.

    Raises:
        OptionError: An option, or a combination of options, makes no sense.
        InputError: The source or the energy profile cannot be used, or memory runs out.
        GoalError: No JPEG meets the goal. Its `nearest` is the closest value that one reaches.
        CancelledError: `cancel` was set.
    """
    options = Options.among(locals())
    profile, monitor = load_profile(energy), Monitor(progress, cancel)
    with thread_limit(jobs), announcing_compilations(monitor):
        monitor.report(0.0, "reading")
        return compress_picture(read_picture(source, options), options, profile, monitor)


def compress_picture(
    picture: Picture, options: Options, energy: EnergyChoice, monitor: Monitor
) -> Result:
    """Like `compress`, for a picture that was read with the same options."""
    monitor.check()
    # Without loss, a profile cannot be converted away.
    overhead = picture.overhead._replace(profile=0) if options.lossless else picture.overhead
    ceiling = options.max_size
    profile = load_profile(energy)
    with (
        memory_errors(picture.name),
        announcing_compilations(monitor),
        overhead.explaining(ceiling),
    ):
        if options.lossless:
            result = _repack(picture, options, profile)
        elif (kept := _keepable(picture.original, options)) and _fits(kept, options, profile):
            result = _recode_or_keep(picture, kept, options, profile, monitor)
        else:
            largest = picture.size_in if picture.is_jpeg else None
            result = _recode(picture, options, profile, monitor, largest)
            if ceiling is not None and result.size >= _NEARLY_FULL * ceiling:
                result = replace(result, notices=result.notices + overhead.advice(ceiling))
    monitor.report(1.0, "done")
    return result


def finish(
    picture: Picture, trial: "Trial", energy: EnergyChoice, notices: tuple[str, ...] = ()
) -> Result:
    """The result that stands for a file that the engine made from `picture`."""
    file = picture.finished(trial.data)
    if picture.size_in is not None and len(file.data) > picture.size_in:
        sizes = f"{format_size(len(file.data))} against {format_size(picture.size_in)}"
        notices += (f"the JPEG is larger than the input: {sizes}",)
    result = _result(picture, file, "compressed", energy, *notices)
    return replace(result, psnr=trial.scores["psnr"], ssimulacra2=trial.scores.get("ssimulacra2"))


def _keepable(original: Original | None, options: Options) -> JpegFile | None:
    """A JPEG input's own pixels with the scans and subsampling asked for, if that takes no loss."""
    if original is None:
        return None
    frame = original.file.frame
    if options.subsampling != "auto" and frame.subsampling not in ("grey", options.subsampling):
        return None
    return original.as_baseline() if _must_become_baseline(original, options) else original.kept


def _must_become_baseline(original: Original, options: Options) -> bool:
    return options.insists_on_baseline and original.file.frame.progressive


def _fits(file: JpegFile, options: Options, energy: Profile) -> bool:
    return options.allows(len(file.data), _millijoules(file, energy))


def _millijoules(file: JpegFile, energy: Profile, size: int | None = None) -> float:
    """For the whole file, or for `size` bytes of it."""
    frame = file.frame
    variant = frame.width, frame.height, frame.subsampling, frame.progressive
    return energy.millijoules(size or len(file.data), *variant)


def _recode(
    picture: Picture,
    options: Options,
    energy: Profile,
    monitor: Monitor,
    largest: int | None = None,
) -> Result:
    """Encode the picture's pixels. Where the goal needs over `largest` bytes, it gives way."""
    # The engine is slow to import, and a file that is kept or repacked needs none of it.
    from jpegopt.metrics import metric_of
    from jpegopt.search.resolutions import Resolutions
    from jpegopt.search.selection import select
    from jpegopt.search.variants import Variants

    metric = metric_of(options)
    require_memory_to_encode(picture.pixels.shape, metric.memory)
    variants = Variants(Resolutions(picture, energy), options)
    file, preference, notices = select(variants, picture.name, monitor)
    if largest is not None and file.size > largest:
        capped = replace(options, **_NO_QUALITY_GOAL, metric=metric.name, max_size=largest)
        file, _, notices = select(replace(variants, options=capped), picture.name, monitor)
        notices += (_WOULD_GROW,)
    result = finish(file.picture, file, energy, notices)
    result = replace(result, _is_poor=metric.score(file) < metric.poor_score)
    advice = shrinking_advice(result, options) if preference.goal is None else ()
    return replace(result, notices=result.notices + advice)


def _recode_or_keep(
    picture: Picture, kept: JpegFile, options: Options, energy: Profile, monitor: Monitor
) -> Result:
    """For a JPEG whose own image data, being perfect and small enough, meets every goal."""
    original = picture.original
    assert original is not None

    def keep(reason: str) -> Result:
        if kept is original.kept:
            return _kept(picture, kept, energy, reason)
        return _result(picture, kept, "compressed", energy, f"{_MADE_BASELINE}: {reason}")

    if original.is_own and not options.force:
        return keep(_OWN_FILE)
    if not options.has_quality_goal:
        return keep("it already fits")
    try:
        # The kept file is under the ceilings, so they are no reason to give up any quality.
        recoded = _recode(picture, replace(options, **_NO_CEILINGS), energy, monitor)
    except GoalError:
        return keep("recoding cannot reach the goal")
    # A long video must not hide the picture's saving, nor a smaller gain map stand in for it.
    before = len(kept.data) - original.container.overhead.extras
    after = recoded.size - recoded._overhead.extras
    share = after / before
    if options.minimise == "energy":
        variant = recoded.width, recoded.height, recoded.subsampling, recoded.progressive
        share = energy.millijoules(after, *variant) / (_millijoules(kept, energy, before) or 1)
    if options.min_saving and share > 1 - options.min_saving / 100:
        return keep(f"recoding would save under {options.min_saving:g}%")
    if recoded.size >= len(kept.data):
        return keep("recoding would make it no smaller")
    if not options.allows(recoded.size, recoded.energy_mj):
        return keep("recoding would take it over the energy ceiling")
    return recoded


def _repack(picture: Picture, options: Options, energy: Profile) -> Result:
    original = picture.original
    if original is None:
        raise InputError(f"{picture.name}: lossless {_why_not_lossless(picture, options)}")
    kept = original.kept
    if _must_become_baseline(original, options):
        if (baseline := original.as_baseline()) is None:
            raise InputError(f"{picture.name}: lossless cannot make this kind of JPEG baseline")
        file = _best_packing(picture.name, [baseline], options, energy)
        return _result(picture, file, "compressed", energy, _MADE_BASELINE)
    if original.is_own and not options.force and _fits(kept, options, energy):
        return _kept(picture, kept, energy, _OWN_FILE)

    repacked = original.as_baseline() if options.insists_on_baseline else original.as_progressive()
    files = [kept, repacked] if repacked and len(repacked.data) < len(kept.data) else [kept]
    file = _best_packing(picture.name, files, options, energy)
    if file is kept:
        reason = "it packs no tighter" if len(files) == 1 else _COSTLY_PACKING
        return _kept(picture, kept, energy, reason)
    if options.progressive or file.frame.progressive == original.file.frame.progressive:
        return _result(picture, file, "compressed", energy)
    return _result(picture, file, "compressed", energy, "lossless packing made it progressive")


def _best_packing(name: str, files: list[JpegFile], options: Options, energy: Profile) -> JpegFile:
    """Among files of the same pixels, the largest first."""
    small = [file for file in files if len(file.data) <= (options.max_size or math.inf)]
    if not small:
        smallest = len(files[-1].data)
        raise GoalError(
            f"{name}: without loss it cannot fit in {options.max_size:,} bytes: "
            f"the smallest file has {smallest:,}",
            nearest=smallest,
        )
    cheapest = min(small, key=lambda file: _millijoules(file, energy))
    if options.max_energy is not None and not _fits(cheapest, options, energy):
        raise energy_failure(name, options.max_energy, _millijoules(cheapest, energy))
    if options.minimise == "energy" or not _fits(small[-1], options, energy):
        return cheapest
    return small[-1]


def _why_not_lossless(picture: Picture, options: Options) -> str:
    if not picture.is_jpeg:
        return "is only for JPEG files"
    asked = {"resize it": picture.is_resized, "convert it to sRGB": options.srgb}
    return "cannot " + " or ".join(change for change, is_asked in asked.items() if is_asked)


def _kept(picture: Picture, file: JpegFile, energy: EnergyChoice, reason: str) -> Result:
    notice = f"its image data was kept: {reason}"
    return _result(picture, file, "kept", energy, notice)


def _result(
    picture: Picture,
    file: JpegFile,
    status: Literal["compressed", "kept"],
    energy: EnergyChoice,
    *notices: str,
) -> Result:
    """Describe a file, with the scores of one that decodes to the picture's very pixels."""
    width, height = picture.size
    is_input = picture.original is not None and file is picture.original.file
    if picture.has_credentials and not is_input:
        notices += (_LOST_CREDENTIALS,)
    return Result(
        data=file.data,
        psnr=_IDENTICAL_SCORE,
        ssimulacra2=_IDENTICAL_SCORE,
        tables=file.tables(),
        width=width,
        height=height,
        subsampling=file.frame.subsampling,
        progressive=file.frame.progressive,
        energy_mj=_millijoules(file, load_profile(energy)),
        status=status,
        notices=picture.notices + notices,
        _overhead=picture.overhead,
        _is_resized=picture.is_resized,
        _drops_copyright=picture.drops_copyright and not is_input,
        _drops_ai_label=picture.drops_ai_label and not is_input,
    )
