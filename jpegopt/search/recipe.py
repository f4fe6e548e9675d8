"""Everything but the pixels that decides a file's bytes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jpegopt.codec.huffman import LONGEST
from jpegopt.codec.scans import Band

ROUNDING = "rounding"
"""The model that stands for no trellis at all. The trellis's are named after their metrics."""
LIBJPEG = "libjpeg"
"""The model that leaves the encoding to libjpeg, with the recipe's tables."""
_DEAREST = 1e12


def _typical_lengths() -> np.ndarray:
    run, size = np.divmod(np.arange(256), 16)
    ac = np.minimum(1 + size + np.log2(1 + run) * np.where(size > 1, 3, 2), LONGEST).round()
    ac[0] = 3
    return np.array([np.full(256, 3), ac] * 2, np.uint8)


@dataclass(frozen=True, eq=False)
class Recipe:
    model: str
    subsampling: str
    tables: np.ndarray
    """Integers (2, 64), row by row."""
    price: float = 0.0
    """The weighted squared error that one bit is worth. The tables were made for it."""
    thrift: float = 1.0
    """The trellis pays this multiple of the price, to land on a goal with the same tables."""
    lengths: np.ndarray = field(default_factory=_typical_lengths)
    """The Huffman code lengths that the trellis assumes, uint8 (4, 256)."""
    guide: "Recipe | None" = None
    """An earlier attempt, whose SSIMULACRA2 error map refines the weights."""
    bands: tuple[Band, ...] = ()
    """The AC scans of a progressive file. A baseline file has none."""

    def to_record(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "subsampling": self.subsampling,
            "tables": self.tables.tolist(),
            "price": self.price,
            "thrift": self.thrift,
            "lengths": [bytes(row).rstrip(b"\0").hex() for row in self.lengths],
            "guide": self.guide and self.guide.to_record(),
            "bands": [list(band) for band in self.bands],
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Recipe":
        """Raises KeyError, TypeError or ValueError rather than let a kernel see nonsense."""
        recipe = cls(
            model=record["model"],
            subsampling=record["subsampling"],
            tables=np.array(record["tables"], np.int64).reshape(2, 64),
            price=float(record["price"]),
            thrift=float(record["thrift"]),
            lengths=np.array(
                [list(bytes.fromhex(row).ljust(256, b"\0")) for row in record["lengths"]], np.uint8
            ).reshape(4, 256),
            guide=None if record["guide"] is None else cls.from_record(record["guide"]),
            bands=tuple(
                Band._make([*map(int, band[:4]), bool(band[4])]) for band in record["bands"]
            ),
        )
        recipe._check()
        return recipe

    def _check(self) -> None:
        grey = self.subsampling == "grey"
        sound = {
            "model": self.model in ("psnr", "ssimulacra2", ROUNDING, LIBJPEG),
            "subsampling": self.subsampling in ("grey", "420", "444"),
            "tables": 1 <= self.tables.min() <= self.tables.max() <= 255,
            "price": 0 <= self.price < _DEAREST,
            "thrift": 0 <= self.thrift < _DEAREST,
            "guide": self.guide is None
            or (
                self.model == "ssimulacra2"
                and self.guide.guide is None
                and (self.guide.subsampling == "grey") == grey
            ),
            "bands": all(
                band.component in range(1 if grey else 3)
                and 1 <= band.first <= band.last <= 63
                and band.shift in range(10)
                for band in self.bands
            ),
        }
        for name, is_sound in sound.items():
            if not is_sound:
                raise ValueError(
                    f"a recipe cannot have this {name}: {self.to_record()[name]!r:.60}"
                )
