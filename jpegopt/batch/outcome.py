"""What became of one file in a batch, or of one of its widths."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One file's record. Up to `height`, the fields are the keys of `compress --json`."""

    input: str
    """The input's path, or "-" for a stream."""
    output: str | None = None
    """Where the JPEG or copy is, or would be after a dry run. None if there is none."""
    status: Literal["compressed", "kept", "copied", "skipped", "failed"]
    bytes_in: int | None = None
    bytes_out: int | None = None
    psnr: float | None = None
    ssimulacra2: float | None = None
    energy_mj: float | None = None
    """An estimate of the millijoules that one view of the output costs."""
    message: str = ""
    """The notices, or why the file was not compressed. A reason begins with a file's name."""
    width: int | None = None
    """The output's, as a viewer shows it."""
    height: int | None = None
    energy_in_mj: float | None = None
    """The same estimate for a file of `bytes_in` bytes."""
    drops_copyright: bool = False
    """Whether the output lacks the input's copyright because `metadata` was left at its default."""
    drops_ai_label: bool = False
    """The same for the label that says that a picture was generated."""
    _is_resized: bool = field(default=False, repr=False)
    _is_image: bool = field(default=True, repr=False)
    """False for what is counted rather than listed: other files, and a mirror's leftovers."""
