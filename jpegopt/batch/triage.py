"""Sort out the tasks that need no worker: those done before, and files that cannot be used."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from jpegopt.batch.ledger import Ledger, digest
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan import Task, refuse_conflicts
from jpegopt.batch.steps import refusal
from jpegopt.errors import InputError


@dataclass
class Triage:
    names: list[str]
    """Every input, in order."""
    settled: list[Outcome] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    untouched: int = 0
    """The bytes of the images that an in-place run leaves as they are."""


def triage(
    entries: list[Task | Outcome], ledger: Ledger, budget: int | None, check: Callable[[], None]
) -> Triage:
    """Settle what can be settled now, and make sure that the rest is safe to write."""
    entries = _without_earlier_outputs(entries, ledger)
    names = [entry.input.name if isinstance(entry, Task) else entry.input for entry in entries]
    work = Triage(names, [entry for entry in entries if isinstance(entry, Outcome)])
    tasks = [entry for entry in entries if isinstance(entry, Task)]
    if budget is not None:
        company = digest([budget, *((task.input.path.absolute(), task.recipe) for task in tasks)])
        tasks = [replace(task, company=company) for task in tasks]

    remembered: dict[Task, Outcome] = {}
    for task in tasks:
        check()
        if outcome := ledger.recall(task):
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


def _without_earlier_outputs(entries: list[Task | Outcome], ledger: Ledger) -> list[Task | Outcome]:
    """Where outputs lie among the inputs, only the ledger can tell them from the user's files."""
    tasks = [entry for entry in entries if isinstance(entry, Task) and not entry.in_place]
    by_path = {task.input.path.absolute(): task for task in tasks}
    earlier = {
        by_path[path]
        for task in tasks
        if by_path.get(path := Path(task.output_name).absolute(), task) is not task
        and ledger.wrote(task)
    }
    return [entry for entry in entries if entry not in earlier]


def _examine(task: Task, work: Triage) -> None:
    # A run that finds everything done need not load the decoders.
    from jpegopt.batch.headers import read_header

    entry = task.input
    try:
        header = read_header(entry)
    except InputError as error:
        work.settled.append(refusal(task, error))
        return
    if task.in_place and not header.is_jpeg:
        message = f"{entry.name}: not a JPEG, so it is not replaced"
        work.settled.append(entry.failed(message) if entry.named else entry.skipped(message))
        work.untouched += entry.size
    elif task.in_place and entry.links > 1:
        message = f"{entry.name}: replacing it would cut it off from its other hard links"
        work.settled.append(entry.skipped(message))
        work.untouched += entry.size
    else:
        work.tasks.append(replace(task, pixels=header.pixels))


def _bytes_held(remembered: dict[Task, Outcome]) -> int:
    return sum(
        task.input.size if task.in_place else outcome.bytes_out or 0
        for task, outcome in remembered.items()
    )
