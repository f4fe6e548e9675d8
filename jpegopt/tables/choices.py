"""What `find_tables` returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

from jpegopt.system.files import write_whole
from jpegopt.wording import qtables_text


@dataclass(frozen=True, kw_only=True)
class TableChoice:
    """A pair of tables, with the means of libjpeg's real files over all the images."""

    tables: tuple[tuple[int, ...], tuple[int, ...]] = field(repr=False)
    """Luminance and chrominance, row by row, as Pillow's `qtables` takes them."""
    subsampling: str
    """What the tables were fitted for: "420" or "444"."""
    bits_per_pixel: float
    ssimulacra2: float
    psnr: float
    libjpeg_quality: int
    """Where the standard tables reach about the same score in the goal's metric."""
    savings: Mapping[str, float]
    """By "ssimulacra2", "ms_ssim" and "psnr": the share of the standard tables' bytes that is saved
    at equal score, on the held-out images if there are any. A loss is negative."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tables as `cjpeg -qtables` reads them, whole or not at all."""
        heading = f"# For libjpeg with {':'.join(self.subsampling)} and no quality setting"
        write_whole(path, f"{heading}\n\n{qtables_text(self.tables)}".encode())


@dataclass(frozen=True, kw_only=True)
class TableFit:
    """Tables for a set of images."""

    chosen: TableChoice
    """The tables that meet the goal."""
    choices: tuple[TableChoice, ...] = field(repr=False)
    """Those, and others of the same shape, from the smallest files to the best."""
    fitted: tuple[str, ...] = field(repr=False)
    """The names of the images that shaped the tables."""
    held_out: tuple[str, ...] = field(repr=False)
    """The names of those that did not, and on which the savings were measured."""
    notices: tuple[str, ...]
    """What the user should know, a line each."""
