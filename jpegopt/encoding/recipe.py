"""Everything but the pixels that decides a file's bytes."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from jpegopt.codec.huffman import LONGEST
from jpegopt.codec.layout import TABLES
from jpegopt.codec.scans import Band
from jpegopt.weighting import perceptual
from jpegopt.weighting.weights import SQUARED_ERROR, UNCOUPLED, WeightingModel

_MODELS = {model.name: model for model in (SQUARED_ERROR, UNCOUPLED, perceptual.MODEL)}
_LARGEST_LAMBDA = 1e12


def _typical_lengths() -> np.ndarray:
    run, size = np.divmod(np.arange(256), 16)
    ac = np.minimum(1 + size + np.log2(1 + run) * np.where(size > 1, 3, 2), LONGEST).round()
    ac[0] = 3
    return np.array([np.full(256, 3), ac] * 2, np.uint8)


@dataclass(frozen=True, eq=False)
class Recipe:
    quantiser: Literal["trellis", "rounding", "libjpeg"]
    """The last leaves the whole encoding to libjpeg."""
    subsampling: str
    tables: np.ndarray
    """Integers (tables, 64), row by row."""
    weighting: WeightingModel = UNCOUPLED
    lambda_: float = 0.0
    """The weighted squared error that one bit is worth. The tables were made for it."""
    trellis_scale: float = 1.0
    """A factor on lambda in the trellis alone, for small moves with the same tables."""
    lengths: np.ndarray = field(default_factory=_typical_lengths)
    """The Huffman code lengths that the trellis assumes, uint8 (4, 256)."""
    first_pass: "Recipe | None" = None
    """An earlier file, whose distortion map adapts the weights."""
    bands: tuple[Band, ...] = ()
    """The AC scans of a progressive file. A baseline file has none."""

    def to_record(self) -> dict[str, Any]:
        return {
            "quantiser": self.quantiser,
            "subsampling": self.subsampling,
            "tables": self.tables.tolist(),
            "weighting": self.weighting.name,
            "lambda": self.lambda_,
            "trellis_scale": self.trellis_scale,
            "lengths": [bytes(row).rstrip(b"\0").hex() for row in self.lengths],
            "first_pass": self.first_pass and self.first_pass.to_record(),
            "bands": [list(band) for band in self.bands],
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Recipe":
        """Raises KeyError, TypeError or ValueError rather than let a kernel see nonsense."""
        lengths = [list(bytes.fromhex(row).ljust(256, b"\0")) for row in record["lengths"]]
        recipe = cls(
            quantiser=record["quantiser"],
            subsampling=record["subsampling"],
            tables=np.array(record["tables"], np.int64).reshape(TABLES, 64),
            weighting=_MODELS[record["weighting"]],
            lambda_=float(record["lambda"]),
            trellis_scale=float(record["trellis_scale"]),
            lengths=np.array(lengths, np.uint8).reshape(4, 256),
            first_pass=cls.from_record(record["first_pass"]) if record["first_pass"] else None,
            bands=tuple(
                Band._make([*map(int, band[:4]), bool(band[4])]) for band in record["bands"]
            ),
        )
        recipe._check()
        return recipe

    def _check(self) -> None:
        grey = self.subsampling == "grey"
        sound = {
            "quantiser": self.quantiser in ("trellis", "rounding", "libjpeg"),
            "subsampling": self.subsampling in ("grey", "420", "444"),
            "tables": 1 <= self.tables.min() <= self.tables.max() <= 255,
            "lambda": 0 <= self.lambda_ < _LARGEST_LAMBDA,
            "trellis_scale": 0 <= self.trellis_scale < _LARGEST_LAMBDA,
            "first_pass": self.first_pass is None
            or (self.first_pass.subsampling == "grey") == grey,
            "bands": all(
                band.component in range(1 if grey else 3)
                and 1 <= band.first <= band.last <= 63
                and band.shift in range(10)
                for band in self.bands
            ),
        }
        for name, is_sound in sound.items():
            if not is_sound:
                value = self.to_record()[name]
                raise ValueError(f"a recipe cannot have this {name}: {value!r:.60}")
