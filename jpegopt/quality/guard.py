"""A second opinion on SSIMULACRA2's scale, with none of that metric's blind spots.

SSIMULACRA2 hardly sees luminance in an image under about 113 pixels a side, or a shift of flat
colour, and it lets an empty page dilute the damage to a small subject. A search finds all three.
The guard takes three readings of plain errors instead, and the gravest decides: the worst 16×16
region, all regions together, and the colour cast.

The weights were fitted to Butteraugli, on generated drawings and 162 training images of CID22 and
CLIC 2025. The allowances are about what the roughest of those photographs need at each score.
"""

from typing import Any, NamedTuple

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import (
    filled,
    load,
    maximum,
    multiply_add,
    pair_sums,
    square_root,
    store,
    where,
)
from jpegopt.quality.psnr import decibels
from jpegopt.quality.rgb import LANES, load_rgb, to_ycbcr, with_channels
from jpegopt.quality.ssimulacra2 import SMALLEST_SIDE_WITH_ALL_SCALES
from jpegopt.system.threads import parallel_map, spans

# For Y, Cb and Cr: the weight of any squared error, and what a block's mean error adds.
_WEIGHTS = 1.0, 0.07, 0.33
_MEAN_WEIGHTS = 9.5, 1.5, 4.0
_MASKING_VARIANCE = 5.0
_FLAT_VARIANCE = 0.01
_ROUNDING = 1.0
"""The levels by which no JPEG can help shifting some flat colours."""

# The error, in 8-bit levels, that each point below 100 allows.
_WORST_ALLOWANCE = 0.26
_OVERALL_ALLOWANCE = 0.115
_CAST_ALLOWANCE = 0.04
_PHOTOGRAPH_LENIENCY = 0.5
"""Where SSIMULACRA2 is at home, regions are allowed this share more."""
_ICON_AREA, _ICON_LENIENCY = 512, 0.6
"""Such a file is nearly all headers, so strictness costs next to nothing."""
_FAINT_CONTRAST = 16.0
"""On a plain page, marks with a lower deviation than this are allowed as little as half."""

_BLOCKS_PER_PIECE = 8192
_SUMS = 7 * 64
_ERROR, _CAST, _VARIANCE, _SQUARED = range(4)


class PlainScores(NamedTuple):
    psnr: float
    """It comes almost free with the guard's pass over the pixels."""
    guard: float
    """The highest SSIMULACRA2 score that these errors can deserve."""


def plain_scores(source: np.ndarray, decoded: np.ndarray) -> PlainScores:
    """Images are as for `psnr`."""
    blocks = _measure(source, decoded)
    squared_error = 64 * float(blocks[_SQUARED].sum(dtype=np.float64))
    mean_squared_error = squared_error / (3 * source.shape[0] * source.shape[1])
    return PlainScores(decibels(mean_squared_error), _guard_score(source.shape[:2], blocks))


def _guard_score(shape: tuple[int, ...], blocks: np.ndarray) -> float:
    is_textured = blocks[_VARIANCE] > _FLAT_VARIANCE
    errors, textured_shares = _by_region(blocks[_ERROR]), _by_region(is_textured.astype(np.float32))
    worst = float(errors.max()) ** 0.5
    # A subject is judged as if the empty page round it had been cropped away.
    squares = errors * errors
    on_subject = _mean(squares * textured_shares) / (_mean(textured_shares) or 1)
    overall = max(_mean(squares), on_subject) ** 0.25
    points = max(worst / _WORST_ALLOWANCE, overall / _OVERALL_ALLOWANCE)
    textured_share = int(np.count_nonzero(is_textured)) / is_textured.size
    points /= _leniency(shape, textured_share, blocks[_VARIANCE])
    cast = _mean(blocks[_CAST]) ** 0.5
    return 100 - max(points, cast / _CAST_ALLOWANCE)


def _leniency(shape: tuple[int, ...], textured_share: float, variances: np.ndarray) -> float:
    """A factor on the allowances for regions, by the kind of picture."""
    leniency = 1.0
    if min(shape) >= SMALLEST_SIDE_WITH_ALL_SCALES:
        leniency += _PHOTOGRAPH_LENIENCY * textured_share
    elif shape[0] * shape[1] <= _ICON_AREA:
        leniency = _ICON_LENIENCY
    if textured_share:
        contrast = (_mean(variances) / textured_share) ** 0.5
        faintness = min(max(_FAINT_CONTRAST / contrast - 1, 0), 1)
        leniency /= 1 + faintness * (1 - textured_share) ** 2
    return leniency


def _measure(source: np.ndarray, decoded: np.ndarray) -> np.ndarray:
    """Four values for each 8×8 block: (4, rows, columns)."""
    height, width = source.shape[:2]
    rows, columns = -(-height // 8), -(-width // 8)
    blocks = np.empty((4, rows, -(-columns // 8) * 8), np.float32)
    images = with_channels(source), with_channels(decoded)
    pieces = spans(rows, max(_BLOCKS_PER_PIECE // columns, 1))
    parallel_map(lambda span: _measure_rows(*images, *span, blocks), pieces)
    return blocks[..., :columns]


def _mean(values: np.ndarray) -> float:
    return float(values.sum(dtype=np.float64)) / values.size


def _by_region(grid: np.ndarray) -> np.ndarray:
    """The mean of every 2×2 blocks, overlapping."""
    if len(grid) > 1:
        grid = (grid[1:] + grid[:-1]) / 2
    return (grid[:, 1:] + grid[:, :-1]) / 2 if grid.shape[1] > 1 else grid


@inline
def _weighted_squares(red: Any, green: Any, blue: Any, weights: tuple[float, ...]) -> Any:
    y, cb, cr = to_ycbcr(red, green, blue)
    return multiply_add(cr * cr, weights[2], multiply_add(cb * cb, weights[1], y * y * weights[0]))


@inline
def _sum_columns(
    source: np.ndarray, decoded: np.ndarray, top: int, column: int, sums: np.ndarray
) -> None:
    """Down 16 columns of 8 rows, into the start of each run of 64 in `sums`."""
    reds = greens = blues = errors = levels = squares = plain = filled(0, LANES)
    for line in range(8):
        row = np.uint64(min(top + line, len(source) - 1))
        red, green, blue = load_rgb(source[row], column)
        level = to_ycbcr(red, green, blue)[0] - 128
        levels += level
        squares = multiply_add(level, level, squares)

        new_red, new_green, new_blue = load_rgb(decoded[row], column)
        red, green, blue = new_red - red, new_green - green, new_blue - blue
        reds, greens, blues = reds + red, greens + green, blues + blue
        errors += _weighted_squares(red, green, blue, _WEIGHTS)
        # Edge pixels fill out a block, but must not count twice in PSNR.
        if top + line < len(source):
            plain = multiply_add(
                red, red, multiply_add(green, green, multiply_add(blue, blue, plain))
            )
    plain = where((1 << min(max(source.shape[1] - column, 0), LANES)) - 1, plain, 0)
    for run, values in enumerate((reds, greens, blues, errors, levels, squares, plain)):
        store(sums, 64 * run, values)


@inline
def _block_means(sums: np.ndarray, run: int) -> Any:
    """Of eight blocks, from the sums of their 64 columns."""
    return pair_sums(pair_sums(pair_sums(load(sums, 64 * run, 64)))) * (1 / 64)


@inline
def _judge_blocks(sums: np.ndarray) -> tuple[Any, ...]:
    """The error, the cast, the source's variance and the plain squared error, for eight blocks."""
    red, green, blue = _block_means(sums, 0), _block_means(sums, 1), _block_means(sums, 2)
    error, level = _block_means(sums, 3), _block_means(sums, 4)
    variance = maximum(_block_means(sums, 5) - level * level, 0)
    excess = maximum(maximum(maximum(abs(red), abs(green)), abs(blue)) - _ROUNDING, 0)
    # Texture hides a shift of the whole block well, and other errors only a little.
    masking = variance * (1 / _MASKING_VARIANCE) + 1
    shift = _weighted_squares(red, green, blue, _MEAN_WEIGHTS) / masking
    error += where((excess > 0) | (variance > _FLAT_VARIANCE), shift, 0)
    cast = excess * excess / (variance + 1)
    return error / square_root(square_root(masking)), cast, variance, _block_means(sums, 6)


@kernel
def _measure_rows(
    source: np.ndarray, decoded: np.ndarray, first_row: int, stop_row: int, blocks: np.ndarray
) -> None:
    sums = scratch(_SUMS, np.float32)
    for row in range(first_row, stop_row):
        for block in range(0, blocks.shape[2], 8):
            for column in range(0, 64, LANES):
                _sum_columns(source, decoded, 8 * row, 8 * block + column, sums[column:])
            for reading, values in enumerate(_judge_blocks(sums)):
                store(blocks[reading, row], block, values)
