"""The perceptual loss that refinement descends: one stand-in for four judges.

It is a sum over scales and channels of the two forms of error in `bands.py`, each times a gain for
its 8×8 block. The gains are where the judges' knowledge lies, and `weighting.network` gives them.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from jpegopt.jit.kernels import aligned_floats, aligned_zeros
from jpegopt.quality import bands, chain_rule, pyramid, xyb
from jpegopt.quality.rgb import with_channels
from jpegopt.system.threads import parallel_map

CHANNELS: list[tuple[int, ...]] = [(1,), (0, 1, 2), (0, 1, 2), (0, 1, 2), (0, 1, 2)]
"""For each scale, which of X, Y and B count. No judge sees much colour at full size."""
_FIRST_BANDS = np.cumsum([0, *map(len, CHANNELS)])
BANDS = int(_FIRST_BANDS[-1])
_BLOCK_SCALE = 3
"""Here a pixel is a block."""

Pyramid = list[list[pyramid.Strip]]


class _Source(NamedTuple):
    strip: pyramid.Strip
    masks: np.ndarray


@dataclass(frozen=True)
class Gradient:
    """Half the loss's gradient, in a compact form from which any rows can be had."""

    decoded: np.ndarray
    finest: np.ndarray
    coarser: np.ndarray

    def fill(self, coupling: np.ndarray, top: int, planes: np.ndarray) -> None:
        """See `chain_rule.to_components`."""
        chain_rule.to_components(self.decoded, self.finest, self.coarser, coupling, top, planes)


class Loss:
    """Prepared once for a source image. Safe in threads.

    Values by block are (`BANDS`, 2 forms, block rows, block columns).
    """

    def __init__(self, pixels: np.ndarray) -> None:
        self._sizes = [pixels.shape[:2]]
        for _ in CHANNELS:
            self._sizes.append(tuple((side + 1) // 2 for side in self._sizes[-1]))
        cells = self._empty_cells()

        def prepare(strip: pyramid.Strip) -> _Source:
            planes = self._with_edges(strip).planes
            masks, lines = aligned_floats(*planes.shape), _lines(strip)
            for plane, mask, out in zip(planes, masks, cells[strip.scale], strict=True):
                bands.measure_texture(plane, self._window(strip), lines, mask, out)
            return _Source(strip, masks)

        self._source = pyramid.each_strip(pixels, CHANNELS, prepare, halo=bands.HALO)
        self.texture = self._by_block(cells)
        """The source's mask and local deviation, by block."""

    def colours(self) -> np.ndarray:
        """Each block's mean in linear light, (3, block rows, block columns)."""
        strips = [source.strip.inner for source in self._source[_BLOCK_SCALE]]
        return xyb.to_linear(np.concatenate(strips, axis=1))

    def errors(self, decoded: np.ndarray) -> tuple[Pyramid, np.ndarray]:
        """A decoded image's errors at every scale, and their structure and detail by block."""
        cells = self._empty_cells()

        def measure(strip: pyramid.Strip) -> pyramid.Strip:
            source, masks = self._source[strip.scale][strip.number]
            window, lines = self._window(strip), _lines(strip)
            for channel, out in enumerate(cells[strip.scale]):
                error = strip.planes[channel]
                bands.subtract(source.planes[channel], error, window)
                bands.measure_error(masks[channel], error, window, lines, out)
            return strip

        errors = pyramid.each_strip(decoded, CHANNELS, measure, halo=bands.HALO)
        return errors, self._by_block(cells)

    def gradient(self, decoded: np.ndarray, errors: Pyramid, gains: np.ndarray) -> Gradient:
        """A pixel of a coarse scale counts for as many as it covers. `errors` is used up."""
        coarser = self._planes(len(CHANNELS), 3)
        coarser.fill(0)
        for scale in reversed(range(len(CHANNELS))):
            own = gains[_FIRST_BANDS[scale] : _FIRST_BANDS[scale + 1]]
            own = (
                _summed_in_squares(own) * 4**_BLOCK_SCALE
                if scale > _BLOCK_SCALE
                else own * 4**scale
            )
            planes = self._planes(scale, len(own))
            parallel_map(partial(self._differentiate, own, coarser, planes), errors.pop())
            if scale:
                coarser = _with_odd_edges_doubled(planes, self._sizes[scale - 1])
        return Gradient(with_channels(decoded), planes[0], coarser)

    def _differentiate(
        self, gains: np.ndarray, coarser: np.ndarray, planes: np.ndarray, error: pyramid.Strip
    ) -> None:
        source, masks = self._source[error.scale][error.number]
        window, lines = self._window(error), _lines(error)
        work = aligned_zeros(3, *masks.shape[1:])
        for channel, plane in enumerate(planes):
            pair = masks[channel], error.planes[channel]
            bands.differentiate(*pair, window, gains[channel], lines, work, plane[window.top :])
        if error.scale:
            chain_rule.to_light(source.planes, error.planes, window.top, coarser, planes)

    def _window(self, strip: pyramid.Strip) -> bands.Window:
        height, width = self._sizes[strip.scale]
        return bands.Window(strip.top, height, width, max(_BLOCK_SCALE - strip.scale, 0))

    def _with_edges(self, strip: pyramid.Strip) -> pyramid.Strip:
        """Repeat the image's edge, so that the black beyond it does not pass for texture."""
        planes, right = strip.planes, xyb.MARGIN + strip.width
        first = max(bands.HALO - strip.top, 0)
        stop = min(self._sizes[strip.scale][0] - strip.top + bands.HALO, planes.shape[1])
        planes[:, :first] = planes[:, first : first + 1]
        planes[:, stop:] = planes[:, stop - 1 : stop]
        planes[:, :, : xyb.MARGIN] = planes[:, :, xyb.MARGIN : xyb.MARGIN + 1]
        planes[:, :, right:] = planes[:, :, right - 1 : right]
        return strip

    def _planes(self, scale: int, count: int) -> np.ndarray:
        height, width = self._sizes[scale]
        planes = aligned_floats(count, height, xyb.padded(width))
        planes[..., width:] = 0
        return planes

    def _empty_cells(self) -> list[np.ndarray]:
        return [
            np.empty((len(listed), 2, *self._sizes[max(scale, _BLOCK_SCALE)]), np.float32)
            for scale, listed in enumerate(CHANNELS)
        ]

    def _by_block(self, cells: list[np.ndarray]) -> np.ndarray:
        rows, columns = self._sizes[_BLOCK_SCALE]
        coarsest = cells[-1].repeat(2, axis=3).repeat(2, axis=2)[..., :rows, :columns]
        return np.concatenate([*cells[:-1], coarsest])


def _lines(strip: pyramid.Strip) -> np.ndarray:
    return aligned_zeros(bands.LINES, strip.planes.shape[2])


def _summed_in_squares(gains: np.ndarray) -> np.ndarray:
    """The sum over each 2×2 blocks."""
    sums = gains[..., ::2, ::2].copy()
    for down, across in (0, 1), (1, 0), (1, 1):
        part = gains[..., down::2, across::2]
        sums[..., : part.shape[2], : part.shape[3]] += part
    return sums


def _with_odd_edges_doubled(gradient: np.ndarray, finer_size: tuple[int, ...]) -> np.ndarray:
    """A finer scale's last odd row or column counted twice when it was halved."""
    height, width = finer_size
    if height % 2:
        gradient[:, height // 2] *= 2
    if width % 2:
        gradient[:, :, width // 2] *= 2
    return gradient
