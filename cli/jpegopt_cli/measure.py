"""`jpegopt measure`."""

from typing import Annotated

import jpegopt
from jpegopt_cli import terminal
from jpegopt_cli.options import AsJson, argument


def measure(
    source: Annotated[str, argument("SOURCE", "The original image.")],
    jpeg: Annotated[str, argument("JPEG", "The file to score, or - for a pipe.")],
    as_json: AsJson = False,
) -> None:
    """Score any JPEG against its source."""
    if source == jpeg == "-":
        raise jpegopt.OptionError("only one of the two images can come from standard input")
    images = terminal.source_or_stdin(source), terminal.source_or_stdin(jpeg)
    with terminal.ProgressBar() as bar:
        found = jpegopt.measure(*images, progress=bar)
    if as_json:
        scores = {name: getattr(found, name) for name in ("psnr", "ssimulacra2", "ssim")}
        terminal.show_json({"bytes": found.size, **scores})
        return
    for label, form, value in (
        ("Size", "{:,} bytes", found.size),
        ("SSIMULACRA2", "{:.2f}", found.ssimulacra2),
        ("PSNR", "{:.2f} dB", found.psnr),
        ("SSIM", "{:.4f}", found.ssim),
    ):
        terminal.show(f"{label:<13}{'too small to score' if value is None else form.format(value)}")
