"""Choose the scans that make a progressive file smallest."""

from functools import cache

import numpy as np

from jpegopt.codec.layout import Layout
from jpegopt.codec.scans import Band, band_scan

_CUTS = (1, 3, 6, 10, 15, 28, 64)  # Each begins a diagonal of the block.
_DEEPEST_SHIFT = 3
_SCAN_MARKER_BYTES = 14


def choose_bands(levels: np.ndarray, layout: Layout, scale: float = 1.0) -> tuple[Band, ...]:
    """The AC scans for these levels, coarsest first. The file has `scale` times their blocks."""
    bands = [
        band
        for component in range(layout.components)
        for band in _component_bands(levels, layout.raster_order(component), component, scale)
    ]
    return tuple(sorted(bands, key=lambda band: (band.refines, band.first, -band.shift)))


def _component_bands(
    levels: np.ndarray, order: np.ndarray, component: int, scale: float
) -> tuple[Band, ...]:
    @cache
    def size(*bands: Band) -> float:
        if len(bands) != 1:
            return sum(size(band) for band in bands)
        scan = band_scan(levels, order, bands[0])
        return scale * scan.bits / 8 + scan.table_bytes + _SCAN_MARKER_BYTES

    def best_cuts(shift: int, refines: bool) -> tuple[Band, ...]:
        best_before: dict[int, tuple[Band, ...]] = {_CUTS[0]: ()}
        for cut in _CUTS[1:]:
            ways = [
                (*bands, Band(component, first, cut - 1, shift, refines))
                for first, bands in best_before.items()
            ]
            best_before[cut] = min(ways, key=lambda way: size(*way))
        return best_before[_CUTS[-1]]

    best, refinements = best_cuts(0, False), tuple[Band, ...]()
    for shift in range(1, _DEEPEST_SHIFT + 1):
        refinements += (Band(component, 1, 63, shift - 1, True),)
        deeper = best_cuts(shift, False) + refinements
        if size(*deeper) >= size(*best):
            break
        best = deeper
    return best
