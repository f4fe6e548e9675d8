"""One self-contained page for reviewing a batch."""

import base64
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import jinja2

from jpegopt import wording
from jpegopt.batch.execute.comparison import Comparison, compare, region_side
from jpegopt.batch.outcome import Outcome, is_jpeg_output, totals
from jpegopt.batch.plan.plan import Plan
from jpegopt.errors import InputError
from jpegopt.source import read_pictures


def report_page(
    outcomes: list[Outcome], comparisons: Mapping[str, Comparison], dry_run: bool
) -> bytes:
    """`comparisons` are by the output's name."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"size": wording.format_size, "data_url": _data_url}
    template = environment.from_string((files(__package__) / "report.html").read_text("utf-8"))
    images = sorted(filter(is_jpeg_output, outcomes), key=_rank)
    others = [each for each in outcomes if not is_jpeg_output(each) and each.status != "failed"]
    before, after, energy_saved = totals(images)
    page = template.render(
        wording=wording,
        dry_run=dry_run,
        sizes=(before, after),
        energy_saved=energy_saved,
        images=images,
        comparisons=comparisons,
        failures=[each for each in outcomes if each.status == "failed"],
        left_alone=[each for each in others if each.is_image],
        other_files=sum(not each.is_image for each in others),
    )
    # A file's name need not be valid text.
    return page.encode(errors="backslashreplace")


def comparison_side(plan: Plan) -> int:
    """The side of each comparison, given how many JPEGs the report will show."""
    earlier = sum(map(is_jpeg_output, plan.settled))
    return region_side(earlier + sum(len(task.widths) or 1 for task in plan.due))


def compare_unchanged(plan: Plan, check_cancel: Callable[[], None]) -> dict[str, Comparison]:
    """The comparisons of outputs that an earlier run wrote, as far as their files can be read."""
    side, comparisons = comparison_side(plan), {}
    for task, outcomes in plan.unchanged.items():
        # What was replaced in place has no source left to compare with.
        if task.in_place or not is_jpeg_output(outcomes[0]):
            continue
        with suppress(InputError, OSError), task.input.open() as file:
            pictures = read_pictures(file, task.options, task.widths)
            for outcome, picture in zip(outcomes, pictures, strict=False):
                check_cancel()
                output = str(outcome.output)
                if comparison := compare(picture, Path(output).read_bytes(), side):
                    comparisons[output] = comparison
    return comparisons


def _rank(outcome: Outcome) -> tuple[float, float]:
    """Worst first. The two metrics do not compare, so files with only a PSNR follow the others."""
    if outcome.psnr == wording.PSNR_OF_IDENTICAL_PIXELS:
        return math.inf, math.inf
    return math.inf if outcome.ssimulacra2 is None else outcome.ssimulacra2, outcome.psnr or 0


def _data_url(webp: bytes) -> str:
    return f"data:image/webp;base64,{base64.b64encode(webp).decode()}"
