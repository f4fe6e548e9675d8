"""Score any JPEG against its source."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jpegopt.errors import InputError
from jpegopt.options import Options
from jpegopt.progress import Monitor, Progress, announcing_compilations
from jpegopt.quality.psnr import psnr
from jpegopt.quality.ssimulacra2 import Scorer
from jpegopt.source import Picture, Source, read_picture
from jpegopt.system.blas import prepare_scipy
from jpegopt.system.memory import memory_errors
from jpegopt.system.threads import parallel_map, spans

_SSIM_WINDOW = 7
# scikit-image's SSIM holds over a dozen planes of doubles at once, so it gets a strip at a time.
_PIXELS_PER_STRIP = 250_000


@dataclass(frozen=True, kw_only=True)
class Measurement:
    size: int
    psnr: float
    ssimulacra2: float
    ssim: float | None
    """scikit-image's, as the mean over R, G and B. None for an image under 7 pixels a side."""


def measure(
    source: Source, jpeg: Source, *, progress: Callable[[Progress], object] | None = None
) -> Measurement:
    """Both are read as `compress` reads a source: upright, and over white if transparent."""
    with announcing_compilations(Monitor(progress)):
        original = read_picture(source, Options(), allow_erasure=True)
        copy = read_picture(jpeg, Options(), allow_erasure=True)
        with memory_errors(original.name):
            return _compare(original, copy)


def _compare(original: Picture, copy: Picture) -> Measurement:
    if copy.size_in is None:
        raise InputError(f"{copy.name}: the image to score must be a file or a file's bytes")
    ours, theirs = np.atleast_3d(original.pixels), np.atleast_3d(copy.pixels)
    if ours.shape[:2] != theirs.shape[:2]:
        sizes = [f"{pixels.shape[1]}×{pixels.shape[0]}" for pixels in (theirs, ours)]
        raise InputError(f"{copy.name}: it is {sizes[0]}, but {original.name} is {sizes[1]}")
    return Measurement(
        size=copy.size_in,
        psnr=psnr(original.pixels, copy.pixels),
        ssimulacra2=Scorer(original.pixels).score(copy.pixels),
        ssim=_ssim(*np.broadcast_arrays(ours, theirs)),
    )


def _ssim(source: np.ndarray, decoded: np.ndarray) -> float | None:
    if min(source.shape[:2]) < _SSIM_WINDOW:
        return None
    prepare_scipy()
    from skimage.metrics import structural_similarity

    # Only whole windows count, so strips that overlap by all but a row give the very same mean.
    overlap = _SSIM_WINDOW - 1
    windows = len(source) - overlap

    def sum_over(rows: tuple[int, int]) -> float:
        strips = (pixels[rows[0] : rows[1] + overlap] for pixels in (source, decoded))
        mean = structural_similarity(*strips, win_size=_SSIM_WINDOW, data_range=255, channel_axis=2)
        return float(mean) * (rows[1] - rows[0])

    strip_height = max(_PIXELS_PER_STRIP // source.shape[1], 4 * overlap)
    return math.fsum(parallel_map(sum_over, spans(windows, strip_height))) / windows
