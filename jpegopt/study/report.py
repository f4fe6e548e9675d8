"""One HTML page that holds a whole study and loads nothing else."""

from collections.abc import Iterator, Sequence
from importlib.resources import files

from jpegopt.progress import Monitor
from jpegopt.study.markup import Html, join, picture, tag
from jpegopt.study.plan import Study
from jpegopt.study.plots import convergence_plot, fronts_plot, sensitivity_plot
from jpegopt.study.scores import MEANINGS, SECONDS, Indicator, Scores
from jpegopt.study.statistics import SIGNIFICANCE
from jpegopt.study.tables import coverage_table, friedman_table, means_table, wilcoxon_table

# What is left of the progress bar is for scoring and plotting.
RUNNING_SHARE = 0.9
_TITLE = "Optimizer study"
_LEADING = 2
"""So many indicators are plotted, and have their tables unfolded."""


def report(study: Study, scores: Sequence[Scores], monitor: Monitor) -> str:
    labels = [variant.label for variant in study.variants]
    ranked = [each for each in MEANINGS if all(each in subject.values for subject in scores)]

    explanation = (
        "Mean rank over the subjects; 1 is best. Friedman's test needs two subjects and three "
        "variants."
    )
    friedman = join(tag("p", explanation), friedman_table(labels, scores, ranked))
    tables = [(each.title, join(*_indicator_section(labels, scores, each))) for each in ranked]
    folded = (tag("details", tag("summary", title), body) for title, body in tables[_LEADING:])
    sections = [
        ("Friedman ranks", friedman),
        *tables[:_LEADING],
        ("Other indicators", join(*folded)),
    ]
    for done, subject in enumerate(scores):
        fraction = RUNNING_SHARE + (1 - RUNNING_SHARE) * done / len(scores)
        monitor.report(fraction, f"plotting {subject.name}")
        sections.append((subject.name, join(*_subject_section(study, subject))))
    return _page(_description(study, scores), sections)


def _description(study: Study, scores: Sequence[Scores]) -> str:
    facts = [
        f"Variants: {len(study.variants)}",
        f"subjects: {len(study.subjects)}",
        f"seeds: {len(study.seeds)}",
        f"evaluations per run: {study.evaluations:,}",
        f"population: {study.population or 'as in each paper'}",
    ]
    facts += dict.fromkeys(fact for each in scores for fact in each.reference.conditions)
    if study.weights:
        facts.append(f"weights: {', '.join(f'{weight:g}' for weight in study.weights)}")
    return " · ".join(facts)


def _indicator_section(
    labels: Sequence[str], scores: Sequence[Scores], indicator: Indicator
) -> Iterator[Html]:
    direction = "Higher" if indicator.higher_is_better else "Lower"
    legend = f"{direction} is better. Cells give the mean ± sample deviation over the seeds."
    yield tag("p", f"{MEANINGS[indicator]} {legend}")
    yield means_table(labels, scores, indicator)
    if len(labels) > 1 and indicator is not SECONDS:
        explanation = (
            "Subjects on which the row beats, ties with and loses to the column, by the rank-sum "
            f"test over seeds at p < {SIGNIFICANCE}. Below: the signed-rank test over subjects."
        )
        yield tag(
            "details",
            tag("summary", "Wilcoxon win/tie/loss"),
            tag("p", explanation),
            wilcoxon_table(labels, scores, indicator),
        )


def _subject_section(study: Study, scores: Scores) -> Iterator[Html]:
    plotted = [each for each in MEANINGS if each in scores.values][:_LEADING]
    reference = scores.reference
    backdrop = "the best points found" if reference.true_front is None else "the true front"
    if reference.baseline is not None:
        backdrop += f"; dotted, {reference.baseline_name}"
    yield picture(fronts_plot(study, scores), f"Front of the median run. In grey, {backdrop}.")

    shading = "Lines are medians over the seeds; shading covers the middle half."
    yield picture(convergence_plot(study, scores, plotted), f"Convergence. {shading}")
    settings = dict.fromkeys(setting for variant in study.variants for setting in variant.settings)
    names = [name for name, _ in settings]
    for name in dict.fromkeys(name for name in names if names.count(name) > 1):
        plot = sensitivity_plot(study, scores, plotted, name)
        yield picture(plot, f"Sensitivity to {name}. {shading}")

    if len(study.variants) > 1:
        yield tag("h3", "Set coverage")
        yield tag("p", "Mean share of the column's front that the row's dominates, seed by seed.")
        yield coverage_table([variant.label for variant in study.variants], scores)


def _page(description: str, sections: Sequence[tuple[str, Html]]) -> str:
    links, bodies = [], []
    for number, (title, content) in enumerate(sections):
        links.append(tag("a", title, href=f"#section-{number}"))
        bodies.append(tag("section", tag("h2", title), content, id=f"section-{number}"))
    head = tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        tag("title", _TITLE),
        tag("style", Html(files("jpegopt.study").joinpath("report.css").read_text("utf-8"))),
    )
    body = tag("body", tag("h1", _TITLE), tag("p", description), tag("nav", *links), *bodies)
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"
