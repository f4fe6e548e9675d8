"""`jpegopt front` and `jpegopt export`."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import jpegopt
from jpegopt import OptionError, wording
from jpegopt.system.files import check_writable, output_errors
from jpegopt_cli import options as groups
from jpegopt_cli import terminal

if TYPE_CHECKING:
    from jpegopt import Front, Point

_ROW = "{:>5}  {:>10}  {:>11}  {:>8}  {:>11}  {:>6}"
_VARIANT = "  {:>11}  {:>9}"
_HEADINGS = "Index", "Bytes", "SSIMULACRA2", "PSNR dB", "Est. mJ", "Colour", "Scans", "Pixels"


@groups.takes(groups.METRIC, groups.LAYOUT, groups.IMAGE, groups.ENCODER, groups.SEARCH, groups.RUN)
def front(
    image: Annotated[str, groups.argument("IMAGE", "A file, or - for a pipe.")],
    output: Annotated[
        str | None,
        typer.Option(
            *("--output", "-o"),
            metavar="FILE",
            help="Save as .json, which export reads, or as .csv. - prints the JSON.",
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw it beside libjpeg's as .png, .svg or .pdf."),
    ] = None,
    **options: Any,
) -> None:
    """Find an image's whole trade-off between size, quality and, if minimised, energy."""
    if output not in (None, "-") and Path(output).suffix.lower() not in (".json", ".csv"):
        raise OptionError(f"{output}: a front is saved as .json or .csv")
    if plot is not None and Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise OptionError(f"{plot}: a plot is saved as .png, .svg or .pdf")
    _check_outputs([image], [output, plot])
    source = terminal.source_or_stdin(image)
    with terminal.ProgressBar() as bar:
        found = jpegopt.find_front(source, progress=bar, cancel=terminal.interrupted, **options)
    for notice in found.notices:
        terminal.warn(f"{image}: {notice}")
    # Files first: a reader of the table may leave early.
    if output not in (None, "-"):
        found.save(output)
    if plot is not None:
        found.plot(plot)
    for line in found.to_json().splitlines() if output == "-" else _table(found):
        terminal.show(line)


@groups.takes(groups.TARGETS)
def export(
    saved: Annotated[str, groups.argument("FRONT", "A .json file from jpegopt front.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The JPEG, or - for a pipe.")
    ],
    pick: Annotated[
        str | None,
        typer.Option(metavar="POINT", help="knee, or an index from 0, instead of a goal."),
    ] = None,
    tables: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also write the two tables, for cjpeg -qtables."),
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="IMAGE", help="Where the image is now, if it has moved.")
    ] = None,
    **goal: Any,
) -> None:
    """Write a point of a front as a JPEG, or search between its points for a goal."""
    if (pick is None) == (not goal):
        raise OptionError("choose a point with either --pick or a goal such as --ssimulacra2 80")
    if pick not in (None, "knee") and not pick.isdecimal():
        raise OptionError(f"--pick takes knee or an index from 0, not {pick!r}")
    if tables == "-":
        raise OptionError("the tables go to a file: give --tables FILE")
    target = terminal.target_or_stdout(output)
    loaded = jpegopt.load_front(saved, source and terminal.source_or_stdin(source))
    _check_outputs([saved, loaded.source_path], [output, tables])
    with terminal.ProgressBar() as bar:
        if pick is None:
            searched, point = loaded.with_goal(**goal, progress=bar, cancel=terminal.interrupted)
        else:
            searched, point = loaded, _picked(loaded, pick)
        result = searched.encode(point, progress=bar)
    if isinstance(target, str):
        result.save(target)
    else:
        with output_errors("standard output"):
            target.write(result.data)
            target.flush()
    if tables is not None:
        result.save_tables(tables)
    for notice in result.notices:
        terminal.warn(f"{output}: {notice}")
    quality = wording.quality(result.ssimulacra2, result.psnr)
    place = f"point {loaded.index(point)}" if point in loaded else "between points"
    counts_energy = loaded.has_variants or "max_energy" in goal
    energy = f", an estimated {wording.energy(result.energy_mj)} a view" if counts_energy else ""
    terminal.tell(f"{output}: {place}, {wording.format_size(result.size)}, {quality}{energy}")


def _picked(found: "Front", pick: str) -> "Point":
    if pick == "knee":
        return found.knee()
    if int(pick) >= len(found):
        raise OptionError(f"there is no point {pick}: the front has 0 to {len(found) - 1}")
    return found[int(pick)]


def _table(found: "Front") -> Iterator[str]:
    knee = found.knee()
    # A row without the last two columns leaves their values unused.
    row = _ROW + _VARIANT if found.has_variants else _ROW
    yield row.format(*_HEADINGS)
    for index, point in enumerate(found):
        scores = f"{point.ssimulacra2:.2f}", f"{point.psnr:.2f}"
        energy = f"{point.energy_mj:.{2 if found.has_variants else 1}f}"
        scans = "progressive" if point.progressive else "baseline"
        variant = scans, f"{point.width}x{point.height}"
        line = row.format(index, f"{point.size:,}", *scores, energy, point.subsampling, *variant)
        yield f"{line}  knee" if point == knee else line


def _check_outputs(inputs: list[str | Path | None], outputs: list[str | None]) -> None:
    taken = {_canonical_path(name) for name in inputs if name}
    files = [name for name in outputs if name and name != "-"]
    for name in files:
        if _canonical_path(name) in taken:
            raise OptionError(f"{name}: this command already reads or writes that file")
        taken.add(_canonical_path(name))
    for name in files:
        check_writable(name)


def _canonical_path(name: str | Path) -> str:
    return os.path.realpath(name).casefold()
