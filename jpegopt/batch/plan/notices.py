"""What a user should know of a run as a whole: its settings, and options that come to nothing."""

from collections.abc import Iterator

from jpegopt.batch.plan.task import Task
from jpegopt.options import Options

_FOR_OPTIMIZERS = ("evaluations", "start")
_FOR_RECODING = (
    *("effort", "subsampling", "metric", "background", "algorithm", "seed", "shrink"),
    "min_saving",
)


def idle_options(tasks: list[Task]) -> Iterator[str]:
    """A line for each option that the user set, and that changes nothing for any input."""
    reasons: dict[str, set[str | None]] = {}
    for task in tasks:
        for name, value in task.chosen.items():
            if value not in (None, (), getattr(Options, name, None)):
                reasons.setdefault(name, set()).add(_why_idle(name, task))
    for name, found in reasons.items():
        if None not in found:
            yield f"--{name.replace('_', '-')} has no effect {min(filter(None, found))}"
    if any(_has_open_scans_against_a_choice(task) for task in tasks):
        yield "--no-progressive has no effect with --minimise energy, which chooses the scan mode"


def _has_open_scans_against_a_choice(task: Task) -> bool:
    return task.chosen.get("progressive") is False and len(task.options.scan_modes) > 1


def _why_idle(name: str, task: Task) -> str | None:
    options = task.options
    if options.lossless and name in (*_FOR_RECODING, *_FOR_OPTIMIZERS, "population", "convert"):
        return "with --lossless"
    if task.in_place and name in ("widths", "name", "convert", "keep_dates", "background"):
        return "with --in-place"
    if name in ("widths", "name") and not (task.naming or task.widths):
        return "when the output is one file"
    if name == "metric" and options.ssimulacra2 is not None:
        return "beside --ssimulacra2"
    if name == "minimise" and options.weights is not None:
        return "beside --weights"
    if options.algorithm != "auto":
        return None
    # The greatest effort ends with an optimizer of its own choosing.
    if name in _FOR_OPTIMIZERS or (name in ("population", "seed") and options.effort != "max"):
        return "without --algorithm"
    return None
