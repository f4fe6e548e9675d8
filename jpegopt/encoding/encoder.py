"""One image's encoder: turns recipes into files and scores, and prepares each thing only once."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from jpegopt.encoding import libjpeg
from jpegopt.encoding.coefficients import Coefficients
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import SSIMULACRA2, Metric
from jpegopt.quality.decoding import Decoding
from jpegopt.quality.guard import guard_score
from jpegopt.quality.psnr import psnr
from jpegopt.quality.ssimulacra2 import Scorer
from jpegopt.weighting.weights import WeightingModel

Kept = TypeVar("Kept")
_FIRST_PASSES_KEPT = 4
_LARGE_AREA = 6_000_000


@dataclass(frozen=True)
class Trial:
    """A real file and its real scores. A PSNR goal leaves the last two unmeasured."""

    recipe: Recipe
    data: bytes = field(repr=False)
    psnr: float
    ssimulacra2: float | None = None
    guard: float | None = None

    @property
    def size(self) -> int:
        return len(self.data)


class Encoder:
    """Safe to share among threads. `segments` go into every file, after its JFIF header."""

    def __init__(self, pixels: np.ndarray, segments: bytes = b"") -> None:
        self.pixels = pixels
        self.segments = segments
        self.area = pixels.shape[0] * pixels.shape[1]
        self.is_large = self.area > _LARGE_AREA
        """Whether a trial takes so long that the search goes to some trouble to spare one."""
        self._kept: dict[object, Any] = {}
        self._distortion_maps: deque[tuple[Recipe, np.ndarray]] = deque(maxlen=_FIRST_PASSES_KEPT)
        self._adapted: tuple[Recipe, Coefficients] | None = None
        self._lock = threading.RLock()

    def subsamplings(self, option: str) -> tuple[str, ...]:
        """The layouts that the `subsampling` option leaves open for this image, finest first."""
        if self.pixels.ndim == 2:
            return ("grey",)
        return ("444", "420") if option == "auto" else (option,)

    def trial(self, recipe: Recipe, metric: Metric, *, is_first_pass: bool = False) -> Trial:
        """Saying that it `is_first_pass` spares making the file again for its distortion map."""
        return self.measure(recipe, self.encode(recipe), metric, is_first_pass=is_first_pass)

    def encode(self, recipe: Recipe) -> bytes:
        if recipe.quantiser == "libjpeg":
            return libjpeg.encode(self.pixels, recipe, self.segments)
        coefficients = self.coefficients(recipe.weighting, recipe.subsampling, recipe.first_pass)
        return coefficients.write(recipe, coefficients.levels(recipe), self.segments)

    def measure(
        self, recipe: Recipe, data: bytes, metric: Metric, *, is_first_pass: bool = False
    ) -> Trial:
        decoding = Decoding(data)
        if not metric.needs_ssimulacra2:
            return Trial(recipe, data, psnr(self.pixels, decoding.wait()))
        scorer = self._keep(Scorer, lambda: Scorer(self.pixels))
        comparison = scorer.compare(decoding.pixels, mapped=is_first_pass, wait=decoding.wait)
        if comparison.distortion_map is not None:
            self._distortion_maps.append((recipe, comparison.distortion_map))
        pair = self.pixels, decoding.wait()
        return Trial(recipe, data, psnr(*pair), comparison.score, guard_score(*pair))

    def with_all_scores(self, trial: Trial) -> Trial:
        is_whole = trial.ssimulacra2 is not None
        return trial if is_whole else self.measure(trial.recipe, trial.data, SSIMULACRA2)

    def coefficients(
        self, model: WeightingModel, subsampling: str, first_pass: Recipe | None = None
    ) -> Coefficients:
        weights = self._keep(model, lambda: model.weights(self.pixels))
        plain = self._keep(
            (model, subsampling), lambda: Coefficients.of(self.pixels, subsampling, weights)
        )
        if first_pass is None or model.adapt is None:
            return plain
        last = self._adapted
        if last is None or last[0] is not first_pass or last[1].layout != plain.layout:
            adapted = model.adapt(weights, self._distortion_map(first_pass))
            last = self._adapted = first_pass, plain.reweighted(adapted)
        return last[1]

    def _distortion_map(self, first_pass: Recipe) -> np.ndarray:
        while True:
            for recipe, distortion_map in self._distortion_maps.copy():
                if recipe is first_pass:
                    return distortion_map
            self.trial(first_pass, SSIMULACRA2, is_first_pass=True)

    def _keep(self, key: object, make: Callable[[], Kept]) -> Kept:
        with self._lock:
            if key not in self._kept:
                self._kept[key] = make()
            return self._kept[key]
