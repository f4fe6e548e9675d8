import itertools

import numpy as np
import pytest
import twins

from jpegopt.codec import targets
from jpegopt.codec.dc_trellis import choose_dc
from jpegopt.codec.rate_tables import make_rate_table
from jpegopt.codec.step_costs import add_step_costs
from jpegopt.codec.trellis import ac_error, choose_ac


def rate_table_of(step, lambda_, zeroing_penalty=0.0):
    """Codes that never get shorter as runs or sizes grow, as in real files."""
    run, size = np.divmod(np.arange(256), 16)
    ac = np.minimum(1 + size + run, 16)
    ac[0] = 3
    return make_rate_table(
        np.full(64, step), np.array([2 + size // 2, ac]), lambda_, zeroing_penalty
    )


def chosen(blocks, rates):
    levels = np.zeros_like(blocks.coefficients)
    choose_ac(blocks, 0, rates, levels)
    return levels, ac_error(blocks, 0, rates, levels)


@pytest.mark.parametrize("seed", range(40))
def test_ac_levels_cost_the_least_of_all_combinations(seed):
    random = np.random.default_rng(seed)
    spectrum = random.uniform(-4, 4, 64)
    spectrum[random.choice([*range(1, 16), 40, 63], 5, replace=False)] = random.normal(0, 17, 5)
    weights = random.uniform(0.3, 2, 64)
    rates = rate_table_of(10, random.uniform(2, 40), zeroing_penalty=seed % 2 * 0.25)
    if seed % 3 == 0:
        rates = rates._replace(first=3, last=15, empty=rates.lambda_ / 2)
    blocks = twins.blocks_of(spectrum.reshape(1, 1, 64), responses=weights)
    levels, error = chosen(blocks, rates)
    stored = blocks.coefficients[0, 0] / 16
    least = twins.least_ac_cost(stored, weights, rates)
    assert twins.ac_cost(stored, weights, levels[0, 0], rates) == pytest.approx(least, rel=1e-5)
    assert error == pytest.approx((weights * (stored - 10 * levels[0, 0]) ** 2)[1:].sum(), rel=1e-4)


def test_a_band_leaves_the_other_bands_levels_alone():
    blocks = twins.blocks_of(np.random.default_rng(0).normal(0, 60, (5, 1, 64)))
    levels, _ = chosen(blocks, rate_table_of(7, lambda_=0))
    before = levels.copy()
    choose_ac(blocks, 0, rate_table_of(7, lambda_=1e6)._replace(first=6, last=27), levels)
    before[..., 6:28] = 0
    np.testing.assert_array_equal(levels, before)


def test_free_bits_give_plain_rounding():
    blocks = twins.blocks_of(np.random.default_rng(0).normal(0, 60, (20, 1, 64)))
    levels, _ = chosen(blocks, rate_table_of(7, lambda_=0))
    assert abs(blocks.coefficients / 16 - 7 * levels)[..., 1:].max() <= 3.5


@pytest.mark.parametrize("seed", range(10))
def test_dc_levels_cost_the_least_of_all_chains(seed):
    random = np.random.default_rng(seed)
    spectra = np.zeros((6, 1, 64))
    spectra[:, 0, 0] = values = np.cumsum(random.integers(-12, 12, 6))
    weights, flat = random.uniform(0.2, 2, 6), random.random(6) < 0.5
    levels = np.zeros((6, 1, 64), np.int16)
    levels[~flat, 0, 5] = 1
    rates, blocks = rate_table_of(5, 12), twins.blocks_of(spectra, masks=weights.reshape(6, 1, 1))
    _, (cost,) = choose_dc(blocks, 0, rates, levels, np.array([5.0]))
    least = min(
        twins.dc_cost(values, weights, flat, np.rint(values / 5) + shifts, rates)
        for shifts in itertools.product((-1, 0, 1), repeat=6)
    )
    assert twins.dc_cost(values, weights, flat, levels[:, 0, 0], rates) == pytest.approx(least)
    assert cost == pytest.approx(least + rates.dc[0], rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_step_costs_are_those_of_changing_one_level_at_a_time(seed):
    spectra = np.random.default_rng(seed).uniform(-26, 26, (3, 1, 64)) * (np.arange(64) % 5 < 2)
    blocks, rates = twins.blocks_of(spectra), rate_table_of(10, 9)
    levels, _ = chosen(blocks, rates)
    steps = np.repeat(np.float32([[8], [10], [13]]), 64, axis=1)
    costs, expected = np.zeros_like(steps), np.zeros_like(steps)
    add_step_costs(blocks, 0, rates, levels, steps, costs)
    for block, (candidate, position) in itertools.product(range(3), np.ndindex(3, 64)):
        value, step = abs(blocks.coefficients[block, 0, position] / 16), steps[candidate, 0]
        trial, options = levels[block, 0].copy(), []
        for level in range(4):
            trial[position] = level
            options.append((value - level * step) ** 2 + twins.ac_rate(trial, rates))
        expected[candidate, position] += min(options) - options[0]
    # The last position's end-of-block symbol makes longer runs free, which the kernel knows too.
    np.testing.assert_allclose(costs[:, 1:], expected[:, 1:], atol=0.05)


@pytest.mark.parametrize("subsampling", ["444", "420"])
def test_luminance_takes_on_the_brightness_of_chrominance_errors(subsampling):
    layout = twins.row_of(1, subsampling)
    spectra = np.random.default_rng(0).integers(-40, 40, (1, layout.slots, 64)).astype(float)
    blocks, levels = (
        twins.blocks_of(spectra, coupling=(0.5, -0.2)),
        np.rint(spectra / 9).astype("i2"),
    )
    targets.offset_chrominance_error(blocks, np.int16(16 * (9 * levels - spectra)))
    _, blue, red = twins.planes_of(spectra - 9 * levels, layout)
    shift = 0.5 * blue - 0.2 * red
    before, after = (twins.planes_of(one, layout)[0] for one in (spectra, blocks.coefficients / 16))
    expected = twins.stretched(shift) if subsampling == "420" else shift
    np.testing.assert_allclose(after - before, expected, atol=0.1)


def test_overshoot_moves_only_pure_pixels_and_only_outwards():
    random = np.random.default_rng(0)
    tiles = random.choice([-128, 127, 127, 20], (40, 8, 8))
    tiles[0] = random.integers(-100, 100, (8, 8))
    blocks = twins.blocks_of(np.array([[twins.spectrum_of(tile)] for tile in tiles]))
    rates, errors = rate_table_of(40, 150), []
    for marked in (False, True):
        blocks.clipped[:, 0] = (
            np.hstack([twins.bits_of(tiles == pure) for pure in (127, -128)]) * marked
        )
        targets.overshoot(blocks, rates)
        levels, _ = chosen(blocks, rates)
        levels[..., 0] = np.rint(blocks.coefficients[..., 0] / 16 / 40)
        decoded = np.array([twins.samples_of(40.0 * block[0]) for block in levels])
        bits = sum(twins.ac_rate(block[0], rates) for block in levels)
        errors.append(((decoded.clip(-128, 127) - tiles) ** 2).sum() + bits)
    aims = np.array([twins.samples_of(block[0] / 16) for block in blocks.coefficients])
    np.testing.assert_allclose(aims.clip(-128, 127), tiles, atol=0.2)
    assert errors[1] < errors[0]
