"""How variables from -1 to 1 reshape a pair of tables. A 0 changes nothing.

Steps are ratios: from 4 to 5 matters as much as from 40 to 50. So variables move their logarithms.
"""

import math

import numpy as np

from jpegopt.search.evolution.problem import as_tables

ENTRIES = 128
_KNOTS = (0, 1, 2.5, 5, 9), (0, 1, 2.5, 6)
"""The frequencies at which the luminance and the chrominance table bend."""
_BEND_REACH = 0.4, 0.6
"""Natural logarithms, chosen on CID22 training images."""
_ENTRY_REACH = 0.45
"""The least with which even a step of 1 can move."""


def _bends() -> np.ndarray:
    """How each knot's variable moves the logarithm of each step, (knots, 2 tables, 64)."""
    frequencies = np.hypot(*np.divmod(np.arange(64), 8))
    return np.array(
        [
            np.outer(table, reach * np.interp(frequencies, knots, peak))
            for table, knots, reach in zip(np.eye(2), _KNOTS, _BEND_REACH, strict=True)
            for peak in np.eye(len(knots))
        ]
    )


_BENDS = _bends()
KNOTS = len(_BENDS)


def bent(knots: np.ndarray) -> np.ndarray:
    """From variables (..., `KNOTS`) to changes in the logarithms of the steps, (..., 2, 64)."""
    return np.tensordot(knots, _BENDS, 1)


def by_entry(entries: np.ndarray) -> np.ndarray:
    """From (..., `ENTRIES`) to (..., 2, 64)."""
    return entries.reshape(*entries.shape[:-1], 2, 64)


def scaled(tables: np.ndarray, change: np.ndarray | float) -> np.ndarray:
    """Whole steps, after a change in their logarithms. A half rounds up, as in libjpeg."""
    steps = tables * np.exp(change) + 1e-9
    return as_tables(steps).reshape(steps.shape)


def reshaped(
    tables: np.ndarray, slide: float, knots: np.ndarray, entries: np.ndarray
) -> np.ndarray:
    """Planned tables, after a `slide` in the logarithm of lambda. Steps follow its square root."""
    return scaled(tables, slide / 2 + bent(knots) + _ENTRY_REACH * by_entry(entries))


def slider_level(quality: int) -> float:
    """The logarithm of the factor by which libjpeg scales its standard tables."""
    percent = 5000 // quality if quality < 50 else 200 - 2 * quality
    return math.log(max(percent, 1) / 100)


def entry_mask(variables: int) -> np.ndarray:
    """Marks the last `ENTRIES` of so many variables."""
    return np.arange(variables) >= variables - ENTRIES
