"""Fit tables and Huffman codes to a spectrum at one price of bits."""

from dataclasses import dataclass, replace

import numpy as np

from jpegopt.codec.blocks import Tariff, make_tariff
from jpegopt.codec.dct import ZIGZAG
from jpegopt.codec.quantiser import NO_CANDIDATES, Quantised, quantise
from jpegopt.codec.scans import interleaved_scan
from jpegopt.codec.writer import fixed_bytes
from jpegopt.search.spectrum import Spectrum

K = dict(c=8.66, reg=0.0)

@dataclass(frozen=True, eq=False)
class Recipe:
    subsampling: str
    price: float
    tables: np.ndarray
    lengths: np.ndarray


@dataclass(frozen=True)
class Fit:
    recipe: Recipe
    size: float
    error: float


def _typical_lengths() -> np.ndarray:
    run, size = np.divmod(np.arange(256), 16)
    ac = np.minimum(1 + size + 2 * np.log2(1 + run) * (1 + (size > 1) * 0.5), 16).round()
    ac[0] = 3
    return np.array([np.full(256, 3), ac] * 2, np.uint8)


def first_recipe(spectrum: Spectrum, price: float, lengths=None) -> Recipe:
    responses = spectrum.blocks(price).responses
    tables = np.ones((2, 64), np.int64)
    for table, masks in enumerate(spectrum.typical_masks):
        weights = masks @ (responses[0] if table == 0 else responses[1:].mean(axis=0))
        tables[table, ZIGZAG] = np.sqrt(K["c"] * price / weights).round().clip(1, 255)
    return Recipe(spectrum.layout.subsampling, price, tables, _typical_lengths() if lengths is None else lengths)


def run(spectrum: Spectrum, recipe: Recipe, candidates: np.ndarray = NO_CANDIDATES) -> Quantised:
    tariffs = [
        make_tariff(recipe.tables[n], recipe.lengths[2 * n : 2 * n + 2], recipe.price, spectrum.weighting.retention)
        for n in range(2)
    ]
    return quantise(spectrum.blocks(recipe.price), spectrum.layout, tariffs, candidates)


def improve(spectrum: Spectrum, recipe: Recipe, factors=()) -> Fit:
    steps = recipe.tables[:, np.newaxis, ZIGZAG]
    factors = np.array(factors).reshape(-1, 1)
    offsets = np.arange(len(factors)).reshape(-1, 1) - len(factors) // 2
    change = steps * (factors - 1)
    change = np.where(abs(change) < abs(offsets), offsets, change)
    candidates = (steps + change).round().clip(1, 255).astype(np.float32, order="C")
    quantised = run(spectrum, recipe, candidates)
    scan = interleaved_scan(quantised.levels, spectrum.layout)
    tables = recipe.tables.copy()
    if len(factors):
        costs = quantised.step_costs + recipe.price * (K["reg"] + 1e-3) * abs(np.log2(candidates / steps))
        tables[:, ZIGZAG] = np.take_along_axis(candidates, costs.argmin(axis=1)[:, np.newaxis], 1)[:, 0]
    size = scan.bits * spectrum.scale / 8 * (1 + 1 / 256) + scan.table_bytes + fixed_bytes(spectrum.layout)
    error = quantised.error * spectrum.scale + spectrum.lost_error(recipe.price)
    return Fit(replace(recipe, tables=tables, lengths=scan.lengths), size, error)
