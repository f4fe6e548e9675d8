"""Describe each 8×8 block of a source by its texture and colour, as SSIMULACRA2 sees them."""

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.quality import similarity, xyb
from jpegopt.weighting.weights import by_rows, joined

# Each feature is the logarithm of a quantity, less that of its typical value, which is given here.
TYPICAL = {
    "flatness": 0.37,
    "smoothness": 0.15,
    "contrast": 0.022,
    "smoothness nearby": 0.26,
    "flatness at 1/2": 0.25,
    "flatness at 1/4": 0.14,
    "flatness at 1/8": 0.074,
    "luminance gain": 0.67,
    "brightness": 0.47,
    "red-green flatness": 0.5,
    "blue-yellow flatness": 0.3,
    "Cb gain": 0.7,
    "Cr gain": 1.0,
    "saturation": 0.09,
}
_CHANNELS = [(1,), (1,), (0, 1), (0, 1, 2)]
_CONES_PER_COMPONENT = np.einsum("cr,rk->rck", xyb.CONES, TO_RGB).reshape(3, 9)


def describe(pixels: np.ndarray) -> np.ndarray:
    """For each block, the features of `TYPICAL` and then its coupling: (rows, columns, n + 2).

    The coupling is how much a change in Cb and in Cr alters brightness, against one in Y.
    """
    scales = xyb.each_strip(pixels, _CHANNELS, _measure_strip)
    textures = [joined([texture for texture, _ in strips]) for strips in scales]
    colours = joined([planes for _, planes in scales[3]])
    return by_rows(_describe_rows, _largest_nearby(textures[0][:, :, 0, 1]), *textures, colours)


def _describe_rows(nearby: np.ndarray, *grids: np.ndarray) -> np.ndarray:
    full, half, quarter, eighth, colours = (np.moveaxis(grid, 2, 0) for grid in grids)
    red_green, brightness, blue_yellow = _gains(*colours.astype(np.float64))
    coupling = brightness[..., 1:] / brightness[..., :1]
    # The small constants keep the logarithms finite, and their range within what was fitted.
    quantities = [
        full[0, ..., 0],
        full[0, ..., 1],
        full[0, ..., 2] + 0.002,
        nearby,
        half[0, ..., 0],
        quarter[1, ..., 0],
        eighth[1, ..., 0],
        brightness[..., 0] ** 2,
        colours[1] + 0.05,
        quarter[0, ..., 0],
        eighth[2, ..., 0],
        blue_yellow[..., 1] ** 2 + 0.1,
        red_green[..., 2] ** 2 + 0.3,
        coupling[..., 0] ** 2 + coupling[..., 1] ** 2 + 0.05,
    ]
    features = np.log(np.stack(quantities, axis=-1) / list(TYPICAL.values()))
    return np.concatenate([features, coupling], axis=-1, dtype=np.float32)


def _measure_strip(strip: xyb.Strip) -> tuple[np.ndarray, np.ndarray]:
    # At the last scale a pixel is a block, so its planes are the blocks' mean colours.
    colours = np.moveaxis(strip.inner, 0, 2) if strip.scale == 3 else np.empty(0)
    return np.moveaxis(similarity.texture(strip), 0, 2), colours


def _gains(x: np.ndarray, y: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, ...]:
    """The derivatives of X, of Y and of B by JPEG's three components, at these colours."""
    mean, spread = y - xyb.Y_OFFSET, (x - xyb.X_OFFSET) / (2 * xyb.X_GAIN)
    cones = np.stack([mean + spread, mean - spread, mean + b - xyb.B_OFFSET], axis=-1)
    linear = (cones * cones * cones - xyb.CONE_BIAS) @ np.linalg.inv(xyb.CONES.astype(float)).T
    srgb_slopes = 2.4 / 1.055 * np.maximum(linear, 0.0031) ** (1 - 1 / 2.4)
    slopes = (srgb_slopes @ _CONES_PER_COMPONENT).reshape(*y.shape, 3, 3)
    long, medium, short = np.moveaxis(slopes / (3 * cones * cones)[..., np.newaxis], 2, 0)
    brightness = (long + medium) / 2
    return (long - medium) * xyb.X_GAIN, brightness, short - brightness


def _largest_nearby(grid: np.ndarray) -> np.ndarray:
    padded = np.pad(grid, 1, "edge")
    down = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    return np.maximum(np.maximum(down[:, :-2], down[:, 2:]), down[:, 1:-1])
