"""One picture at the sizes that `shrink` may choose, each judged at the picture's own size."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PIL import Image

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.encoding.recipe import Recipe
from jpegopt.energy import Profile
from jpegopt.metrics import Metric
from jpegopt.quality.decoding import decode
from jpegopt.quality.guard import plain_scores
from jpegopt.quality.psnr import psnr
from jpegopt.source import Picture

STEPS_PER_OCTAVE = 8
"""A step makes the picture about 8% narrower, and so many halve its width."""
_SHORTEST_SIDE = 16


class Scores(NamedTuple):
    """Of pixels that are no file. A PSNR goal leaves SSIMULACRA2 and the guard unmeasured."""

    psnr: float
    ssimulacra2: float | None = None
    guard: float | None = None
    size: int = 0


@dataclass(frozen=True, kw_only=True)
class Candidate(Trial):
    """A trial, with the picture that it was made from and what a view of it costs."""

    picture: Picture = field(repr=False)
    energy_mj: float


class Version(NamedTuple):
    """The picture at one size."""

    picture: Picture
    encoder: Encoder
    """Its scores are against the whole picture."""

    def candidate(self, trial: Trial, energy: Profile) -> Candidate:
        coding = trial.recipe.subsampling, bool(trial.recipe.bands)
        cost = energy.millijoules(trial.size, *self.picture.size, *coding)
        scores = trial.psnr, trial.ssimulacra2, trial.guard
        return Candidate(trial.recipe, trial.data, *scores, picture=self.picture, energy_mj=cost)


class Resolutions:
    """Safe to share among threads."""

    def __init__(self, picture: Picture) -> None:
        self.whole = Version(picture, Encoder(picture.pixels, picture.segments))
        width, height = picture.size
        least = max(picture.least_width, _SHORTEST_SIDE * width / min(width, height))
        octaves = math.log2(width / least) if picture.can_shrink else 0
        self.last_step = max(math.floor(STEPS_PER_OCTAVE * octaves), 0)
        """The most steps by which the picture may shrink."""
        self._latest = self.whole

    def at_step(self, step: int) -> Version:
        return self.at_width(round(self.whole.picture.size[0] * 2 ** (-step / STEPS_PER_OCTAVE)))

    def at_width(self, width: int) -> Version:
        """Of the smaller versions only the latest is kept, since each holds much memory."""
        for version in (self.whole, self._latest):
            if width == version.picture.size[0] or not self.whole.picture.can_shrink:
                return version
        picture = self.whole.picture.shrunk(width)
        version = self._latest = Version(picture, _EnlargingEncoder(picture, self.whole.encoder))
        return version

    def notices(self, picture: Picture) -> tuple[str, ...]:
        """For a file that was made from this version of the picture."""
        sizes = *picture.size, *self.whole.picture.size
        notice = "shrunk to {}x{}, and scored after enlarging to {}x{}".format(*sizes)
        return () if picture is self.whole.picture else (notice,)


def enlarged_scores(pixels: np.ndarray, whole: Encoder, metric: Metric) -> Scores:
    """Of these pixels after bicubic enlargement, which is about what a browser shows."""
    source = whole.pixels
    image = Image.fromarray(pixels if pixels.ndim == 2 else pixels[..., :3])
    image = image.resize(source.shape[1::-1], Image.Resampling.BICUBIC)
    # Laid out as a decoded file is, since the kernels are compiled for that.
    enlarged = np.array(image.convert("RGBX")) if source.ndim == 3 else np.asarray(image)
    if not metric.needs_ssimulacra2:
        return Scores(psnr(source, enlarged))
    plain = plain_scores(source, enlarged)
    return Scores(plain.psnr, whole.scorer.score(enlarged), plain.guard)


class _EnlargingEncoder(Encoder):
    def __init__(self, picture: Picture, whole: Encoder) -> None:
        super().__init__(picture.pixels, picture.segments)
        self._whole = whole

    def measure(self, recipe: Recipe, data: bytes, metric: Metric) -> Trial:
        scores = enlarged_scores(decode(data), self._whole, metric)
        return Trial(recipe, data, scores.psnr, scores.ssimulacra2, scores.guard)
