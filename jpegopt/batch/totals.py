"""Sums over a batch's outcomes."""

from jpegopt.batch.outcome import Outcome


def is_jpeg_output(outcome: Outcome) -> bool:
    """Whether this run or an earlier one made a JPEG, as opposed to a copy or nothing."""
    return outcome.psnr is not None


def largest_outputs(outcomes: list[Outcome]) -> list[Outcome]:
    """One for each input. A visitor loads one of an image's widths, not all of them."""
    return list({outcome.input: outcome for outcome in sorted(outcomes, key=_width)}.values())


def total_sizes(outcomes: list[Outcome]) -> tuple[int, int]:
    """The bytes of the inputs, each counted once, and of all their outputs."""
    before = sum(outcome.bytes_in or 0 for outcome in largest_outputs(outcomes))
    return before, sum(outcome.bytes_out or 0 for outcome in outcomes)


def energy_saved(outcomes: list[Outcome]) -> float:
    """The estimated millijoules saved by one view of each input's largest output."""
    viewed = largest_outputs(outcomes)
    return sum((each.energy_in_mj or 0) - (each.energy_mj or 0) for each in viewed)


def _width(outcome: Outcome) -> int:
    return outcome.width or 0
