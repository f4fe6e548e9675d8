"""One pass of rate-distortion quantisation over an image, strip by strip."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jpegopt.codec import targets, trellis
from jpegopt.codec.blocks import Blocks
from jpegopt.codec.dc_trellis import choose_dc
from jpegopt.codec.layout import Layout
from jpegopt.codec.steps import add_step_costs
from jpegopt.codec.tariffs import Tariff
from jpegopt.threads import parallel_map


@dataclass(frozen=True)
class Quantised:
    levels: np.ndarray
    """int16 (MCUs, slots, 64), in zigzag order."""
    error: float
    """Weighted squared error."""
    step_costs: np.ndarray
    """The error plus bits that each candidate step would give, (2, candidates, 64)."""


NO_CANDIDATES = np.empty((2, 0, 64), np.float32)


def quantise(
    blocks: Blocks,
    layout: Layout,
    tariffs: list[Tariff],
    candidates: np.ndarray = NO_CANDIDATES,
    band_tariffs: Sequence[Sequence[Tariff]] = ((), (), ()),
) -> Quantised:
    """Choose every level. `candidates` are other steps to cost: (2, n, 64), finest first.

    `tariffs` are for the two tables. A component's `band_tariffs`, in order, replace its AC costs.
    """
    levels = np.empty_like(blocks.coefficients)

    def quantise_strip(bounds: tuple[int, int]) -> tuple[float, np.ndarray]:
        strip, chosen = blocks.part(slice(*bounds)), levels[slice(*bounds)]
        error, costs = 0.0, np.zeros_like(candidates)
        # Luminance comes last, so that it can make up for the errors of chrominance.
        for component in reversed(range(layout.components)):
            table = min(component, 1)
            tariff = tariffs[table]
            if component == 0:
                strip = strip._replace(coefficients=strip.coefficients.copy())
                if layout.components > 1:
                    targets.offset_chrominance_error(strip, chosen, tariffs[1].steps)
                targets.overshoot(strip, tariff)
            bands = band_tariffs[component] or [tariff]
            error += [trellis.choose_ac(strip, component, band, chosen) for band in bands][-1]
            if candidates.size:
                add_step_costs(strip, component, tariff, chosen, candidates[table], costs[table])
            dc_error, dc_costs = choose_dc(
                strip, component, tariff, chosen, candidates[table, :, 0]
            )
            error += dc_error
            costs[table, :, 0] += dc_costs
        return error, costs

    errors, costs = zip(*parallel_map(quantise_strip, layout.strips()), strict=True)
    return Quantised(levels, sum(errors), np.sum(costs, axis=0))
