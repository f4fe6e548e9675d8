"""`jpegopt study`."""

from pathlib import Path
from typing import Annotated

import typer

from jpegopt import OptionError
from jpegopt_cli import terminal


def study(
    subjects: Annotated[
        list[str],
        typer.Argument(
            metavar="SUBJECT",
            help="Test problems: zdt, dtlz, wfg or uf (a suite, or one such as zdt1), fonseca, "
            "kursawe, knapsack. Add a size like zdt1:10 or knapsack:250x3.",
        ),
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FOLDER", help="Runs already here are reused."),
    ] = Path("study"),
    algorithm: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="The optimizers to compare. The default is all."),
    ] = None,
    evaluations: Annotated[int, typer.Option(metavar="N", help="The budget of each run.")] = 10_000,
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
    """Compare optimizers over many seeds, and write CSV files and an HTML report."""
    from jpegopt.optimizers.runner import OPTIMIZERS
    from jpegopt.study.conduct import conduct_study
    from jpegopt.study.plan import Study, make_variants, parse_sweeps
    from jpegopt.study.suites import standard_problems
    from jpegopt.threads import core_count

    names = ",".join(algorithm or OPTIMIZERS).split(",")
    plan = Study(
        subjects=[subject for spelling in subjects for subject in standard_problems(spelling)],
        variants=make_variants(names, parse_sweeps(sweep or [])),
        seeds=range(seed, seed + seeds),
        evaluations=evaluations,
        population=population,
        weights=None if weights is None else _numbers(weights),
    )
    with terminal.ProgressBar() as bar:
        written = conduct_study(
            plan,
            output,
            jobs=core_count() if jobs is None else jobs,
            progress=bar,
            cancel=terminal.interrupted,
        )
    for path in written:
        terminal.show(str(path))


def _numbers(weights: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, weights.split(",")))
    except ValueError:
        raise OptionError(f"weights must be numbers like 0.5,0.5, not {weights!r}") from None
