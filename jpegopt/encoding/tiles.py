"""Weigh and refine a large image tile by tile, since that work needs 70 bytes a pixel.

Each tile is treated as an image of its own, with a margin of its neighbours' pixels.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from jpegopt.codec.layout import STRIPE_HEIGHT, Layout
from jpegopt.encoding.coefficients import BY_MCU, Coefficients
from jpegopt.encoding.recipe import Recipe
from jpegopt.progress import check_cancelled
from jpegopt.system.threads import parallel_map, spans
from jpegopt.weighting.weights import WeightingModel, Weights

_LONGEST_SIDE = 768
_MARGIN = STRIPE_HEIGHT


class _Span(NamedTuple):
    """A tile's extent in one direction, in pixels, without its margins."""

    start: int
    stop: int

    @property
    def with_margins(self) -> slice:
        return slice(max(self.start - _MARGIN, 0), self.stop + _MARGIN)

    @property
    def blocks_with_margins(self) -> slice:
        return _Span(self.with_margins.start, self.with_margins.stop).in_image(8)

    def in_image(self, unit: int) -> slice:
        """In blocks or MCUs of so many pixels."""
        return slice(self.start // unit, -(-self.stop // unit))

    def in_tile(self, unit: int) -> slice:
        origin = self.with_margins.start
        return _Span(self.start - origin, self.stop - origin).in_image(unit)


class Tile(NamedTuple):
    """A part of an image, or the whole, as `WeightingModel.weights` takes it."""

    pixels: np.ndarray
    importance: np.ndarray

    @property
    def corner(self) -> "Tile":
        """One pixel, which shows the shapes that a tile's arrays will have."""
        return Tile(self.pixels[:1, :1], self.importance[:1, :1])


def weights_by_tiles(image: Tile, model: WeightingModel) -> Weights:
    """They give no feedback: only a tile's own weights can."""
    corner = model.weights(*image.corner)
    blocks = image.importance.shape
    masks = np.empty((*corner.masks.shape[:-2], *blocks), np.float32)
    coupling = np.empty((len(corner.coupling), *blocks), np.float32)

    def weigh(tile: Tile, down: _Span, across: _Span) -> None:
        weights = model.weights(*tile)
        for whole, part in (masks, weights.masks), (coupling, weights.coupling):
            inner = part[..., down.in_tile(8), across.in_tile(8)]
            whole[..., down.in_image(8), across.in_image(8)] = inner

    _each_tile(image, weigh)
    return replace(corner, masks=masks, coupling=coupling, feedback=None)


def refined_by_tiles(image: Tile, previous: Recipe) -> Coefficients:
    """Each tile goes through the whole chain of passes, so only a few are in memory at once."""
    return coefficients_by_tiles(image, previous.subsampling, partial(_refined, previous))


def _refined(previous: Recipe, tile: Tile) -> Coefficients:
    weights = previous.weighting.weights(*tile)
    coefficients = Coefficients.of(tile.pixels, previous.subsampling, weights)
    for recipe in previous.passes:
        check_cancelled()
        coefficients = coefficients.after_pass(recipe)
    return coefficients


def coefficients_by_tiles(
    image: Tile, subsampling: str, refine: Callable[[Tile], Coefficients]
) -> Coefficients:
    """Join what `refine` makes of each tile. To save memory, values take in the shifts."""
    corner = refine(image.corner).with_shifts_applied()
    layout = Layout(image.pixels.shape[1], image.pixels.shape[0], subsampling)
    arrays = {name: getattr(corner, name) for name in BY_MCU}
    arrays = {
        name: np.empty((layout.mcus, *array.shape[1:]), array.dtype)
        for name, array in arrays.items()
    }
    side = 8 * layout.span

    def fill(tile: Tile, down: _Span, across: _Span) -> None:
        part = refine(tile).with_shifts_applied()
        for name, whole in arrays.items():
            grid = _as_grid(getattr(part, name), part.layout)
            inner = grid[down.in_tile(side), across.in_tile(side)]
            _as_grid(whole, layout)[down.in_image(side), across.in_image(side)] = inner

    _each_tile(image, fill)
    return replace(corner, layout=layout, **arrays)


def _each_tile(image: Tile, visit: Callable[[Tile, _Span, _Span], None]) -> None:
    def cut(place: tuple[_Span, _Span]) -> None:
        down, across = place
        pixels = np.ascontiguousarray(image.pixels[down.with_margins, across.with_margins])
        importance = image.importance[down.blocks_with_margins, across.blocks_with_margins]
        visit(Tile(pixels, importance), down, across)

    height, width = image.pixels.shape[:2]
    parallel_map(cut, product(_even_spans(height), _even_spans(width)))


def _even_spans(length: int) -> list[_Span]:
    count = -(-length // _LONGEST_SIDE)
    stripes = -(-length // (count * STRIPE_HEIGHT))
    return [_Span(*span) for span in spans(length, stripes * STRIPE_HEIGHT)]


def _as_grid(by_mcu: np.ndarray, layout: Layout) -> np.ndarray:
    return by_mcu.reshape(layout.rows, layout.columns, *by_mcu.shape[1:])
