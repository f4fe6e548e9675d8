"""Everything but the pixels that decides a file's bytes."""

import math
import operator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, Literal

import numpy as np

from jpegopt.codec.huffman import LONGEST
from jpegopt.codec.layout import TABLES
from jpegopt.codec.scans import Band
from jpegopt.weighting import perceptual
from jpegopt.weighting.weights import SQUARED_ERROR, UNCOUPLED, WeightingModel

_MODELS = {model.name: model for model in (SQUARED_ERROR, UNCOUPLED, perceptual.MODEL)}
_LARGEST_LAMBDA = 1e12
_MOST_PASSES = 200


@cache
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
    previous: "Recipe | None" = None
    """The pass before this one. Its decoded file refines the weights and the targets."""
    bands: tuple[Band, ...] = ()
    """The AC scans of a progressive file. A baseline file has none."""
    keeps_baseline_levels: bool = False
    """Whether the trellis counts a baseline file's bits, even so."""

    @property
    def passes(self) -> list["Recipe"]:
        """From the first to this one."""
        return [*self.previous.passes, self] if self.previous else [self]

    @property
    def depth(self) -> int:
        """How many passes come before this one."""
        return len(self.passes) - 1

    def with_trellis_scaled(self, log_factor: float) -> "Recipe":
        return replace(self, trellis_scale=self.trellis_scale * math.exp(log_factor))

    def refined_to(self, depth: int) -> "Recipe":
        """This recipe again and again, each time learning from the last, up to that depth."""
        recipe = self
        for _ in range(self.depth, depth):
            recipe = replace(recipe, previous=recipe)
        return recipe

    def to_record(self) -> dict[str, Any]:
        """Earlier passes come latest first, each as what differs from the one that follows it."""
        chain = [recipe._fields() for recipe in reversed(self.passes)]
        changes = [
            {key: value for key, value in earlier.items() if value != later[key]}
            for later, earlier in pairwise(chain)
        ]
        return chain[0] | {"earlier_passes": changes}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Recipe":
        """Raises KeyError, TypeError or ValueError rather than let a kernel see nonsense."""
        if len(record["earlier_passes"]) > _MOST_PASSES:
            raise ValueError(f"a recipe cannot have over {_MOST_PASSES} passes")
        *later, first = accumulate(record["earlier_passes"], operator.or_, initial=record)
        recipe = cls._of_fields(first, None)
        for fields in reversed(later):
            recipe = cls._of_fields(fields, recipe)
        return recipe

    def _fields(self) -> dict[str, Any]:
        return {
            "quantiser": self.quantiser,
            "subsampling": self.subsampling,
            "tables": self.tables.tolist(),
            "weighting": self.weighting.name,
            "lambda": self.lambda_,
            "trellis_scale": self.trellis_scale,
            "lengths": [bytes(row).rstrip(b"\0").hex() for row in self.lengths],
            "bands": [list(band) for band in self.bands],
            "keeps_baseline_levels": self.keeps_baseline_levels,
        }

    @classmethod
    def _of_fields(cls, fields: dict[str, Any], previous: "Recipe | None") -> "Recipe":
        lengths = [list(bytes.fromhex(row).ljust(256, b"\0")) for row in fields["lengths"]]
        bands = [Band._make([*map(int, band[:4]), bool(band[4])]) for band in fields["bands"]]
        recipe = cls(
            quantiser=fields["quantiser"],
            subsampling=fields["subsampling"],
            tables=np.array(fields["tables"], np.int64).reshape(TABLES, 64),
            weighting=_MODELS[fields["weighting"]],
            lambda_=float(fields["lambda"]),
            trellis_scale=float(fields["trellis_scale"]),
            lengths=np.array(lengths, np.uint8).reshape(4, 256),
            previous=previous,
            bands=tuple(bands),
            keeps_baseline_levels=bool(fields.get("keeps_baseline_levels")),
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
            "earlier_passes": self.previous is None
            or (
                not self.weighting.is_exact
                and self.previous.weighting is self.weighting
                and self.previous.subsampling == self.subsampling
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
                value = self.to_record()[name]
                raise ValueError(f"a recipe cannot have this {name}: {value!r:.60}")
