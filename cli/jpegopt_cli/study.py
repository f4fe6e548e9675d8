"""`jpegopt study`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from jpegopt import OptionError
from jpegopt.options import Options
from jpegopt.parsing.limits import bounded_count
from jpegopt_cli import terminal
from jpegopt_cli.options import argument

if TYPE_CHECKING:
    from jpegopt.study.subjects import Subject


def study(
    subjects: Annotated[
        list[str],
        argument(
            "SUBJECT",
            "Images, folders of images, or test problems: zdt, dtlz, wfg, uf or maf (a "
            "suite, or one such as zdt1), fonseca, kursawe, knapsack. Add variables and "
            "objectives like zdt1:10, knapsack:250x3 or maf:x5.",
        ),
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FOLDER", help="Runs already here are reused."),
    ] = Path("study"),
    algorithm: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="The optimizers to compare and, for images, auto. The default is all.",
        ),
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For images: ssimulacra2 (default) or psnr."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="FROM", help="For images: rd (default), libjpeg, or random as in the paper."
        ),
    ] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The budget of each run: 1,000 with images, and otherwise 10,000."
        ),
    ] = None,
    population: Annotated[
        int | None, typer.Option(metavar="N", help="The default is that of each one's paper.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="How many times to repeat a run.")] = 10,
    seed: Annotated[int, typer.Option(metavar="N", help="The first seed.")] = 0,
    weights: Annotated[
        str | None,
        typer.Option(metavar="W1,W2", help="Compare this weighted sum of the objectives too."),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=A,B,...",
            help="Try each value of a parameter, such as population=20,50. Repeat for a grid.",
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at once. The default is one per core.")
    ] = None,
) -> None:
    """Compare optimizers over many seeds, give a verdict, and write CSV files and a report."""
    options = Options.checked(metric=metric, start=start)
    for name, count in (("evaluations", evaluations), ("population", population), ("seeds", seeds)):
        bounded_count(name, count or 0)

    from jpegopt.optimizers.runner import OPTIMIZERS
    from jpegopt.study.plan import AUTO, Study, make_variants, parse_sweeps
    from jpegopt.study.running import run_study
    from jpegopt.study.suites import is_standard
    from jpegopt.system.threads import core_count

    everyone = [*OPTIMIZERS] if any(map(is_standard, subjects)) else [*OPTIMIZERS, AUTO]
    names = ",".join(algorithm or everyone).split(",")
    usual_budget = 10_000 if all(map(is_standard, subjects)) else 1_000
    plan = Study(
        subjects=[each for spelling in subjects for each in _subjects(spelling, options, output)],
        variants=make_variants(names, parse_sweeps(sweep or [])),
        seeds=range(seed, seed + seeds),
        evaluations=usual_budget if evaluations is None else evaluations,
        population=population,
        weights=None if weights is None else _numbers(weights),
    )
    with terminal.ProgressBar() as bar:
        findings = run_study(
            plan,
            output,
            jobs=core_count() if jobs is None else jobs,
            progress=bar,
            cancel=terminal.interrupted,
        )
    for line in findings.verdict:
        terminal.tell(line)
    for path in findings.files:
        terminal.show(str(path))


def _subjects(spelling: str, options: Options, output: Path) -> Sequence["Subject"]:
    from jpegopt.study.suites import is_standard, standard_problems

    if is_standard(spelling):
        return standard_problems(spelling)
    # Test problems have no need of the encoder, which is slow to load.
    from jpegopt.study.images import images_at

    return images_at(spelling, options, avoid=output)


def _numbers(weights: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, weights.split(",")))
    except ValueError:
        raise OptionError(f"weights must be numbers like 0.5,0.5, not {weights!r}") from None
