"""`jpegopt compile`."""

from typing import Annotated

import typer

from jpegopt.progress import Monitor
from jpegopt.system.files import cache_root
from jpegopt.system.threads import thread_limit
from jpegopt_cli import terminal


def compile_kernels(
    jobs: Annotated[
        int | None, typer.Option("--jobs", metavar="N", help="Use at most N cores.")
    ] = None,
) -> None:
    """Compile the encoder now, so that no later run waits: for container images and CI."""
    with thread_limit(jobs), terminal.ProgressBar() as bar:
        from jpegopt.jit.building import build_all

        compiled, total = build_all(Monitor(bar, terminal.interrupted))
    terminal.tell(f"{total} kernels are ready in {cache_root()}; {compiled} were compiled now.")
