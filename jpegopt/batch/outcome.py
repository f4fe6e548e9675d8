"""What became of one file in a batch, or of one of its widths, and sums over a batch."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One file's record. Up to `height`, the fields are the keys of `compress --json`."""

    input: str
    """The input's path, or "-" for a stream."""
    output: str | None = None
    """Where the JPEG or copy is, or would be after a dry run. None if there is none."""
    status: Literal["compressed", "kept", "copied", "skipped", "failed"]
    """It is "kept" as in `Result`, and "copied" by a mirror. It is "skipped" if left out, or if
    unchanged since the last run, in which case it has that run's `output` and figures."""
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
    is_resized: bool = False
    """Whether the output's dimensions were changed from the input's."""
    is_image: bool = True
    """False for what is counted rather than listed: other files, and a mirror's leftovers."""


def is_jpeg_output(outcome: Outcome) -> bool:
    """Whether this run or an earlier one made a JPEG, as opposed to a copy or nothing."""
    return outcome.psnr is not None


def totals(outcomes: list[Outcome]) -> tuple[int, int, float]:
    """The inputs' bytes, all their outputs' bytes, and the millijoules that one view saves."""
    # A visitor loads one of an image's widths, so the largest stands for its input.
    by_width = sorted(outcomes, key=lambda outcome: outcome.width or 0)
    largest = {outcome.input: outcome for outcome in by_width}.values()
    before = sum(outcome.bytes_in or 0 for outcome in largest)
    after = sum(outcome.bytes_out or 0 for outcome in outcomes)
    saved = sum((outcome.energy_in_mj or 0) - (outcome.energy_mj or 0) for outcome in largest)
    return before, after, saved
