"""How much a squared error counts in each block, component and frequency."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.quality.loss import Gradient
from jpegopt.system.forking import cached_property

_NO_BLOCKS = np.empty(0, np.float32)

# Worked out once: a product on each of several threads would cost OpenBLAS a buffer for each.
_PRODUCTS = TO_RGB.T @ TO_RGB / 3


class Feedback(NamedTuple):
    """What a decoded file teaches."""

    masks: np.ndarray
    gradient: Gradient


@dataclass(frozen=True)
class Weights:
    """A coefficient's weight is a sum of a few terms, each for a range of frequencies. A term is
    its block's mask times its frequency's response."""

    masks: np.ndarray
    """float32 (3 components, terms, rows, columns), for each 8×8 pixels."""
    coupling: np.ndarray
    """float32 (2, rows, columns): how much of an error in Cb and in Cr counts as one in Y."""
    responses: Callable[[float], np.ndarray]
    """From lambda to (3 components, terms, 64), in zigzag order."""
    zeroing_penalty: float = 0.0
    """The extra share of its energy that a coefficient costs if it is dropped altogether."""
    squared_step_per_lambda: float = 9.6
    """A step q leaves an error of q²/12, and one more bit quarters that: so in theory 8.66. The
    trellis's dead zone favours larger steps (CID22 training images)."""
    separable: np.ndarray = field(default_factory=lambda: np.ones((3, 64)))
    """The share of each weight that is outside the feedback's loss, and heeds no neighbour."""
    feedback: Callable[[np.ndarray, np.ndarray], Feedback] | None = None
    """From a decoded file's pixels and the masks that made it."""

    def without_blocks(self) -> "Weights":
        """For a sample, which has its own masks and must not keep a large image's alive."""
        return replace(self, masks=_NO_BLOCKS, coupling=_NO_BLOCKS, feedback=None)

    @cached_property
    def mean_masks(self) -> np.ndarray:
        """(3 components, terms)."""
        return self.masks.mean(axis=(2, 3), dtype=np.float64)


@dataclass(frozen=True)
class WeightingModel:
    name: str
    weigh: Callable[[np.ndarray, np.ndarray], Weights]
    is_exact: bool = True
    """Whether its error is the metric's own. If not, it gives feedback, and files are refined."""

    def weights(self, pixels: np.ndarray, importance: np.ndarray | None = None) -> Weights:
        """`importance` is a float32 factor on the errors in each 8×8 block, (rows, columns)."""
        return self.weigh(pixels, even_importance(pixels) if importance is None else importance)


def even_importance(pixels: np.ndarray) -> np.ndarray:
    return np.broadcast_to(np.float32(1), [-(-side // 8) for side in pixels.shape[:2]])


def _squared_error(pixels: np.ndarray, importance: np.ndarray, *, compensate: bool) -> Weights:
    """Weights whose error, per pixel, is the mean squared error over R, G and B.

    Errors in Y, Cb and Cr are not orthogonal in RGB. To `compensate` is to count the part of a
    chrominance error that lies along luminance as luminance's, which can then cancel it.
    """
    coupling = _PRODUCTS[0, 1:] if compensate else np.zeros(2)
    visible = visible_shares(pixels)
    return Weights(
        masks=np.tile(visible * importance, (3, 1, 1, 1)),
        coupling=np.multiply.outer(coupling, np.ones_like(visible), dtype=np.float32),
        responses=partial(_flat, _PRODUCTS.diagonal() - [0, *coupling**2]),
    )


def _flat(by_component: np.ndarray, lambda_: float) -> np.ndarray:
    return by_component.reshape(3, 1, 1) * np.ones(64)


SQUARED_ERROR = WeightingModel("squared error", partial(_squared_error, compensate=True))
UNCOUPLED = WeightingModel("uncoupled", partial(_squared_error, compensate=False))
"""For plain rounding, in which luminance makes up for nothing."""


def visible_shares(pixels: np.ndarray) -> np.ndarray:
    """How much of each 8×8 block lies inside the image."""
    heights, widths = (np.bincount(np.arange(side) // 8) / 8 for side in pixels.shape[:2])
    return np.outer(heights, widths).astype(np.float32)
