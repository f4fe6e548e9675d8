"""Single instructions and stack memory that numba does not offer."""

from functools import partial
from typing import Any

import numpy as np

from jpegopt.jit.deferred import Deferred

_intrinsic: Any = partial(Deferred, "scalars")

widened: Any = np.int64
"""numba's `int` keeps a narrow integer narrow, and unsigned ones turn sums into floats."""
lowest_bit = _intrinsic("lowest_bit")
"""Position of the lowest set bit of a 64-bit mask; 64 if there is none."""
bit_length = _intrinsic("bit_length")
"""Like `int.bit_length`, for a value that is not negative or for a 64-bit mask."""
nonzero_bits = _intrinsic("nonzero_bits")
"""A bit for each of 64 integers in a C-contiguous array that is not 0, the first lowest."""
scratch = _intrinsic("scratch")
"""An unset array on the stack, as in `scratch(64, np.float32)`. Never return it."""
