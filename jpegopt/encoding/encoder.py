"""One image's encoder: turns recipes into files and scores, and prepares each thing only once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from jpegopt.codec.layout import Layout
from jpegopt.encoding import libjpeg
from jpegopt.encoding.coefficients import Coefficients
from jpegopt.encoding.mosaic import mosaic, mosaic_lines
from jpegopt.encoding.recipe import Recipe
from jpegopt.encoding.tiles import Tile, refined_by_tiles, weights_by_tiles
from jpegopt.metrics import PSNR, Metric, Scores
from jpegopt.quality.decoding import decode
from jpegopt.system.forking import ProcessLock
from jpegopt.system.memory import HUGE_AREA, LARGE_AREA
from jpegopt.system.threads import thread_cap
from jpegopt.weighting.weights import WeightingModel, Weights, even_importance

Kept = TypeVar("Kept")
_SMALL_AREA = 600_000
"""Up to here, a second thread would add about 25% to the processor time, to save 12% of a wait."""
_HUGE_THREADS = 4
"""In a huge image, each thread holds about 40 MB of its own."""


@dataclass(frozen=True)
class Trial:
    """A real file, and the scores that were measured on it."""

    recipe: Recipe
    data: bytes = field(repr=False)
    scores: Scores

    @property
    def size(self) -> int:
        return len(self.data)


class _Pass(NamedTuple):
    """What a file leaves for the next pass to learn from."""

    recipe: Recipe
    errors: np.ndarray
    data: bytes
    decoded: Callable[[], np.ndarray]
    """It decodes the file once, if that is ever needed."""


class Encoder:
    """Safe to share among threads.

    `segments` go into every file, after its JFIF header. `importance` is as for
    `WeightingModel.weights`: it moves bytes between blocks, and changes no score.
    """

    def __init__(
        self, pixels: np.ndarray, segments: bytes = b"", importance: np.ndarray | None = None
    ) -> None:
        self.pixels = pixels
        self.segments = segments
        self._image = Tile(pixels, even_importance(pixels) if importance is None else importance)
        self.area = pixels.shape[0] * pixels.shape[1]
        self.is_large = self.area > LARGE_AREA
        """Whether the search goes to some trouble to spare trials and memory."""
        self._threads = _most_threads(self.area)
        self._kept: dict[object, Any] = {}
        # A search goes forward, so the latest pass and the latest refinement are all that it needs.
        self._last_pass: _Pass | None = None
        self._refined: tuple[Recipe, Coefficients] | None = None
        self._lock = ProcessLock()

    def mosaic(self, area: int) -> "Encoder":
        """For a small image that stands in for this one."""
        blocks = [lines[::8] // 8 for lines in mosaic_lines(self.pixels, area)]
        return Encoder(mosaic(self.pixels, area), b"", self._image.importance[np.ix_(*blocks)])

    def subsamplings(self, option: str) -> tuple[str, ...]:
        """Those that the `subsampling` option leaves open for this image, finest first."""
        if self.pixels.ndim == 2:
            return ("grey",)
        return ("444", "420") if option == "auto" else (option,)

    def trial(self, recipe: Recipe, *metrics: Metric) -> Trial:
        return self.measure(recipe, self.encode(recipe), *metrics)

    def encode(self, recipe: Recipe) -> bytes:
        if recipe.quantiser == "libjpeg":
            return libjpeg.encode(self.pixels, recipe, self.segments)
        if (last := self._last_pass) and last.recipe is recipe:
            return last.data
        coefficients = self.coefficients(recipe.weighting, recipe.subsampling, recipe.previous)
        last = self._last_pass = None  # Free it first: it is ten bytes a pixel.
        if self.is_large:
            self._forget_coefficients(but=coefficients)
        may_teach = not (self.is_large or recipe.weighting.is_exact)
        errors = np.empty_like(coefficients.values) if may_teach else None
        with thread_cap(self._threads):
            data = coefficients.write(recipe, coefficients.levels(recipe, errors), self.segments)
        if errors is not None:
            self._last_pass = _Pass(recipe, errors, data, cache(partial(decode, data)))
        return data

    def measure(self, recipe: Recipe, data: bytes, *metrics: Metric) -> Trial:
        last = self._last_pass
        with thread_cap(self._threads):
            decoded = last.decoded() if last and last.data is data else decode(data)
        return Trial(recipe, data, self.scores(decoded, *metrics))

    def scores(self, decoded: np.ndarray, *metrics: Metric) -> Scores:
        """By these metrics and their guards, and by PSNR, which every result reports."""
        scores: dict[str, float] = {}
        guards = [guard for metric in metrics for guard in metric.guards]
        for metric in (*guards, *metrics, PSNR):
            if metric.name not in scores:
                scorer = self._keep(metric, partial(metric.scorer, self.pixels))
                with thread_cap(self._threads):
                    scores = {**scorer(decoded), **scores}
        return scores

    def scored_by(self, trial: Trial, *metrics: Metric) -> Trial:
        """The trial, measured again if it lacks one of these scores."""
        is_whole = all(metric.name in trial.scores for metric in metrics)
        return trial if is_whole else self.measure(trial.recipe, trial.data, *metrics)

    def coefficients(
        self, model: WeightingModel, subsampling: str, previous: Recipe | None = None
    ) -> Coefficients:
        """As refined by the chain of passes that ends in `previous`, which has this subsampling."""
        if previous is None:
            transform = partial(Coefficients.of, self.pixels, subsampling)
            return self._keep((model, subsampling), lambda: transform(self.weights(model)))
        refined = self._refined
        if refined is None or refined[0] is not previous:
            refined = None  # Let it be freed while the next is made.
            refine = self._refined_by_tiles if self.is_large else self._refined_once_more
            with thread_cap(self._threads):
                refined = self._refined = previous, refine(previous)
        return refined[1]

    def sample(
        self, model: WeightingModel, subsampling: str, previous: Recipe | None, pixels: int
    ) -> Coefficients:
        """Of `coefficients`. 4:4:4 is often only sampled, and then loses to 4:2:0."""
        height, width = self.pixels.shape[:2]
        stripes = Layout(width, height, subsampling).sampled_stripes(pixels)
        if subsampling != "444" or previous is not None or stripes is None:
            return self.coefficients(model, subsampling, previous).sample(pixels)
        with thread_cap(self._threads):
            return Coefficients.of_stripes(self.pixels, stripes, self.weights(model))

    def weights(self, model: WeightingModel) -> Weights:
        if self.is_large and not model.is_exact:
            return self._keep(model, lambda: weights_by_tiles(self._image, model))
        return self._keep(model, lambda: model.weights(*self._image))

    def _refined_once_more(self, previous: Recipe) -> Coefficients:
        earlier = self.coefficients(previous.weighting, previous.subsampling, previous.previous)
        self._refined = None
        last = self._last_pass
        if last and last.recipe is previous:
            return earlier.refined(previous, last.errors, last.decoded())
        return earlier.after_pass(previous)

    def _refined_by_tiles(self, previous: Recipe) -> Coefficients:
        self._refined = None
        self._forget_coefficients()
        with self._lock:
            self._kept.pop(previous.weighting, None)  # Each tile makes its own weights.
        return refined_by_tiles(self._image, previous)

    def _forget_coefficients(self, but: Coefficients | None = None) -> None:
        with self._lock:
            self._kept = {
                key: kept
                for key, kept in self._kept.items()
                if kept is but or not isinstance(kept, Coefficients)
            }

    def _keep(self, key: object, make: Callable[[], Kept]) -> Kept:
        with self._lock:
            if key not in self._kept:
                with thread_cap(self._threads):
                    self._kept[key] = make()
            return self._kept[key]


def _most_threads(area: int) -> int | None:
    if area <= _SMALL_AREA:
        return 1
    return _HUGE_THREADS if area > HUGE_AREA else None
