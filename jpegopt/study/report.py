"""One HTML page that holds a whole study and loads nothing else."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from importlib.resources import files

import jinja2

from jpegopt.progress import Monitor
from jpegopt.study import tables
from jpegopt.study.plan import Study
from jpegopt.study.plots import convergence_plot, fronts_plot, sensitivity_plot
from jpegopt.study.scores import LEADING_INDICATORS, MEANINGS, SECONDS, Scores
from jpegopt.study.statistics import SIGNIFICANCE
from jpegopt.study.subjects import short_names
from jpegopt.study.verdict import Standing, verdict

# What is left of the progress bar is for scoring and plotting.
RUNNING_SHARE = 0.9


def report(
    study: Study, scores: Sequence[Scores], standings: Sequence[Standing], monitor: Monitor
) -> str:
    figures = []
    for done, subject in enumerate(scores):
        fraction = RUNNING_SHARE + (1 - RUNNING_SHARE) * done / len(scores)
        monitor.report(fraction, f"plotting {subject.name}")
        figures.append(list(_figures(study, subject)))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    return environment.from_string((files(__package__) / "report.html").read_text("utf-8")).render(
        verdict=verdict(standings),
        facts=_facts(study, scores),
        labels=[variant.label for variant in study.variants],
        leading=standings[:LEADING_INDICATORS],
        others=standings[LEADING_INDICATORS:],
        scores=scores,
        headings=short_names([subject.name for subject in scores]),
        figures=figures,
        tables=tables,
        meanings=MEANINGS,
        seconds=SECONDS,
        significance=SIGNIFICANCE,
    )


def _facts(study: Study, scores: Sequence[Scores]) -> Iterator[str]:
    yield f"Variants: {len(study.variants)}"
    yield f"subjects: {len(study.subjects)}"
    yield f"seeds: {len(study.seeds)}"
    yield f"evaluations per run: {study.evaluations:,}"
    yield f"population: {study.population or 'as in each paper'}"
    yield from dict.fromkeys(fact for each in scores for fact in each.reference.conditions)
    if study.weights:
        yield f"weights: {', '.join(f'{weight:g}' for weight in study.weights)}"


def _figures(study: Study, scores: Scores) -> Iterator[tuple[bytes, str]]:
    """One subject's plots as PNG files, with their captions."""
    plotted = [each for each in MEANINGS if each in scores.values][:LEADING_INDICATORS]
    reference = scores.reference
    backdrop = "the best points found" if reference.true_front is None else "the true front"
    if reference.baseline is not None:
        backdrop += f"; dotted, {reference.baseline_name}"
    yield fronts_plot(study, scores), f"Front of the median run. In grey, {backdrop}."

    shading = "Lines are medians over the seeds; shading covers the middle half."
    yield convergence_plot(study, scores, plotted), f"Convergence. {shading}"
    settings = dict.fromkeys(setting for variant in study.variants for setting in variant.settings)
    names = [name for name, _ in settings]
    for name in dict.fromkeys(name for name in names if names.count(name) > 1):
        yield sensitivity_plot(study, scores, plotted, name), f"Sensitivity to {name}. {shading}"
