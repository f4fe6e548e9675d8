"""Find the tasks that need no worker: those that are up to date, and files that cannot be used."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.conflicts import foreseen_names
from jpegopt.batch.plan.earlier import earlier_outputs
from jpegopt.batch.plan.ownership import link_below
from jpegopt.batch.plan.plan import Plan
from jpegopt.batch.plan.result_cache import digest
from jpegopt.batch.plan.task import Task
from jpegopt.batch.settings.names import JPEG_SUFFIXES
from jpegopt.errors import InputError
from jpegopt.system.files import is_read_only

if TYPE_CHECKING:
    from jpegopt.batch.discover.headers import Header

_NINE_PATCH_SUFFIX = ".9.png"


def triage(plan: Plan, check_cancel: Callable[[], None]) -> None:
    """Settle what can be settled now, and claim the names that the rest will write to."""
    tasks = _drop_earlier_outputs(plan)
    budget = plan.budget
    if budget is not None:
        shared = digest([budget, *((task.input.path.absolute(), task.signature) for task in tasks)])
        tasks = [replace(task, budget_digest=shared) for task in tasks]
    plan.claims.protect(task.input for task in tasks)

    for task in tasks:
        check_cancel()
        if (outcomes := plan.cache.look_up(task)) and not _lie_behind_a_link(task, outcomes):
            plan.unchanged[task] = outcomes
        else:
            _examine(task, plan)
    # Shares of a budget depend on one another, so they are skipped all together or not at all.
    if budget is not None and (plan.due or plan.untouched + _bytes_held(plan) > budget):
        for task in plan.unchanged:
            _examine(task, plan)
        plan.unchanged.clear()
    plan.settled += [outcome for outcomes in plan.unchanged.values() for outcome in outcomes]

    for task in tasks:
        if task.root is not None and not plan.ownership.is_separate:
            plan.ownership.recall(task, plan.cache)
    for purpose, path in (("the manifest", plan.manifest), ("the report", plan.report)):
        if path is not None:
            plan.claims.reserve(path, purpose)
    plan.claims.take(_wanted_names(plan), "nothing was written")


def _drop_earlier_outputs(plan: Plan) -> list[Task]:
    """Return the remaining tasks. A mirror still copies earlier outputs, as pages may use them."""
    earlier = earlier_outputs(plan.tasks, plan.ownership, plan.cache)
    dropped = {task.input.name for task in earlier if task.copy is None}
    plan.names = [name for name in plan.names if name not in dropped]
    return [
        replace(task, input=replace(task.input, is_leftover=True)) if task in earlier else task
        for task in plan.tasks
        if task.input.name not in dropped
    ]


def _wanted_names(plan: Plan) -> Iterator[tuple[Task, Path]]:
    for task, outcomes in plan.unchanged.items():
        if not task.in_place:
            yield from ((task, Path(each.output)) for each in outcomes if each.output)
    yield from ((task, task.copy) for task in plan.copies if task.copy)
    yield from ((task, path) for task in plan.due for path in foreseen_names(task))


def _lie_behind_a_link(task: Task, outcomes: list[Outcome]) -> bool:
    return any(link_below(task.root, Path(each.output)) for each in outcomes if each.output)


def _examine(task: Task, plan: Plan) -> None:
    """Add the task to those that are due, or else leave its input as it is."""
    task, outcome = _with_header(task)
    if outcome is None:
        plan.due.append(task)
        return
    if task.copy is None:
        plan.settled.append(outcome)
    else:
        plan.copies[task] = outcome
    if task.stays_if_left and outcome.is_image:
        plan.untouched += task.input.size


def _with_header(task: Task) -> tuple[Task, Outcome | None]:
    """The task with its header's facts, and its outcome if it is not to be compressed."""
    # A run that finds everything done need not load the decoders.
    from jpegopt.batch.discover.headers import read_header

    entry = task.input
    if entry.is_leftover:
        outcome = entry.skipped(f"{entry.name}: compressed only if you name it")
        return task, replace(outcome, is_image=False)
    try:
        header = read_header(entry)
    except (InputError, MemoryError) as error:
        return task, task.refusal(error)
    task = replace(task, size=header.size, is_jpeg=header.is_jpeg)
    if task.in_place and not header.is_jpeg:
        message = f"{entry.name}: not a JPEG, so it is not replaced"
        return task, entry.failed(message) if entry.named else entry.skipped(message)
    reason = _reason_not_to_replace(task, header) if task.in_place else _reason_not_to_convert(task)
    if reason:
        return task, entry.skipped(f"{entry.name}: {reason}")
    if task.naming and not (header.is_jpeg or task.output_name.lower().endswith(JPEG_SUFFIXES)):
        reason = f"it becomes a JPEG, so --name should end in .jpg, unlike {task.output_name}"
        return task, entry.failed(f"{entry.name}: {reason}")
    return task, None


def _reason_not_to_replace(task: Task, header: "Header") -> str | None:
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


def _reason_not_to_convert(task: Task) -> str | None:
    if task.is_jpeg:
        return None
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


def _bytes_held(plan: Plan) -> int:
    return sum(
        task.input.size if task.in_place else outcome.bytes_out or 0
        for task, outcomes in plan.unchanged.items()
        for outcome in outcomes
        if outcome.is_image
    )
