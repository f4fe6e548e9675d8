"""Plain, slow and obviously right versions of the codec's kernels."""

import heapq
import itertools
from functools import cache

import numpy as np
from scipy.fft import dctn, idctn

from jpegopt.codec.blocks import Blocks
from jpegopt.codec.layout import Layout

# ITU-T T.81, figure 5, walked diagonal by diagonal.
ZIGZAG = [
    8 * row + diagonal - row
    for diagonal in range(15)
    for row in (range(8) if diagonal % 2 else range(7, -1, -1))
    if 0 <= diagonal - row < 8
]


def ycbcr(rgb):
    matrix = [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
    return np.moveaxis(rgb @ np.transpose(matrix), 2, 0) - [[[128]], [[0]], [[0]]]


def stretch_matrix(samples):
    """libjpeg's "fancy" upsampling of one axis."""
    matrix = np.zeros((2 * samples, samples))
    for sample in range(samples):
        matrix[2 * sample : 2 * sample + 2, sample] += 0.75
        matrix[2 * sample, max(sample - 1, 0)] += 0.25
        matrix[2 * sample + 1, min(sample + 1, samples - 1)] += 0.25
    return matrix


def stretched(plane):
    return stretch_matrix(plane.shape[0]) @ plane @ stretch_matrix(plane.shape[1]).T


def halved(plane):
    down, across = (np.linalg.pinv(stretch_matrix(side // 2)) for side in plane.shape)
    return down @ plane @ across.T


def spectrum_of(block):
    return dctn(block, norm="ortho").ravel()[ZIGZAG]


def samples_of(spectrum):
    natural = np.empty(64)
    natural[ZIGZAG] = spectrum
    return idctn(natural.reshape(8, 8), norm="ortho")


def planes_of(spectra, layout):
    """Each component's samples, from blocks (MCUs, slots, 64) in file order."""
    grid = spectra.reshape(layout.rows, layout.columns, layout.slots, 64)
    span, planes = layout.span, []
    for slots in [np.arange(span**2).reshape(span, span), [[-2]], [[-1]]][: layout.components]:
        tiles = [
            [np.block([[samples_of(mcu[slot]) for slot in line] for line in slots]) for mcu in row]
            for row in grid
        ]
        planes.append(np.block(tiles))
    return planes


def huffman_bits(counts):
    """The least total length without any limit."""
    heap, total = sorted(counts), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        total += merged
        heapq.heappush(heap, merged)
    return total


def limited_bits(counts, longest):
    """The least total length of codes up to `longest` bits, trying every shape of tree."""
    ordered = sorted(counts, reverse=True)

    @cache
    def rest(placed, free, depth):
        if placed == len(ordered):
            return 0
        options = [depth * ordered[placed] + rest(placed + 1, free - 1, depth)] if free else []
        if free and depth < longest:
            options.append(rest(placed, min(2 * free, len(ordered)), depth + 1))
        return min(options, default=np.inf)

    return rest(0, 2, 1)


def ac_rate(levels, rates):
    band, cost, run = levels[rates.first : rates.last + 1], 0, 0
    if not band.any():
        return rates.empty
    for level in band:
        if level:
            cost, run = cost + rates.ac[run, abs(int(level)).bit_length()], 0
        else:
            run += 1
    return cost + (rates.end_of_block if run else 0)


def ac_cost(coefficients, weights, levels, rates):
    error = weights * (coefficients - levels * rates.steps) ** 2
    dropped = weights * coefficients**2 * (levels == 0) * rates.zeroing_penalty
    return (error + dropped)[1:].sum() + ac_rate(levels, rates)


def least_ac_cost(coefficients, weights, rates):
    """Every level from 0 to the nearest, in every combination."""
    nearest = np.rint(coefficients / rates.steps).astype(int)
    nearest[: rates.first] = nearest[rates.last + 1 :] = 0
    choices = [np.sign(level) * np.arange(abs(level) + 1) for level in [0, *nearest[1:]]]
    return min(
        ac_cost(coefficients, weights, np.array(levels), rates)
        for levels in itertools.product(*choices)
    )


def dc_cost(values, weights, flat, levels, rates):
    decoded = np.multiply(levels, rates.steps[0])
    decoded = np.where(flat, np.floor(decoded / 8 + 0.5).clip(-128, 127) * 8, decoded)
    bit_costs = [rates.dc[abs(int(change)).bit_length()] for change in np.diff(levels)]
    return (weights * (values - decoded) ** 2).sum() + sum(bit_costs)


def blocks_of(spectra, masks=1.0, responses=1.0, coupling=0.0):
    mcus, slots, _ = spectra.shape
    return Blocks(
        np.rint(spectra * 16).astype(np.int16),
        np.full((mcus, slots, 1), masks, np.float32),
        np.full((3, 1, 64), responses, np.float32),
        np.full((mcus, 4 if slots == 6 else 1, 2), coupling, np.float32),
        np.zeros((mcus, 4 if slots == 6 else 1, 2), np.int64),
    )


def bits_of(flags):
    return np.packbits(flags.reshape(-1, 64), axis=1, bitorder="little").view(np.int64)


def row_of(blocks, subsampling="grey"):
    side = 16 if subsampling == "420" else 8
    return Layout(side * blocks, side, subsampling)
