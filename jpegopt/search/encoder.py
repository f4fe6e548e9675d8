"""One image's encoder: turns recipes into files and scores, and prepares each thing only once."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from jpegopt.quality import perceptual
from jpegopt.quality.decoding import Decoding
from jpegopt.quality.guard import guard_score
from jpegopt.quality.psnr import psnr
from jpegopt.quality.ssimulacra2 import Reference
from jpegopt.quality.weighting import Weighting, squared_error
from jpegopt.search import libjpeg
from jpegopt.search.recipe import LIBJPEG, ROUNDING, Recipe
from jpegopt.search.spectrum import Spectrum

Kept = TypeVar("Kept")
_GUIDES_KEPT = 4
_LARGE_AREA = 6_000_000


@dataclass(frozen=True)
class Trial:
    """A real file and its real scores."""

    data: bytes = field(repr=False)
    psnr: float
    ssimulacra2: float | None
    _guard: float | None
    recipe: Recipe

    @property
    def size(self) -> int:
        return len(self.data)


class Encoder:
    """Safe to share among threads. `segments` go into every file, after its JFIF header."""

    def __init__(
        self,
        pixels: np.ndarray,
        segments: bytes = b"",
        constants: perceptual.Constants = perceptual.SHIPPED,
    ) -> None:
        self.pixels, self.segments, self._constants = pixels, segments, constants
        self.area = pixels.shape[0] * pixels.shape[1]
        self.is_large = self.area > _LARGE_AREA
        """Whether a trial takes so long that the search goes to some trouble to spare one."""
        self._kept: dict[object, Any] = {}
        self._blames: deque[tuple[Recipe, np.ndarray]] = deque(maxlen=_GUIDES_KEPT)
        self._guided: tuple[Recipe, Spectrum] | None = None
        self._lock = threading.RLock()

    def subsamplings(self, option: str) -> tuple[str, ...]:
        """The layouts that the `subsampling` option leaves open for this image, finest first."""
        if self.pixels.ndim == 2:
            return ("grey",)
        return ("444", "420") if option == "auto" else (option,)

    def spectrum(self, model: str, subsampling: str, guide: Recipe | None = None) -> Spectrum:
        plain = self._keep(
            (model, subsampling),
            lambda: Spectrum.of(self.pixels, subsampling, self._weighting(model, None)),
        )
        if guide is None:
            return plain
        last = self._guided
        if last is None or last[0] is not guide or last[1].layout != plain.layout:
            last = self._guided = guide, plain.reweighted(self._weighting(model, guide))
        return last[1]

    def encode(self, recipe: Recipe) -> bytes:
        if recipe.model == LIBJPEG:
            return libjpeg.encode(self.pixels, recipe, self.segments)
        spectrum = self.spectrum(recipe.model, recipe.subsampling, recipe.guide)
        return spectrum.write(recipe, self.segments)

    def trial(self, recipe: Recipe, *, perceptual: bool, as_guide: bool = False) -> Trial:
        """Make and score a file. If it will guide a later recipe, saying so spares a second try."""
        return self.measure(self.encode(recipe), recipe, perceptual=perceptual, as_guide=as_guide)

    def measure(
        self, data: bytes, recipe: Recipe, *, perceptual: bool, as_guide: bool = False
    ) -> Trial:
        """A file's PSNR against this image and, if asked, its SSIMULACRA2 and the guard's score."""
        decoding = Decoding(data)
        if not perceptual:
            return Trial(data, psnr(self.pixels, decoding.wait()), None, None, recipe)
        reference = self._keep("reference", lambda: Reference(self.pixels))
        comparison = reference.compare(decoding.pixels, mapped=as_guide, wait=decoding.wait)
        if comparison.blame is not None:
            self._blames.append((recipe, comparison.blame))
        pair = self.pixels, decoding.wait()
        return Trial(data, psnr(*pair), comparison.score, guard_score(*pair), recipe)

    def _weighting(self, model: str, guide: Recipe | None) -> Weighting:
        if guide is not None:
            blame = self._blame(guide)
            return perceptual.refined(self._weighting(model, None), blame, self._constants)
        if model == "ssimulacra2":
            return self._keep(model, lambda: perceptual.weighting(self.pixels, self._constants))
        return squared_error(self.pixels, compensate=model != ROUNDING)

    def _blame(self, guide: Recipe) -> np.ndarray:
        while True:
            for recipe, blame in self._blames.copy():
                if recipe is guide:
                    return blame
            self.trial(guide, perceptual=True, as_guide=True)

    def _keep(self, name: object, make: Callable[[], Kept]) -> Kept:
        with self._lock:
            if name not in self._kept:
                self._kept[name] = make()
            return self._kept[name]
