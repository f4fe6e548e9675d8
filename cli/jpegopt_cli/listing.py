"""What `jpegopt compress` prints: a line for each result, and counts of everything else."""

from collections import Counter
from typing import TYPE_CHECKING

from jpegopt import wording
from jpegopt_cli import terminal

if TYPE_CHECKING:
    from jpegopt import Outcome

_JSON_KEYS = (
    *("input", "output", "status", "bytes_in", "bytes_out"),
    *("psnr", "ssimulacra2", "energy_mj", "message", "width", "height"),
)
_KINDS = ("compressed", "kept", "copied", "unchanged", "skipped", "non-image", "failed")


class Listing:
    def __init__(self, bar: terminal.ProgressBar, as_json: bool, quiet: bool) -> None:
        self.outcomes: list[Outcome] = []
        self._bar = bar
        self._as_json = as_json
        self._quiet = quiet
        self._expected = 0
        self._finished: set[str] = set()

    def count(self) -> str:
        return f"{len(self._finished):,} of {wording.counted(self._expected, 'file')}"

    def expect(self, inputs: list[str]) -> None:
        self._expected = len(inputs)
        self._bar.count = self.count()

    def notify(self, notice: str) -> None:
        if not self._quiet:
            terminal.warn(notice)

    def add(self, outcome: "Outcome") -> None:
        said = self.outcomes[-1].message if outcome.input in self._finished else ""
        self.outcomes.append(outcome)
        self._finished.add(outcome.input)
        self._bar.count = self.count()
        kind = _kind(outcome)
        if self._as_json:
            terminal.show_json({key: getattr(outcome, key) for key in _JSON_KEYS})
        if kind == "failed":
            terminal.warn_of_error(outcome.message)
        elif self._quiet or self._as_json:
            return
        elif kind == "skipped":
            terminal.tell(f"skipped {outcome.message}", "yellow")
        elif kind in ("compressed", "kept"):
            terminal.tell(_result_line(outcome))
            # An image's widths mostly share their notices.
            if outcome.message not in ("", said):
                terminal.warn(f"{outcome.input}: {outcome.message}")

    def summarise(self) -> None:
        if self._quiet:
            return
        if not self.outcomes:
            terminal.warn("no images were found")
            return
        kinds = Counter(map(_kind, self.outcomes))
        summary = ", ".join(_counted(kinds[kind], kind) for kind in _KINDS if kinds[kind])
        made = [each for each in self.outcomes if each.status in ("compressed", "kept")]
        if made:
            summary += f": {_savings(made)}"
        is_said = len(self.outcomes) == 1 and (kinds["skipped"] or kinds["failed"])
        if not is_said:
            terminal.tell(summary, "red" if kinds["failed"] else "green")
        if stripped := {each.input for each in made if each.drops_copyright}:
            terminal.warn(f"{wording.copyright_loss(len(stripped))}: --metadata rights keeps it")
        if unlabelled := {each.input for each in made if each.drops_ai_label}:
            terminal.warn(f"{wording.label_loss(len(unlabelled))}: --metadata rights keeps it")


def _kind(outcome: "Outcome") -> str:
    if outcome.status != "skipped":
        return outcome.status
    if outcome.output is not None:
        return "unchanged"
    return "skipped" if outcome.is_image else "non-image"


def _counted(count: int, kind: str) -> str:
    return wording.counted(count, kind) if kind == "non-image" else f"{count:,} {kind}"


def _result_line(outcome: "Outcome") -> str:
    names = outcome.input + ("" if outcome.output == outcome.input else f" -> {outcome.output}")
    sizes = _sizes(outcome.bytes_in or 0, outcome.bytes_out or 0)
    resized = f"{outcome.width}x{outcome.height}, " if outcome.is_resized else ""
    return f"{names}: {resized}{sizes}, {wording.quality(outcome.ssimulacra2, outcome.psnr)}"


def _savings(outcomes: list["Outcome"]) -> str:
    from jpegopt.batch.outcome import totals

    before, after, saved = totals(outcomes)
    return _sizes(before, after) + (f", {wording.energy_saving(saved)}" if saved else "")


def _sizes(before: int, after: int) -> str:
    sizes = " -> ".join(map(wording.format_size, (before, after)))
    return f"{sizes} ({wording.change(before, after)})"
