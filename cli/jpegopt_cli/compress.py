"""`jpegopt compress`."""

import logging
import sys
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

import jpegopt
from jpegopt import wording
from jpegopt_cli import options as groups
from jpegopt_cli import terminal

if TYPE_CHECKING:
    from jpegopt import Outcome

_JSON_KEYS = (
    *("input", "output", "status", "bytes_in", "bytes_out"),
    *("psnr", "ssimulacra2", "energy_mj", "message"),
)


@groups.takes(
    *(groups.TARGETS, groups.LOSSLESS, groups.METRIC),
    *(groups.BATCH, groups.IMAGE, groups.ENCODER, groups.SEARCH, groups.RUN),
)
def compress(
    inputs: Annotated[
        list[str],
        typer.Argument(metavar="INPUT", help="Files, folders, wildcards, or - for a pipe."),
    ],
    output: Annotated[
        str | None,
        typer.Option(
            *("--output", "-o"),
            metavar="PATH",
            help="A file, a folder to mirror the inputs in, or - for a pipe.",
        ),
    ] = None,
    as_json: groups.AsJson = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", metavar="", help="Print only errors.")
    ] = False,
    settings: groups.SettingsFile = None,
    no_settings: groups.NoSettings = False,
    **options: Any,
) -> None:
    """Make the smallest JPEGs that meet a goal.

    With no goal, that is --ssimulacra2 80.
    With no -o, photo.png becomes photo.min.jpg beside it.
    """
    if output is None and inputs == ["-"]:
        output = "-"
    target = None if output is None else terminal.target_or_stdout(output)
    if as_json and not isinstance(target, str | None):
        raise jpegopt.OptionError("--json and the JPEG cannot share standard output: give -o FILE")
    if "scheduler" in options:
        # Dask logs tracebacks about a lost connection, even as Python exits. One error says it all.
        logging.disable()
    sources = [terminal.source_or_stdin(name) for name in inputs]
    # Lines of JSON on the same screen would run into the bar.
    with terminal.ProgressBar(visible=not (quiet or (as_json and sys.stdout.isatty()))) as bar:
        report = _Report(bar, as_json, quiet)
        try:
            jpegopt.compress_files(
                sources,
                target,
                settings=groups.settings_choice(settings, no_settings),
                progress=bar,
                cancel=terminal.interrupted,
                on_plan=report.expect,
                on_finish=report.add,
                **options,
            )
        except (KeyboardInterrupt, jpegopt.CancelledError):
            terminal.tell(f"Interrupted after {report.count()}. Every file is whole.", "yellow")
            raise
    report.summarise(dry_run=options.get("dry_run", False))
    raise typer.Exit(any(outcome.status == "failed" for outcome in report.outcomes))


class _Report:
    """A line for each file as it finishes, and a summary at the end."""

    def __init__(self, bar: terminal.ProgressBar, as_json: bool, quiet: bool) -> None:
        self.outcomes: list[Outcome] = []
        self._bar = bar
        self._as_json = as_json
        self._quiet = quiet
        self._expected = 0

    def count(self) -> str:
        return f"{len(self.outcomes):,} of {wording.counted(self._expected, 'file')}"

    def expect(self, inputs: list[str]) -> None:
        self._expected = len(inputs)
        self._bar.count = self.count()

    def add(self, outcome: "Outcome") -> None:
        self.outcomes.append(outcome)
        self._bar.count = self.count()
        if self._as_json:
            terminal.show_json({key: getattr(outcome, key) for key in _JSON_KEYS})
        if outcome.status == "failed":
            terminal.warn_of_error(outcome.message)
        elif self._quiet or self._as_json:
            return
        elif outcome.status == "skipped":
            terminal.tell(f"skipped {outcome.message}", "dim" if outcome.output else "yellow")
        else:
            terminal.tell(_result_line(outcome))
            if outcome.message:
                terminal.warn(f"{outcome.input}: {outcome.message}")

    def summarise(self, dry_run: bool) -> None:
        if self._quiet:
            return
        if not self.outcomes:
            terminal.warn("no images were found")
            return
        statuses = Counter[str](outcome.status for outcome in self.outcomes)
        order = ("compressed", "kept", "skipped", "failed")
        summary = ", ".join(f"{statuses[each]:,} {each}" for each in order if statuses[each])
        made = [each for each in self.outcomes if each.status in ("compressed", "kept")]
        if made:
            summary += f": {_savings(made)}"
        if made or len(self.outcomes) > 1:
            terminal.tell(summary, "red" if statuses["failed"] else "green")
        if stripped := sum(each.drops_copyright for each in made):
            terminal.warn(f"{wording.copyright_loss(stripped)}: --metadata rights keeps it")
        if dry_run:
            terminal.tell("Dry run: nothing was written.", "yellow")


def _result_line(outcome: "Outcome") -> str:
    names = outcome.input + ("" if outcome.output == outcome.input else f" -> {outcome.output}")
    sizes = _sizes(outcome.bytes_in or 0, outcome.bytes_out or 0)
    return f"{names}: {sizes}, {wording.quality(outcome.ssimulacra2, outcome.psnr)}"


def _savings(outcomes: list["Outcome"]) -> str:
    def total(key: str) -> Any:
        return sum(getattr(outcome, key) for outcome in outcomes)

    saved = total("energy_in_mj") - total("energy_mj")
    energy = (
        f", an estimated {wording.energy(abs(saved))} {'less' if saved > 0 else 'more'} per view"
    )
    return _sizes(total("bytes_in"), total("bytes_out")) + (energy if saved else "")


def _sizes(before: int, after: int) -> str:
    sizes = " -> ".join(map(wording.format_size, (before, after)))
    return f"{sizes} ({wording.change(before, after)})"
