"""MS-SSIM of luminance (Wang, Simoncelli and Bovik, 2003), a second opinion on SSIMULACRA2."""

from typing import NamedTuple

import numpy as np

_EXPONENTS = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_BRIGHTNESS_STABILISER, _CONTRAST_STABILISER = (0.01 * 255) ** 2, (0.03 * 255) ** 2
_WINDOW = 11
_TAPS = np.exp(-((np.arange(_WINDOW) - _WINDOW // 2) ** 2) / (2 * 1.5**2))
_TAPS /= _TAPS.sum()
_SMALLEST_SIDE = _WINDOW * 2 ** (len(_EXPONENTS) - 1)
_STRIDE = 2
"""Windows overlap so much that every second one gives the same mean, for a third of the work."""


class _Scale(NamedTuple):
    plane: np.ndarray
    means: np.ndarray
    variances: np.ndarray


class MsSsim:
    """A source image, prepared once and compared with many decoded ones."""

    def __init__(self, pixels: np.ndarray) -> None:
        self._scales = _pyramid(pixels)

    def score(self, decoded: np.ndarray) -> float:
        """Up to 1. `decoded` is uint8, of the source's size, grey, RGB or padded."""
        similarities = []
        for source, copy in zip(self._scales, _pyramid(decoded), strict=True):
            # In terms of the error, which is small, single precision is enough.
            shift = copy.means - source.means
            noise = _blurred(np.square(copy.plane - source.plane)) - shift**2
            similarity = 1 - noise / (source.variances + copy.variances + _CONTRAST_STABILISER)
            if source is self._scales[-1]:
                power = source.means**2 + copy.means**2 + _BRIGHTNESS_STABILISER
                similarity *= 1 - shift**2 / power
            similarities.append(similarity.mean(dtype=np.float64))
        return float(np.prod(np.maximum(similarities, 0) ** _EXPONENTS))


def _pyramid(pixels: np.ndarray) -> list[_Scale]:
    plane = pixels.astype(np.float32) if pixels.ndim == 2 else pixels[..., :3] @ _LUMA
    missing = [(0, max(_SMALLEST_SIDE - side, 0)) for side in plane.shape]
    plane = np.pad(plane, missing, "symmetric")
    scales = []
    for _ in _EXPONENTS:
        means = _blurred(plane)
        scales.append(_Scale(plane, means, _blurred(plane * plane) - means**2))
        rows = plane[:-1:2] + plane[1::2]
        plane = (rows[:, :-1:2] + rows[:, 1::2]) / 4
    return scales


def _blurred(plane: np.ndarray) -> np.ndarray:
    """The weighted means of windows that lie wholly inside the plane."""
    for _ in range(2):
        windows = np.lib.stride_tricks.sliding_window_view(plane, _WINDOW, axis=0)[::_STRIDE]
        plane = np.einsum("rct,t->rc", windows, _TAPS.astype(np.float32)).T.copy()
    return plane
