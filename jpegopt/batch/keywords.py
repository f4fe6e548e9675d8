"""The types of the image keywords that `compress_files` passes on."""

from collections.abc import Sequence
from typing import TypedDict

from jpegopt import options


class ImageKeywords(TypedDict, total=False):
    """As in `jpegopt.compress`, which documents them."""

    ssimulacra2: float | None
    psnr: float | None
    quality: int | None
    max_size: int | str | None
    max_energy: float | None
    weights: Sequence[float] | str | None
    lossless: bool
    metric: options.MetricName
    minimise: options.Minimise
    shrink: bool
    min_saving: float
    effort: options.EffortName
    progressive: bool | None
    subsampling: options.Subsampling
    algorithm: options.Algorithm
    evaluations: int | None
    population: int | None
    seed: int
    start: options.Start
    metadata: options.Metadata
    extras: options.Extras | None
    srgb: bool
    background: str
    max_edge: int | None
    fit: tuple[int, int] | str | None
    cover: tuple[int, int] | str | None
    max_pixels: int
    force: bool
