"""How much a squared error counts in each block, component and frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.threads import parallel_map, spans

FREQUENCIES = np.arange(17) / 2
"""In half cycles across 8 pixels. Whole numbers are a block's; 4:2:0 needs the halves too."""
_BLOCKS_PER_PIECE = 8192


@dataclass(frozen=True)
class Weights:
    """A weight is the sum over a few terms of the block's mask times the frequency's response."""

    masks: np.ndarray
    """(rows, columns, 3 components, terms), for each 8×8 pixels."""
    coupling: np.ndarray
    """(rows, columns, 2): how much of an error in Cb and in Cr counts as one in luminance."""
    responses: Callable[[float], np.ndarray]
    """From lambda to (3 components, terms, `FREQUENCIES` down, and across)."""
    zeroing_penalty: float = 0.0
    """The extra share of its energy that a coefficient costs if it is dropped altogether."""
    subsampling_penalty: float = 1.0
    """A factor on the error of 4:2:0 subsampling itself."""


@dataclass(frozen=True)
class WeightingModel:
    name: str
    weights: Callable[[np.ndarray], Weights]
    """From an image's pixels."""
    adapt: Callable[[Weights, np.ndarray], Weights] | None = None
    """Better weights, given the distortion map of a first pass."""
    is_exact: bool = True
    """Whether its error is the metric's own, so that the search may trust its predictions."""


def _squared_error(pixels: np.ndarray, *, compensate: bool) -> Weights:
    """Weights whose error, per pixel, is the mean squared error over R, G and B.

    Errors in Y, Cb and Cr are not orthogonal in RGB. To `compensate` is to count the part of a
    chrominance error that lies along luminance as luminance's, which can then cancel it.
    """
    products = TO_RGB.T @ TO_RGB / 3
    coupling = products[0, 1:] if compensate else np.zeros(2)
    by_component = products.diagonal() - [0, *coupling**2]
    visible = visible_shares(pixels)
    return Weights(
        masks=np.broadcast_to(visible[..., np.newaxis, np.newaxis], (*visible.shape, 3, 1)),
        coupling=np.broadcast_to(coupling, (*visible.shape, 2)),
        responses=partial(_flat, by_component),
    )


def _flat(by_component: np.ndarray, lambda_: float) -> np.ndarray:
    return by_component.reshape(3, 1, 1, 1) * np.ones((len(FREQUENCIES),) * 2)


SQUARED_ERROR = WeightingModel("squared error", partial(_squared_error, compensate=True))
UNCOUPLED = WeightingModel("uncoupled", partial(_squared_error, compensate=False))
"""For plain rounding, in which luminance makes up for nothing."""


def by_rows(function: Callable[..., np.ndarray], *grids: np.ndarray) -> np.ndarray:
    """`function(*grids)` on all cores, for one that treats each pair of rows by itself."""
    rows = max(_BLOCKS_PER_PIECE // grids[0].shape[1] // 2 * 2, 2)

    def apply(span: tuple[int, int]) -> np.ndarray:
        return function(*(grid[slice(*span)] for grid in grids))

    return joined(parallel_map(apply, spans(len(grids[0]), rows)))


def joined(pieces: list[np.ndarray]) -> np.ndarray:
    """`np.concatenate` on all cores."""
    ends = np.cumsum([len(piece) for piece in pieces])
    whole = np.empty((ends[-1], *pieces[0].shape[1:]), pieces[0].dtype)
    places = np.split(whole, ends[:-1])
    parallel_map(lambda pair: np.copyto(*pair), zip(places, pieces, strict=True))
    return whole


def visible_shares(pixels: np.ndarray) -> np.ndarray:
    """How much of each 8×8 block lies inside the image."""
    heights, widths = (np.bincount(np.arange(side) // 8) / 8 for side in pixels.shape[:2])
    return np.outer(heights, widths)
