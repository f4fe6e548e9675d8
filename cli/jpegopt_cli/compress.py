"""`jpegopt compress`."""

import logging
import sys
from typing import Annotated, Any

import typer

import jpegopt
from jpegopt_cli import options as groups
from jpegopt_cli import terminal
from jpegopt_cli.listing import Listing

_COMMON = (
    *("output", "ssimulacra2", "quality", "max_size", "max_edge"),
    *("widths", "in_place", "dry_run", "report"),
)


@groups.takes(
    *(groups.TARGETS, groups.LOSSLESS, groups.METRIC, groups.LAYOUT, groups.SITE),
    *(groups.BATCH, groups.IMAGE, groups.ENCODER, groups.RUN, groups.SEARCH),
    common=_COMMON,
)
def compress(
    inputs: Annotated[
        list[str],
        groups.argument("INPUT", "Files, folders, wildcards, or - for a pipe."),
    ],
    output: Annotated[
        str | None,
        typer.Option(
            *("--output", "-o"),
            metavar="PATH",
            help="A file, a folder, or - for a pipe. By default, photo.min.jpg beside photo.png.",
            rich_help_panel=groups.COMMON,
        ),
    ] = None,
    as_json: groups.AsJson = False,
    quiet: Annotated[
        bool,
        typer.Option("--quiet", "-q", metavar="", help="Print only errors.", rich_help_panel="Run"),
    ] = False,
    exclude: groups.Exclude = None,
    settings: groups.SettingsFile = None,
    no_settings: groups.NoSettings = False,
    **options: Any,
) -> None:
    """Make the smallest JPEGs that meet a goal: by default, --ssimulacra2 80.

    Examples:
      jpegopt compress photo.png
      jpegopt compress photos -o small --max-edge 1600
      jpegopt compress hero.png -o img --widths 400,800 --manifest img.json
      jpegopt compress site -o dist --mirror --report report.html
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
        listing = Listing(bar, as_json, quiet)
        try:
            jpegopt.compress_files(
                sources,
                target,
                settings=groups.settings_choice(settings, no_settings),
                exclude=exclude,
                progress=bar,
                cancel=terminal.interrupted,
                on_plan=listing.expect,
                on_finish=listing.add,
                on_notice=listing.notify,
                **options,
            )
        except (KeyboardInterrupt, jpegopt.CancelledError):
            terminal.tell(f"Interrupted after {listing.count()}. Every file is whole.", "yellow")
            raise
    listing.summarise()
    if options.get("dry_run") and not quiet:
        written = "only the report" if "report" in options else "nothing"
        terminal.tell(f"Dry run: {written} was written.", "yellow")
    raise typer.Exit(any(outcome.status == "failed" for outcome in listing.outcomes))
