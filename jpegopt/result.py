"""A finished JPEG and what is known about it."""

import os
from dataclasses import dataclass, field
from typing import Literal

from jpegopt.options import Options
from jpegopt.overhead import Overhead
from jpegopt.system.files import write_whole
from jpegopt.wording import qtables_text

_LEAST_SIDE_TO_SHRINK = 128


@dataclass(frozen=True, kw_only=True)
class Result:
    """A JPEG file in memory. Its scores come from these very bytes, decoded by Pillow."""

    data: bytes = field(repr=False)
    psnr: float
    """RGB PSNR against the source, in dB. Identical pixels score 100."""
    ssimulacra2: float | None
    """None if it was not measured."""
    tables: tuple[tuple[int, ...], tuple[int, ...]] = field(repr=False)
    """The luminance and chrominance quantisation tables, row by row. Grey repeats its one."""
    width: int
    height: int
    subsampling: str
    """Such as "444" or "420", or "grey"."""
    progressive: bool
    energy_mj: float
    """An estimate of the millijoules that one view costs."""
    status: Literal["compressed", "kept"]
    """It is "kept" when the image data is a JPEG input's own, byte for byte."""
    notices: tuple[str, ...]
    """What the user should know, a line each."""
    _overhead: Overhead = field(default_factory=Overhead, repr=False)
    _is_resized: bool = field(default=False, repr=False)
    _is_poor: bool = field(default=False, repr=False)
    _drops_copyright: bool = field(default=False, repr=False)
    _drops_ai_label: bool = field(default=False, repr=False)

    @property
    def size(self) -> int:
        """The file's length in bytes."""
        return len(self.data)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JPEG, whole or not at all."""
        write_whole(path, self.data)

    def save_tables(self, path: str | os.PathLike[str]) -> None:
        """Write the two quantisation tables as `cjpeg -qtables` reads them."""
        write_whole(path, qtables_text(self.tables).encode())

    def __repr__(self) -> str:
        perceptual = "" if self.ssimulacra2 is None else f", ssimulacra2={self.ssimulacra2:.2f}"
        return (
            f"<Result {self.status}: {self.width}×{self.height}, size={self.size}, "
            f"psnr={self.psnr:.2f}{perceptual}>"
        )


def shrinking_advice(result: Result, options: Options) -> tuple[str, ...]:
    """For a result that a budget has held down."""
    may_shrink = not options.shrink and min(result.width, result.height) >= _LEAST_SIDE_TO_SHRINK
    advice = "the budget forces a poor score: fewer pixels may look better, so try --shrink"
    return (advice,) if result._is_poor and may_shrink else ()
