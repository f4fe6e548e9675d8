"""The 8×8 discrete cosine transform (T.81 A.3.3).

The transform is orthonormal, so squared error is the same in coefficients as in samples.
"""

from typing import Any

import numpy as np

from jpegopt.codec.syntax import ZIGZAG
from jpegopt.jit.kernels import inline
from jpegopt.jit.scalars import scratch
from jpegopt.jit.vectors import (
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    permutation,
    rounded,
    store,
)

FIXED_POINT = 16
"""Coefficients are stored as int16, in units of 1/16."""

BASIS = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
BASIS[0] /= np.sqrt(2)

_TRANSPOSE = np.arange(64).reshape(8, 8).T.ravel()
_repeated = permutation(list(range(8)) * 8)
_transposed = permutation(_TRANSPOSE)
to_zigzag = permutation(ZIGZAG)
from_zigzag = permutation(np.argsort(ZIGZAG))


def spread(matrix: np.ndarray) -> np.ndarray:
    """Lay out an 8×8 matrix for `separable`: each column, with every entry eight times."""
    return np.ascontiguousarray(np.repeat(matrix.T, 8, axis=1), np.float32)


FORWARD, INVERSE = spread(BASIS), spread(BASIS.T)


@inline
def _mix_rows(matrix: np.ndarray, block: np.ndarray, start: int, stride: int) -> Any:
    mixed = filled(0, 64)
    for row in range(8):
        samples = _repeated(load(block, start + row * stride, 8))
        mixed = multiply_add(load(matrix, 64 * row, 64), samples, mixed)
    return mixed


@inline
def separable(
    down: np.ndarray, across: np.ndarray, block: np.ndarray, start: int, stride: int
) -> Any:
    """down · block · acrossᵀ, row by row, for the block whose rows lie `stride` apart."""
    halfway = scratch(64, np.float32)
    store(halfway, 0, _transposed(_mix_rows(down, block, start, stride)))
    return _transposed(_mix_rows(across, halfway, 0, 8))


@inline
def load_block(block: np.ndarray) -> Any:
    return load(block, 0, 64) * (1 / FIXED_POINT)


@inline
def store_block(block: np.ndarray, coefficients: Any) -> None:
    store(block, 0, rounded(minimum(maximum(coefficients * FIXED_POINT, -32767), 32767)))
