"""How an image is cut into blocks, and the order in which a file holds them (T.81 A.2).

Arrays of blocks have the shape (MCUs, slots, ...), which is file order. The slots of an MCU are
its one or four luminance blocks, then Cb and Cr.
"""

from dataclasses import dataclass

import numpy as np

from jpegopt.jit.kernels import inline, kernel
from jpegopt.system.memory import LARGE_AREA
from jpegopt.system.threads import parallel_map, spans

STRIPE_HEIGHT = 16
"""Pixel rows in a stripe: a whole number of MCU rows under any subsampling."""

_TABLE_OF_COMPONENT = 0, 1, 1
TABLES = max(_TABLE_OF_COMPONENT) + 1
"""Quantisation tables in a colour file."""
_SLOTS = {"grey": 1, "444": 3, "420": 6}
_BLOCKS_PER_CHUNK = 9216  # With fewer, too much of a chunk's time would go to Python.
_PIXELS_PER_RESTART = 1_000_000


@dataclass(frozen=True)
class Layout:
    width: int
    height: int
    subsampling: str

    @property
    def components(self) -> int:
        return 1 if self.subsampling == "grey" else 3

    @property
    def slots(self) -> int:
        return _SLOTS[self.subsampling]

    @property
    def span(self) -> int:
        """Luminance blocks along one side of an MCU."""
        return 2 if self.subsampling == "420" else 1

    @property
    def rows(self) -> int:
        return -(-self.height // (8 * self.span))

    @property
    def columns(self) -> int:
        return -(-self.width // (8 * self.span))

    @property
    def mcus(self) -> int:
        return self.rows * self.columns

    @property
    def tables(self) -> int:
        return self.table_of(self.components - 1) + 1

    @property
    def table_of_slots(self) -> np.ndarray:
        return np.array([0] * (self.span**2 - 1) + [*_TABLE_OF_COMPONENT[: self.components]])

    def table_of(self, component: int) -> int:
        return _TABLE_OF_COMPONENT[component]

    def components_of(self, table: int) -> list[int]:
        return [one for one in range(self.components) if self.table_of(one) == table]

    def by_component(self, tables: np.ndarray) -> np.ndarray:
        """From (..., tables, 64) to (..., components, 64)."""
        return tables[..., _TABLE_OF_COMPONENT[: self.components], :]

    def chunks(self) -> list[tuple[int, int]]:
        """Ranges of MCUs, each a piece of work for one thread."""
        # A large image gets longer ones, or its threads would queue for the interpreter lock.
        length = min(max(self.mcus * self.slots // 48, _BLOCKS_PER_CHUNK), 2 * _BLOCKS_PER_CHUNK)
        return spans(self.mcus, length // self.slots)

    @property
    def restart_interval(self) -> int:
        """The MCUs between a baseline file's restart markers, or 0 for none.

        Each costs about five bytes, and lets one more core take part in decoding a large file.
        """
        if self.width * self.height <= LARGE_AREA:
            return 0
        return self.columns * -(-_PIXELS_PER_RESTART // (self.width * 8 * self.span))

    def sampled_stripes(self, pixels: int) -> np.ndarray | None:
        """Evenly spaced ones of about so many pixels, or None if the whole is little more."""
        stripes = self.height // STRIPE_HEIGHT
        count = max(round(pixels / (STRIPE_HEIGHT * self.width)), 8, stripes // 16)
        if count > 0.7 * stripes:
            return None
        return (2 * np.arange(count) + 1) * stripes // (2 * count)

    def by_mcu(self, grids: np.ndarray) -> np.ndarray:
        """Regroup values per 8×8 pixels, (n, rows, columns), as (MCUs, luminance slots, n).

        Blocks that only pad the last MCUs get 0.
        """
        grouped = np.zeros((self.mcus, self.span**2, len(grids)), np.float32)
        _regroup(grids, self.span, 0, grouped)
        return grouped

    def by_slot(self, grids: np.ndarray) -> np.ndarray:
        """The same from (components, n, rows, columns) to (MCUs, slots, n).

        A chrominance block gets the sum of all that it covers.
        """
        grouped = np.zeros((self.mcus, self.slots, grids.shape[1]), np.float32)

        def regroup(component: int) -> None:
            _regroup(grids[component], self.span, component, grouped)

        parallel_map(regroup, range(self.components))
        return grouped

    def raster_order(self, component: int) -> np.ndarray:
        """Flat block numbers in the order of a scan of one component, which has no padding."""
        blocks = np.arange(self.mcus * self.slots).reshape(self.rows, self.columns, self.slots)
        span = self.span
        if component:
            return blocks[:, :, component - 3].flatten()
        luminance = blocks[:, :, : span * span].reshape(self.rows, self.columns, span, span)
        grid = luminance.swapaxes(1, 2).reshape(self.rows * span, -1)
        return grid[: -(-self.height // 8), : -(-self.width // 8)].flatten()


@inline
def slots_of(component: int, slots: int) -> tuple[int, int]:
    """The range of slots that holds a component."""
    luminance = max(slots - 2, 1)
    return (luminance + component - 1 if component else 0), luminance + component


@inline
def component_of(slot: int, slots: int) -> int:
    return max(slot - max(slots - 3, 0), 0)


@kernel
def _regroup(grids: np.ndarray, span: int, component: int, grouped: np.ndarray) -> None:
    count, rows, columns = grids.shape
    shift = span - 1
    for row in range(rows):
        for column in range(columns):
            mcu = (row >> shift) * (columns + shift >> shift) + (column >> shift)
            slot = (
                span * span + component - 1 if component else 2 * (row & shift) + (column & shift)
            )
            values = grouped[mcu, slot]
            for grid in range(count):
                values[grid] += grids[grid, row, column]
