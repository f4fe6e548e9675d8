"""One pass of rate-distortion quantisation over an image, chunk by chunk."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from jpegopt.codec import targets
from jpegopt.codec.blocks import Blocks
from jpegopt.codec.dc_trellis import choose_dc
from jpegopt.codec.headroom import keep_in_range
from jpegopt.codec.layout import TABLES, Layout
from jpegopt.codec.rate_tables import RateTable
from jpegopt.codec.step_costs import add_step_costs
from jpegopt.codec.trellis import ac_error, choose_ac
from jpegopt.system.threads import parallel_map


@dataclass(frozen=True)
class Quantised:
    levels: np.ndarray
    """int16 (MCUs, slots, 64), in zigzag order."""
    distortion: float
    """Weighted squared error, without the zeroing penalty. It is 0 unless `quantise` `measures`."""
    step_costs: np.ndarray
    """The distortion plus bits that each candidate step would give, (tables, candidates, 64)."""


NO_CANDIDATES = np.empty((TABLES, 0, 64), np.float32)


def quantise(
    blocks: Blocks,
    layout: Layout,
    rate_tables: list[RateTable],
    candidate_steps: np.ndarray = NO_CANDIDATES,
    by_band: list[list[RateTable]] | None = None,
    errors: np.ndarray | None = None,
    *,
    measures: bool = False,
) -> Quantised:
    """Choose every level, given a rate table for each component.

    `candidate_steps` are others to cost: (tables, n, 64), finest first. In a progressive file,
    a component's rate tables `by_band` replace its AC costs. `errors`, in the form of
    `Blocks.coefficients`, is filled by `targets.find_errors`.
    """
    all_levels = np.empty_like(blocks.coefficients)

    def quantise_chunk(bounds: tuple[int, int]) -> tuple[float, np.ndarray]:
        mcus = slice(*bounds)
        chunk = blocks.part(mcus)
        # The targets move, so they are a copy.
        aims = chunk.coefficients + chunk.shifts if chunk.shifts.size else chunk.coefficients.copy()
        chunk = chunk._replace(coefficients=aims)
        levels = all_levels[mcus]
        own_errors = np.empty_like(levels) if errors is None else errors[mcus]
        distortion = 0.0
        costs = np.zeros_like(candidate_steps)
        # Luminance comes last, so that it can make up for the errors of chrominance.
        for component in reversed(range(layout.components)):
            rates = rate_tables[component]
            if component == 0:
                targets.for_luminance(chunk, own_errors, rates)
            for band in (by_band and by_band[component]) or [rates]:
                choose_ac(chunk, component, band, levels)
            if component == 0:
                keep_in_range(chunk, rates, levels)
            table = layout.table_of(component)
            steps = candidate_steps[table]
            if steps.size:
                add_step_costs(chunk, component, rates, levels, steps, costs[table])
            dc_distortion, dc_costs = choose_dc(chunk, component, rates, levels, steps[:, 0])
            if steps.size:
                costs[table, :, 0] += dc_costs
            if measures:
                distortion += ac_error(chunk, component, rates, levels) + dc_distortion
            if component or errors is not None:
                targets.find_errors(chunk, component, rates.steps, levels, own_errors)
        return distortion, costs

    distortions, costs = zip(*parallel_map(quantise_chunk, layout.chunks()), strict=True)
    return Quantised(all_levels, sum(distortions), reduce(np.add, costs))
