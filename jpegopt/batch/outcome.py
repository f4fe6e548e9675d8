"""What became of one file in a batch."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One file's record. Up to `message`, the fields are the keys of `compress --json`."""

    input: str
    """The input's path, or "-" for a stream."""
    output: str | None = None
    """Where the JPEG is, or would be after a dry run. None if there is none."""
    status: Literal["compressed", "kept", "skipped", "failed"]
    bytes_in: int | None = None
    bytes_out: int | None = None
    psnr: float | None = None
    ssimulacra2: float | None = None
    energy_mj: float | None = None
    """An estimate of the millijoules that one view of the output costs."""
    message: str = ""
    """The notices, or why the file was skipped or failed. A reason begins with a file's name."""
    energy_in_mj: float | None = None
    """The same estimate for a file of `bytes_in` bytes."""
    drops_copyright: bool = False
    """Whether the output lacks the input's copyright because `metadata` was left at its default."""
