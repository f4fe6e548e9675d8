"""The commands, put together, and the way out of the program."""

import copy
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import FrameType
from typing import Annotated

import typer

from jpegopt import CancelledError, JpegoptError, OptionError
from jpegopt.system.memory import is_out_of_memory
from jpegopt_cli.check import check
from jpegopt_cli.compile import compile_kernels
from jpegopt_cli.compress import compress
from jpegopt_cli.fronts import export, front
from jpegopt_cli.measure import measure
from jpegopt_cli.options import argument
from jpegopt_cli.slips import CarefulCommand, CarefulGroup
from jpegopt_cli.study import study
from jpegopt_cli.tables import tables
from jpegopt_cli.terminal import interrupted, show, warn_of_error

_FAILED, _WRONG_USAGE, _INTERRUPTED = 1, 2, 130

app = typer.Typer(
    cls=CarefulGroup,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done, 1 a file failed or a goal cannot be met, 2 wrong usage, "
    "130 interrupted.",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        show(f"jpegopt {version('jpegopt')}")
        raise typer.Exit


@app.callback()
def _jpegopt(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", help="Show the version.", callback=_show_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Make the smallest standard JPEG at a guaranteed quality.

    Start with: jpegopt compress photo.png
    """


def gui(
    images: Annotated[list[str] | None, argument("IMAGE", "Images to open.")] = None,
) -> None:
    """Open the desktop app: see the front, compare by eye, pick and export."""
    import jpegopt_gui

    raise typer.Exit(jpegopt_gui.main([Path(name) for name in images or []]))


for _command in (compress, front, export, measure, check, tables, study, gui):
    app.command(cls=CarefulCommand)(_command)
app.command("compile", cls=CarefulCommand)(compile_kernels)


def main() -> int:
    """Run the command line as the whole of this process, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    # Imports make many objects and no garbage. Looking through them, on the way in and
    # again on the way out, takes longer than compressing a photograph.
    gc.set_threshold(100_000)
    # As numpy loads, OpenBLAS starts a busy thread on each core. No matrix here is worth them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = run()
    gc.freeze()
    return status


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default the program's own, and return its exit status."""
    program = _narrowed(sys.argv[1:] if arguments is None else arguments)
    try:
        # The batch layer expands wildcards itself, the same way on every system.
        program(arguments, prog_name="jpegopt", windows_expand_args=False)
    except SystemExit as end:
        return int(end.code or 0)
    except CancelledError:
        return _INTERRUPTED
    except JpegoptError as error:
        warn_of_error(str(error))
        return _WRONG_USAGE if isinstance(error, OptionError) else _FAILED
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        warn_of_error("not enough memory: try a smaller image or search, or fewer --jobs")
        return _FAILED
    return 0


def _narrowed(arguments: Sequence[str]) -> typer.Typer:
    """The program with only the command that is called, since Typer would build them all."""
    program = copy.copy(app)
    program.registered_commands = [
        command
        for command in app.registered_commands
        if (command.name or getattr(command.callback, "__name__", None)) in arguments[:1]
    ] or app.registered_commands
    return program


def _interrupt(number: int, frame: FrameType | None) -> None:
    # The compiler swallows exceptions in places. The event then stops the work a little later.
    interrupted.set()
    raise KeyboardInterrupt
