"""Pixels to DCT coefficients, once per image and subsampling."""

import numpy as np

from jpegopt.codec import colour
from jpegopt.codec.dct import FORWARD, separable, store_block, to_zigzag
from jpegopt.codec.layout import Layout, slots_of
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.vectors import load
from jpegopt.system.threads import parallel_map, spans

TILE_HEIGHT = 64
_WHITE, _BLACK = 127, -128


def transform(pixels: np.ndarray, layout: Layout, coupling: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the coefficients and the clipped pixels of `Blocks`, and what subsampling lost.

    See `colour.absorb_loss` for `coupling` and the loss, which is 0 without subsampling.
    """
    coefficients = np.empty((layout.mcus, layout.slots, 64), np.int16)
    clipped, lost = np.empty(coupling.shape, np.int64), np.zeros_like(coupling)
    side = 8 * layout.span

    def transform_rows(rows: tuple[int, int]) -> None:
        mcus = slice(rows[0] * layout.columns, rows[1] * layout.columns)
        margin = colour.MARGIN if layout.span == 2 else 0
        top, bottom, width = rows[0] * side, rows[1] * side, layout.columns * side
        planes = _planes(_extended(pixels, top - margin, bottom + margin, margin, width + margin))
        sources = [(plane, margin) for plane in planes]
        _mark_clipped(planes[0], margin, layout.columns, clipped[mcus])
        if layout.span == 2:
            halved = np.empty((2, (bottom - top) // 2 + 2, width // 2 + 32), np.float32)
            line = np.zeros(planes.shape[2] + 64, np.float32)
            for chroma in range(2):
                colour.halve(planes[1 + chroma], halved[chroma], line)
            colour.absorb_loss(planes, halved, coupling[mcus], lost[mcus])
            sources[1:] = [(plane, 1) for plane in halved]
        for component, (plane, offset) in enumerate(sources):
            _transform_plane(plane, offset, component, layout.columns, coefficients[mcus])

    parallel_map(transform_rows, spans(layout.rows, TILE_HEIGHT // side))
    _blank_padding(coefficients, layout)
    return coefficients, clipped, lost


def _extended(pixels: np.ndarray, top: int, bottom: int, left: int, right: int) -> np.ndarray:
    """Rows `top` to `bottom` and columns `-left` to `right`, with the edge pixels repeated."""
    height, width = pixels.shape[:2]
    region = np.empty((bottom - top, left + right, *pixels.shape[2:]), np.uint8)
    first, last = max(top, 0) - top, min(bottom, height) - top
    region[first:last, left : left + width] = pixels[top + first : top + last]
    region[:first], region[last:] = region[first], region[last - 1]
    region[:, :left] = region[:, left : left + 1]
    region[:, left + width :] = region[:, left + width - 1 : left + width]
    return region


def _planes(region: np.ndarray) -> np.ndarray:
    if region.ndim == 2:
        return region[np.newaxis] - np.float32(128)
    planes = np.empty((3, *region.shape[:2]), np.float32)
    colour.convert(region, planes)
    return planes


@inline
def corner_of(
    plane: np.ndarray, margin: int, columns: int, mcu: int, block: int, blocks: int
) -> int:
    """Where in a plane one of an MCU's one or four `blocks` begins."""
    side = 16 if blocks == 4 else 8
    top, left = mcu // columns * side + block // 2 * 8, mcu % columns * side + block % 2 * 8
    return (margin + top) * plane.shape[1] + margin + left


@kernel
def _transform_plane(
    plane: np.ndarray, margin: int, component: int, columns: int, coefficients: np.ndarray
) -> None:
    first, stop = slots_of(component, coefficients.shape[1])
    for mcu in range(len(coefficients)):
        for block in range(stop - first):
            corner = corner_of(plane, margin, columns, mcu, block, stop - first)
            spectrum = separable(FORWARD, FORWARD, plane, corner, plane.shape[1])
            store_block(coefficients[mcu, first + block], to_zigzag(spectrum))


@kernel
def _mark_clipped(plane: np.ndarray, margin: int, columns: int, clipped: np.ndarray) -> None:
    for mcu in range(len(clipped)):
        for block in range(clipped.shape[1]):
            corner = corner_of(plane, margin, columns, mcu, block, clipped.shape[1])
            white = black = 0
            for row in range(8):
                samples = load(plane, corner + row * plane.shape[1], 8)
                white |= (samples > _WHITE - 0.5) << 8 * row
                black |= (samples < _BLACK + 0.5) << 8 * row
            clipped[mcu, block, 0], clipped[mcu, block, 1] = white, black


def _blank_padding(coefficients: np.ndarray, layout: Layout) -> None:
    """Make blocks that lie wholly outside the image the cheapest to code: flat, DC unchanged."""
    if layout.span == 1:
        return
    grid = coefficients.reshape(layout.rows, layout.columns, layout.slots, 64)
    hidden = []
    if 1 <= layout.width % 16 <= 8:
        hidden += [(grid[:, -1], slot) for slot in (1, 3)]
    if 1 <= layout.height % 16 <= 8:
        hidden += [(grid[-1], slot) for slot in (2, 3)]
    for mcus, slot in hidden:
        mcus[:, slot, 0], mcus[:, slot, 1:] = mcus[:, slot - 1, 0], 0
