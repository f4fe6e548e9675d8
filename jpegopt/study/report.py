"""One HTML page that holds a whole study and loads nothing else."""

from collections.abc import Iterator, Sequence
from importlib.resources import files

from jpegopt.progress import Monitor
from jpegopt.study.markup import Html, join, picture, tag
from jpegopt.study.plan import Study
from jpegopt.study.plots import convergence_plot, fronts_plot, sensitivity_plot
from jpegopt.study.scores import LEADING_INDICATORS, MEANINGS, SECONDS, Scores
from jpegopt.study.standings import Standing
from jpegopt.study.statistics import SIGNIFICANCE
from jpegopt.study.subjects import short_names
from jpegopt.study.tables import coverage_table, friedman_table, means_table, wilcoxon_table
from jpegopt.study.verdict import verdict

# What is left of the progress bar is for scoring and plotting.
RUNNING_SHARE = 0.9
_TITLE = "Optimizer study"


def report(
    study: Study, scores: Sequence[Scores], standings: Sequence[Standing], monitor: Monitor
) -> str:
    explanation = (
        "Mean rank over the subjects; 1 is best. Friedman's test needs two subjects and three "
        "variants."
    )
    tables = [(each.indicator.title, join(*_indicator_section(scores, each))) for each in standings]
    leading, others = tables[:LEADING_INDICATORS], tables[LEADING_INDICATORS:]
    folded = (tag("details", tag("summary", title), body) for title, body in others)
    sections = [
        ("Friedman ranks", join(tag("p", explanation), friedman_table(standings))),
        *leading,
        ("Other indicators", join(*folded)),
    ]
    headings = short_names([subject.name for subject in scores])
    for done, (subject, heading) in enumerate(zip(scores, headings, strict=True)):
        fraction = RUNNING_SHARE + (1 - RUNNING_SHARE) * done / len(scores)
        monitor.report(fraction, f"plotting {subject.name}")
        full_name = tag("p", subject.name) if heading != subject.name else ""
        sections.append((heading, join(full_name, *_subject_section(study, subject))))
    findings = tag("div", *(tag("p", line) for line in verdict(standings)), class_="verdict")
    return _page(join(findings, tag("p", _description(study, scores))), sections)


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


def _indicator_section(scores: Sequence[Scores], standing: Standing) -> Iterator[Html]:
    labels, indicator = standing.labels, standing.indicator
    direction = "Higher" if indicator.higher_is_better else "Lower"
    legend = f"{direction} is better. Cells give the mean ± sample deviation over the seeds."
    yield tag("p", f"{MEANINGS[indicator]} {legend}")
    yield means_table(labels, scores, indicator)
    if len(labels) > 1 and indicator is not SECONDS:
        explanation = (
            "Subjects on which the row beats, ties with and loses to the column, by the rank-sum "
            f"test over seeds at p < {SIGNIFICANCE}. Against auto it is the sign test. Below: the "
            "signed-rank test over subjects. All have Holm's correction for the number of pairs."
        )
        yield tag(
            "details",
            tag("summary", "Wilcoxon win/tie/loss"),
            tag("p", explanation),
            wilcoxon_table(standing),
        )


def _subject_section(study: Study, scores: Scores) -> Iterator[Html]:
    plotted = [each for each in MEANINGS if each in scores.values][:LEADING_INDICATORS]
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


def _page(opening: Html, sections: Sequence[tuple[str, Html]]) -> str:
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
    body = tag("body", tag("h1", _TITLE), opening, tag("nav", *links), *bodies)
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"
