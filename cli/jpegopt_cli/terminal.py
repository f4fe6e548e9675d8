"""All that the commands print. Data goes to standard output, and the rest to standard error."""

import json
import os
import re
import sys
import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING, BinaryIO, TextIO

import typer

from jpegopt import OptionError, OutputError, Progress

if TYPE_CHECKING:
    import rich.progress

interrupted = threading.Event()
"""Set by Ctrl-C. Long calls take it as their `cancel`."""

# Control characters, line breaks, changes of writing direction, and bytes that were not text.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def show(line: str) -> None:
    """Print a line of data."""
    try:
        typer.echo(_printable(line))
    except BrokenPipeError:
        raise
    except OSError as error:
        # Python would try again, and complain, as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise OutputError(f"standard output: cannot be written: {error.strerror}") from error


def show_json(record: Mapping[str, object]) -> None:
    show(json.dumps(record, allow_nan=False))


def tell(line: str, colour: str | None = None) -> None:
    """Print a line for the user, above the progress bar if there is one."""
    styled = _coloured(_printable(line), colour)
    if ProgressBar.shown is None:
        typer.echo(styled, err=True)
    else:
        from rich.text import Text

        ProgressBar.shown.console.print(Text.from_ansi(styled), soft_wrap=True)


def warn(message: str) -> None:
    tell(f"note: {message}", "yellow")


def warn_of_error(message: str) -> None:
    tell(f"error: {message}", "red")


def source_or_stdin(name: str) -> str | BinaryIO:
    if name != "-":
        return name
    if sys.stdin is None or sys.stdin.isatty():
        raise OptionError("- reads an image from standard input, but nothing is piped in")
    return sys.stdin.buffer


def target_or_stdout(name: str) -> str | BinaryIO:
    if name not in ("-", "/dev/stdout"):
        return name
    if sys.stdout is None or sys.stdout.isatty():
        raise OptionError("a JPEG would garble the terminal: redirect the output, or give -o FILE")
    return sys.stdout.buffer


class ProgressBar:
    """A `progress=` callback. On a terminal, a bar appears with the first report."""

    shown: "rich.progress.Progress | None" = None

    def __init__(self, visible: bool = True) -> None:
        self.count = ""
        """Shown after the bar, such as "3 of 24 files"."""
        self._visible = visible and _is_terminal(sys.stderr)
        self._said_compiling = False

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *failure: object) -> None:
        if ProgressBar.shown is not None:
            ProgressBar.shown.stop()
            ProgressBar.shown = None

    def __call__(self, progress: Progress) -> None:
        stage = progress.stage
        if progress.is_compiling:
            if not self._said_compiling:
                tell(f"First run: {stage}.")
            self._said_compiling = True
            stage = "compiling"
        if not self._visible or (ProgressBar.shown is None and progress.fraction == 1):
            return
        description = f"{self.count}  {stage}".strip()
        bar = ProgressBar.shown or self._start(description)
        bar.update(bar.task_ids[0], completed=progress.fraction, description=description)

    def _start(self, description: str) -> "rich.progress.Progress":
        from rich import progress
        from rich.console import Console
        from rich.table import Column

        ProgressBar.shown = bar = progress.Progress(
            progress.BarColumn(bar_width=24),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn(
                "{task.description}", markup=False, table_column=Column(no_wrap=True)
            ),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bar.add_task(description, total=1)
        bar.start()
        return bar


def _printable(line: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], line)


def _coloured(text: str, colour: str | None) -> str:
    if colour is None or not _is_terminal(sys.stderr) or os.environ.get("NO_COLOR"):
        return text
    return typer.style(text, fg=colour)


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"
