"""Find the tasks that need no worker: those that are up to date, and files that cannot be used."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from jpegopt.batch.conflicts import Claims, foreseen_names
from jpegopt.batch.earlier import earlier_outputs
from jpegopt.batch.names import JPEG_SUFFIXES
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.ownership import Ownership, link_below
from jpegopt.batch.result_cache import ResultCache, digest
from jpegopt.batch.steps import out_of_memory, refusal
from jpegopt.batch.summaries import Summaries
from jpegopt.batch.tasks import FileTask
from jpegopt.errors import InputError
from jpegopt.system.files import is_read_only

if TYPE_CHECKING:
    from jpegopt.batch.headers import Header

_NINE_PATCH_SUFFIX = ".9.png"


@dataclass
class Workload:
    names: list[str]
    """Every input, in order."""
    claims: Claims
    settled: list[Outcome] = field(default_factory=list)
    unchanged: dict[FileTask, list[Outcome]] = field(default_factory=dict)
    copies: dict[FileTask, Outcome] = field(default_factory=dict)
    """What a mirror is to copy, each with the reason that it is not compressed."""
    tasks: list[FileTask] = field(default_factory=list)
    untouched: int = 0
    """The bytes of the images that an in-place run or a mirror leaves as they are."""

    def leave(self, task: FileTask, outcome: Outcome) -> None:
        if task.copy is None:
            self.settled.append(outcome)
        else:
            self.copies[task] = outcome
        if task.stays_if_left and outcome._is_image:
            self.untouched += task.input.size


def check_up_to_date(
    entries: list[FileTask | Outcome],
    cache: ResultCache,
    budget: int | None,
    summaries: Summaries,
    ownership: Ownership,
    check: Callable[[], None],
) -> Workload:
    """Settle what can be settled now, and make sure that the rest is safe to write."""
    entries = _without_earlier_outputs(entries, ownership, cache)
    names = [entry.input.name if isinstance(entry, FileTask) else entry.input for entry in entries]
    tasks = [entry for entry in entries if isinstance(entry, FileTask)]
    settled = [entry for entry in entries if isinstance(entry, Outcome)]
    work = Workload(names, Claims((task.input for task in tasks), ownership), settled)
    if budget is not None:
        budget_digest = digest(
            [budget, *((task.input.path.absolute(), task.recipe) for task in tasks)]
        )
        tasks = [replace(task, budget_digest=budget_digest) for task in tasks]

    for task in tasks:
        check()
        if (outcomes := cache.look_up(task)) and not _lie_behind_a_link(task, outcomes):
            work.unchanged[task] = outcomes
        else:
            _examine(task, work)
    # Shares of a budget depend on one another, so they are skipped all together or not at all.
    if budget is not None and (work.tasks or work.untouched + _bytes_held(work) > budget):
        for task in work.unchanged:
            _examine(task, work)
        work.unchanged.clear()

    for task in tasks:
        if task.root is not None and not ownership.is_separate:
            ownership.recall(task, cache)
    for purpose, path in summaries.paths.items():
        work.claims.reserve(path, purpose)
    work.claims.take(_wanted_names(work), "nothing was written")
    work.settled += [outcome for outcomes in work.unchanged.values() for outcome in outcomes]
    return work


def _wanted_names(work: Workload) -> Iterator[tuple[FileTask, Path]]:
    for task, outcomes in work.unchanged.items():
        if not task.in_place:
            yield from ((task, Path(each.output)) for each in outcomes if each.output)
    yield from ((task, task.copy) for task in work.copies if task.copy)
    yield from ((task, path) for task in work.tasks for path in foreseen_names(task))


def _without_earlier_outputs(
    entries: list[FileTask | Outcome], ownership: Ownership, cache: ResultCache
) -> list[FileTask | Outcome]:
    """A mirror still copies them, as its pages may use them."""
    tasks = [entry for entry in entries if isinstance(entry, FileTask)]
    earlier = earlier_outputs(tasks, ownership, cache)
    kept: list[FileTask | Outcome] = []
    for entry in entries:
        if isinstance(entry, Outcome) or entry not in earlier:
            kept.append(entry)
        elif entry.copy is not None:
            kept.append(replace(entry, input=replace(entry.input, is_leftover=True)))
    return kept


def _lie_behind_a_link(task: FileTask, outcomes: list[Outcome]) -> bool:
    return any(link_below(task.root, Path(each.output)) for each in outcomes if each.output)


def _examine(task: FileTask, work: Workload) -> None:
    # A run that finds everything done need not load the decoders.
    from jpegopt.batch.headers import read_header

    entry = task.input
    if entry.is_leftover:
        outcome = entry.skipped(f"{entry.name}: compressed only if you name it")
        work.leave(task, replace(outcome, _is_image=False))
        return
    try:
        header = read_header(entry)
    except InputError as error:
        work.leave(task, refusal(task, error))
        return
    except MemoryError:
        work.leave(task, out_of_memory(task))
        return
    task = replace(task, size=header.size, is_jpeg=header.is_jpeg)
    if task.in_place and not header.is_jpeg:
        message = f"{entry.name}: not a JPEG, so it is not replaced"
        work.leave(task, entry.failed(message) if entry.named else entry.skipped(message))
    elif reason := _reason_to_skip(task, header):
        work.leave(task, entry.skipped(f"{entry.name}: {reason}"))
    elif task.naming and not (header.is_jpeg or task.output_name.lower().endswith(JPEG_SUFFIXES)):
        reason = f"it becomes a JPEG, so --name should end in .jpg, unlike {task.output_name}"
        work.leave(task, entry.failed(f"{entry.name}: {reason}"))
    else:
        work.tasks.append(task)


def _reason_to_skip(task: FileTask, header: "Header") -> str | None:
    if task.in_place:
        return _reason_not_to_replace(task, header)
    return None if header.is_jpeg else _reason_not_to_convert(task)


def _reason_not_to_replace(task: FileTask, header: "Header") -> str | None:
    if task.input.links > 1:
        return "replacing it would cut it off from its other hard links"
    if task.input.path.with_suffix(".c2pa").exists():
        return "replacing it would void the C2PA content credentials beside it"
    if task.options.force:
        return None
    if is_read_only(task.input.path):
        return "it is read-only, so only --force replaces it"
    if header.is_cmyk and not task.options.lossless:
        return "it is CMYK and would become RGB, so only --force replaces it"
    return None


def _reason_not_to_convert(task: FileTask) -> str | None:
    if task.convert == "never":
        return "not a JPEG, and --convert is never"
    if task.input.named:
        return None
    if task.options.lossless:
        return "not a JPEG, so --lossless does not apply"
    # Android's own tools go by the name too.
    if task.input.path.name.lower().endswith(_NINE_PATCH_SUFFIX):
        return "an Android nine-patch, which works only as a PNG: name it to convert it"
    return None


def _bytes_held(work: Workload) -> int:
    return sum(
        task.input.size if task.in_place else outcome.bytes_out or 0
        for task, outcomes in work.unchanged.items()
        for outcome in outcomes
        if outcome._is_image
    )
