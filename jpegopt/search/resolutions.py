"""One picture at the sizes that `shrink` may choose, each judged at the picture's own size."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PIL import Image

from jpegopt.encoding.encoder import Encoder, Trial
from jpegopt.energy import Profile
from jpegopt.metrics import Metric, Scores
from jpegopt.source import Picture

STEPS_PER_OCTAVE = 8
"""A step makes the picture about 8% narrower, and so many halve its width."""
_SHORTEST_SIDE = 16


@dataclass(frozen=True)
class Candidate(Trial):
    """A trial, with the picture that it was made from and what a view of it costs."""

    picture: Picture = field(repr=False)
    energy_mj: float


class Version(NamedTuple):
    """The picture at one size."""

    picture: Picture
    encoder: Encoder
    """Its scores are against the whole picture."""
    energy: Profile

    def candidate(self, trial: Trial) -> Candidate:
        coding = trial.recipe.subsampling, bool(trial.recipe.bands)
        cost = self.energy.millijoules(trial.size, *self.picture.size, *coding)
        return Candidate(trial.recipe, trial.data, trial.scores, self.picture, cost)


class Resolutions:
    """Safe to share among threads."""

    def __init__(self, picture: Picture, energy: Profile) -> None:
        self.whole = Version(picture, Encoder(picture.pixels, picture.segments), energy)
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
        encoder = _EnlargingEncoder(picture, self.whole.encoder)
        version = self._latest = Version(picture, encoder, self.whole.energy)
        return version

    def notices(self, picture: Picture) -> tuple[str, ...]:
        """For a file that was made from this version of the picture."""
        sizes = *picture.size, *self.whole.picture.size
        notice = "shrunk to {}x{}, and scored after enlarging to {}x{}".format(*sizes)
        return () if picture is self.whole.picture else (notice,)


class _EnlargingEncoder(Encoder):
    def __init__(self, picture: Picture, whole: Encoder) -> None:
        super().__init__(picture.pixels, picture.segments)
        self._whole = whole

    def scores(self, decoded: np.ndarray, *metrics: Metric) -> Scores:
        """After bicubic enlargement, which is about what a browser shows."""
        source = self._whole.pixels
        image = Image.fromarray(decoded if decoded.ndim == 2 else decoded[..., :3])
        image = image.resize(source.shape[1::-1], Image.Resampling.BICUBIC)
        # Laid out as a decoded file is, since the kernels are compiled for that.
        enlarged = np.array(image.convert("RGBX")) if source.ndim == 3 else np.asarray(image)
        return self._whole.scores(enlarged, *metrics)
