"""Find the tasks that need no worker: those that are up to date, and files that cannot be used."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan import FileTask, refuse_conflicts
from jpegopt.batch.result_cache import ResultCache, digest
from jpegopt.batch.steps import out_of_memory, refusal
from jpegopt.errors import InputError
from jpegopt.files import is_read_only

if TYPE_CHECKING:
    from jpegopt.batch.headers import Header

_NINE_PATCH_SUFFIX = ".9.png"


@dataclass
class Workload:
    names: list[str]
    """Every input, in order."""
    settled: list[Outcome] = field(default_factory=list)
    tasks: list[FileTask] = field(default_factory=list)
    untouched: int = 0
    """The bytes of the images that an in-place run leaves as they are."""


def check_up_to_date(
    entries: list[FileTask | Outcome],
    cache: ResultCache,
    budget: int | None,
    check: Callable[[], None],
) -> Workload:
    """Settle what can be settled now, and make sure that the rest is safe to write."""
    entries = _without_earlier_outputs(entries, cache)
    names = [entry.input.name if isinstance(entry, FileTask) else entry.input for entry in entries]
    work = Workload(names, [entry for entry in entries if isinstance(entry, Outcome)])
    tasks = [entry for entry in entries if isinstance(entry, FileTask)]
    if budget is not None:
        budget_digest = digest(
            [budget, *((task.input.path.absolute(), task.recipe) for task in tasks)]
        )
        tasks = [replace(task, budget_digest=budget_digest) for task in tasks]

    remembered: dict[FileTask, Outcome] = {}
    for task in tasks:
        check()
        if outcome := cache.look_up(task):
            remembered[task] = outcome
        else:
            _examine(task, work)
    # Shares of a budget depend on one another, so they are skipped all together or not at all.
    if budget is not None and (work.tasks or work.untouched + _bytes_held(remembered) > budget):
        for task in remembered:
            _examine(task, work)
        remembered.clear()

    writers = [task for task, outcome in remembered.items() if outcome.output] + work.tasks
    refuse_conflicts(writers, [task.input for task in tasks])
    work.settled += remembered.values()
    return work


def _without_earlier_outputs(
    entries: list[FileTask | Outcome], cache: ResultCache
) -> list[FileTask | Outcome]:
    """Only the result cache can tell outputs that lie among the inputs from the user's files."""
    tasks = [entry for entry in entries if isinstance(entry, FileTask) and not entry.in_place]
    by_path = {task.input.path.absolute(): task for task in tasks}
    earlier = {
        by_path[path]
        for task in tasks
        if by_path.get(path := Path(task.output_name).absolute(), task) is not task
        and cache.wrote(task)
    }
    return [entry for entry in entries if entry not in earlier]


def _examine(task: FileTask, work: Workload) -> None:
    # A run that finds everything done need not load the decoders.
    from jpegopt.batch.headers import read_header

    entry = task.input
    try:
        header = read_header(entry)
    except InputError as error:
        work.settled.append(refusal(task, error))
        return
    except MemoryError:
        work.settled.append(out_of_memory(task))
        return
    if task.in_place and not header.is_jpeg:
        message = f"{entry.name}: not a JPEG, so it is not replaced"
        work.settled.append(entry.failed(message) if entry.named else entry.skipped(message))
        work.untouched += entry.size
    elif task.in_place and (reason := _reason_not_to_replace(task, header)):
        work.settled.append(entry.skipped(f"{entry.name}: {reason}"))
        work.untouched += entry.size
    elif _is_nine_patch(task, header) and not entry.named:
        reason = "an Android nine-patch, which works only as a PNG: name it to convert it"
        work.settled.append(entry.skipped(f"{entry.name}: {reason}"))
    else:
        work.tasks.append(replace(task, pixels=header.pixels))


def _reason_not_to_replace(task: FileTask, header: "Header") -> str | None:
    if task.input.links > 1:
        return "replacing it would cut it off from its other hard links"
    if task.options.force:
        return None
    if is_read_only(task.input.path):
        return "it is read-only, so only --force replaces it"
    if header.is_cmyk and not task.options.lossless:
        return "it is CMYK and would become RGB, so only --force replaces it"
    return None


def _is_nine_patch(task: FileTask, header: "Header") -> bool:
    """Android's own tools go by the name too."""
    return not header.is_jpeg and task.input.path.name.lower().endswith(_NINE_PATCH_SUFFIX)


def _bytes_held(remembered: dict[FileTask, Outcome]) -> int:
    return sum(
        task.input.size if task.in_place else outcome.bytes_out or 0
        for task, outcome in remembered.items()
    )
