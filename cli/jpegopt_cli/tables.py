"""`jpegopt tables`."""

import os
import re
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import jpegopt
from jpegopt import OptionError
from jpegopt.options import Algorithm, Subsampling
from jpegopt.system.files import check_writable, output_errors
from jpegopt.wording import counted
from jpegopt_cli import options as groups
from jpegopt_cli import terminal

if TYPE_CHECKING:
    from jpegopt import TableChoice, TableFit

_ROW = "{:>10}  {:>11}  {:>7}  {:>7}  {:>11}  {:>7}  {:>6}  {}"
_HEADINGS = (
    f"{'':21}Mean scores{'':5}Like{'':13}Bytes saved, by",
    _ROW.format(
        "Bits/pixel", "SSIMULACRA2", "PSNR dB", "quality", "SSIMULACRA2", "MS-SSIM", "PSNR", ""
    ),
)
_SHARED = {
    name: (groups.SEARCH | groups.IMAGE | groups.RUN)[name]
    for name in ("population", "seed", "background", "max_edge", "jobs")
}


def _option(placeholder: str, text: str, panel: str) -> Any:
    return typer.Option(metavar=placeholder, help=text, rich_help_panel=panel)


@groups.takes(_SHARED)
def tables(
    images: Annotated[
        list[str],
        groups.argument("IMAGE", "Images, folders or wildcards: 20 or more is best."),
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The tables, for cjpeg -qtables."),
    ] = Path("tables.txt"),
    choices: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Also write every choice, named after its score."),
    ] = None,
    ssimulacra2: Annotated[
        float | None, _option("SCORE", "The mean score to reach. With no goal: 80.", "Goal")
    ] = None,
    psnr: Annotated[float | None, _option("DB", "The mean RGB PSNR to reach.", "Goal")] = None,
    quality: Annotated[
        int | None, _option("Q", "Be as good as the standard tables at quality Q.", "Goal")
    ] = None,
    subsampling: Annotated[
        str, _option("MODE", "The colour resolution that you encode with: 420 or 444.", "Image")
    ] = "420",
    hold_out: Annotated[
        float, _option("SHARE", "The share of the images that only test the tables.", "Search")
    ] = 0.25,
    algorithm: Annotated[
        str, _option("NAME", "Any optimizer of jpegopt compress. auto is enmops.", "Search")
    ] = "auto",
    evaluations: Annotated[
        int | None, _option("N", "How many pairs of tables to try. The default is 200.", "Search")
    ] = None,
    as_json: groups.AsJson = False,
    **options: Any,
) -> None:
    """Fit one pair of quantisation tables to a set of images, for use with plain libjpeg."""
    _check_outputs(output, choices)
    with terminal.ProgressBar() as bar:
        fit = jpegopt.find_tables(
            images,
            ssimulacra2=ssimulacra2,
            psnr=psnr,
            quality=quality,
            subsampling=cast(Subsampling, subsampling),
            hold_out=hold_out,
            algorithm=cast(Algorithm, algorithm),
            evaluations=evaluations,
            progress=bar,
            cancel=terminal.interrupted,
            **options,
        )
    # Files first: a reader of the table may leave early.
    fit.chosen.save(output)
    if choices is not None:
        for choice in fit.choices:
            score = choice.ssimulacra2 if psnr is None else choice.psnr
            choice.save(choices / f"tables-{score:.2f}.txt")
    for notice in fit.notices:
        terminal.warn(notice)
    if as_json:
        for choice in fit.choices:
            terminal.show_json({"chosen": choice is fit.chosen, **asdict(choice)})
        return
    for line in (*_HEADINGS, *(_row(choice, fit) for choice in fit.choices)):
        terminal.show(line.rstrip())
    for line in _advice(fit, output):
        terminal.tell(line)


def _check_outputs(output: Path, choices: Path | None) -> None:
    """Before the long search. `-o *.png` must not cost anyone a picture."""
    if str(output) == "-":
        raise OptionError("the tables go to a file: give -o FILE, or use --json")
    if os.path.isdir(output):  # noqa: PTH112
        raise OptionError(f"{output}: this is a folder: give -o a file, such as tables.txt")
    if _is_binary(output):
        raise OptionError(f"{output}: this is not a text file, so tables will not replace it")
    if choices is not None and os.path.isfile(choices):  # noqa: PTH113
        raise OptionError(f"{choices}: this is a file, but --choices takes a folder")
    check_writable(output)
    if choices is not None:
        check_writable(choices / "tables-SCORE.txt")


def _is_binary(path: Path) -> bool:
    if not os.path.isfile(path):  # noqa: PTH113
        return False
    with output_errors(path), path.open("rb") as file:
        head = file.read(4096)
    # Netpbm images need not hold a zero.
    return b"\0" in head or re.match(rb"P[1-7]\s", head) is not None


def _row(choice: "TableChoice", fit: "TableFit") -> str:
    return _ROW.format(
        f"{choice.bits_per_pixel:.3f}",
        f"{choice.ssimulacra2:.2f}",
        f"{choice.psnr:.2f}",
        choice.libjpeg_quality,
        *(f"{saving:z.1%}" for saving in choice.savings.values()),
        "chosen" if choice is fit.chosen else "",
    )


def _advice(fit: "TableFit", output: Path) -> list[str]:
    fitted = counted(len(fit.fitted), "image")
    tested = counted(len(fit.held_out), "other") if fit.held_out else "the same"
    subsampling = ":".join(fit.chosen.subsampling)
    sampling = "2x2" if subsampling == "4:2:0" else "1x1"
    name = str(output)
    return [
        f"Fitted to {fitted}. Savings are over the standard tables at equal score, on {tested}.",
        f"Wrote {name}. Use it with no quality setting, from cjpeg or from Pillow:",
        f"  cjpeg -qtables {shlex.quote(name)} -sample {sampling} -optimize in.ppm > out.jpg",
        f"  tables = numpy.loadtxt({name!r}, int).reshape(2, 64).tolist()",
        f"  image.save('out.jpg', qtables=tables, subsampling={subsampling!r}, optimize=True)",
    ]
