"""One pass of rate-distortion quantisation over an image, strip by strip."""

from dataclasses import dataclass

import numpy as np

from jpegopt.codec import targets
from jpegopt.codec.blocks import Blocks
from jpegopt.codec.dc_trellis import choose_dc
from jpegopt.codec.layout import Layout
from jpegopt.codec.rate_tables import RateTable
from jpegopt.codec.step_costs import add_step_costs
from jpegopt.codec.trellis import choose_ac
from jpegopt.threads import parallel_map


@dataclass(frozen=True)
class Quantised:
    levels: np.ndarray
    """int16 (MCUs, slots, 64), in zigzag order."""
    error: float
    """Weighted squared error."""
    step_costs: np.ndarray
    """The error plus bits that each candidate step would give, (tables, candidates, 64)."""


NO_CANDIDATES = np.empty((3, 0, 64), np.float32)


def quantise(
    blocks: Blocks,
    layout: Layout,
    rate_tables: list[RateTable],
    candidates: np.ndarray = NO_CANDIDATES,
    by_band: list[list[RateTable]] | None = None,
) -> Quantised:
    """Choose every level, given a rate table for each component.

    `candidates` are other steps to cost: (tables, n, 64), finest first. In a progressive file,
    a component's rate tables `by_band` replace its AC costs.
    """
    levels = np.empty_like(blocks.coefficients)

    def quantise_strip(bounds: tuple[int, int]) -> tuple[float, np.ndarray]:
        strip = blocks.part(slice(*bounds))
        chosen = levels[slice(*bounds)]
        error = 0.0
        costs = np.zeros_like(candidates)
        # Luminance comes last, so that it can make up for the errors of chrominance.
        for component in reversed(range(layout.components)):
            rates = rate_tables[component]
            if component == 0:
                strip = targets.for_luminance(strip, chosen, rate_tables)
            for band in (by_band and by_band[component]) or [rates]:
                ac_error = choose_ac(strip, component, band, chosen)
            table = layout.table_of(component)
            if candidates.size:
                add_step_costs(strip, component, rates, chosen, candidates[table], costs[table])
            dc_error, dc_costs = choose_dc(strip, component, rates, chosen, candidates[table, :, 0])
            costs[table, :, 0] += dc_costs
            error = error + ac_error + dc_error
        return error, costs

    errors, costs = zip(*parallel_map(quantise_strip, layout.strips()), strict=True)
    return Quantised(levels, sum(errors), np.sum(costs, axis=0))
