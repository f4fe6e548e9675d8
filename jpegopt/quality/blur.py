"""The Gaussian blur that SSIMULACRA2 and the perceptual loss share, 16 pixels at a time."""

from typing import Any

import numpy as np

from jpegopt.jit.kernels import inline
from jpegopt.jit.vectors import load, multiply_add, store

LANES = 16
# The metric blurs with Charalampidis's recursive Gaussian (2016) of σ = 1.5, which comes to this.
_HALF = [0.009414368, 0.036011115, 0.109335373, 0.212928592]
TAPS = np.array([*_HALF, 0.264621105, *reversed(_HALF)], np.float32)
REACH = len(_HALF)


@inline
def blur_at(values: np.ndarray, centre: int, stride: int) -> Any:
    """In one direction, in which neighbours lie `stride` flat positions apart."""
    blurred = load(values, centre, LANES) * TAPS[REACH]
    for distance in range(1, REACH + 1):
        before, after = centre - distance * stride, centre + distance * stride
        pair = load(values, before, LANES) + load(values, after, LANES)
        blurred = multiply_add(pair, TAPS[REACH + distance], blurred)
    return blurred


@inline
def blur_across(line: np.ndarray, column: int) -> Any:
    return blur_at(line, column, 1)


@inline
def blur_values_down(plane: np.ndarray, row: int, line: np.ndarray) -> None:
    columns = plane.shape[1]
    for column in range(0, columns, LANES):
        store(line, column, blur_at(plane, row * columns + column, columns))
