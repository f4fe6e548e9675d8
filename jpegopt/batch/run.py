"""Compress many files: the way through the batch layer."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from jpegopt.batch.callbacks import Callbacks
from jpegopt.batch.discover.exclusion import Exclusion
from jpegopt.batch.discover.inputs import Place, listed_places
from jpegopt.batch.execute.budget import BudgetSearch
from jpegopt.batch.execute.cluster import Cluster
from jpegopt.batch.execute.dispatch import dispatch
from jpegopt.batch.execute.executors import Executor, local_executor
from jpegopt.batch.execute.jobs import Jpeg, RunJob, compress_task
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.plan import Plan
from jpegopt.batch.plan.planner import BatchPlanner
from jpegopt.batch.plan.task import Task
from jpegopt.batch.plan.triage import triage
from jpegopt.batch.settings.file_options import (
    checked_backup,
    checked_file_options,
    checked_summary,
)
from jpegopt.batch.settings.reading import SettingsChoice, SettingsFinder
from jpegopt.batch.summary.manifest import lists_another_build, update_manifest
from jpegopt.batch.write.delivery import deliver, prepare_folders, save_summary
from jpegopt.batch.write.mirror import copy_instead, follow_modes
from jpegopt.energy import Profile, load_profile
from jpegopt.options import Convert, ImageKeywords, Options, checked_switch
from jpegopt.parsing.limits import parse_size
from jpegopt.progress import CancelEvent, Monitor, Progress
from jpegopt.system.files import check_writable
from jpegopt.system.threads import thread_limit

if TYPE_CHECKING:
    from jpegopt.batch.execute.comparison import Comparison


def compress_files(
    inputs: Place | Iterable[Place],
    output: Place | None = None,
    *,
    in_place: bool = False,
    backup: str | os.PathLike[str] | None = None,
    keep_dates: bool | None = None,
    widths: Iterable[int] | str | None = None,
    name: str | None = None,
    convert: Convert | None = None,
    mirror: bool | None = None,
    exclude: Iterable[str] | str | None = None,
    manifest: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    max_total: int | str | None = None,
    settings: SettingsChoice = True,
    energy: str | os.PathLike[str] | Profile | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancel: CancelEvent | None = None,
    on_plan: Callable[[list[str]], object] | None = None,
    on_start: Callable[[str], object] | None = None,
    on_progress: Callable[[str, Progress], object] | None = None,
    on_finish: Callable[[Outcome], object] | None = None,
    on_notice: Callable[[str], object] | None = None,
    **options: Unpack[ImageKeywords],
) -> list[Outcome]:
    """Compress files and folders as `jpegopt compress` does, and return their outcomes.

    Each file has one, or with `widths` one for each output, narrowest first. Hidden and excluded
    files in a folder have none, nor have earlier outputs. A folder that is passed over may.

    A file that fails does not stop the rest: look at each outcome's `status`. Callbacks run on the
    calling thread, which may be any thread, and know a file by its outcome's `input`. A script
    needs no `if __name__ == "__main__"` guard.

    Args:
        inputs: One or more files, folders, wildcards or open binary files.
        output: A folder for the outputs, laid out like the inputs or, for one input, a file's path
            or an open binary file. By default `photo.png` becomes `photo.min.jpg` beside it. A
            file that is named here, or lies in a folder apart from the inputs, may be replaced
            whoever made it. Elsewhere only jpegopt's own are.
        in_place: Replace JPEG inputs, keeping all their metadata and extras by default.
        backup: A folder in which each original is saved before it is replaced. By default the
            settings'.
        keep_dates: Give each output its input's file dates. By default the settings', or False.
        widths: Make one output for each of these widths. Those beyond an image's own become one
            output at its own. This, `name` and `convert` are by default the settings'. So are
            `mirror`, `manifest`, `report` and `max_total`, if every input is a folder.
        name: A pattern for the outputs' names, from {stem}, {suffix}, {width}, {height} and
            {hash}. With `widths` the default is "{stem}-{width}w.jpg".
        convert: Which other formats become JPEG: "always", "never", or "suitable" for those that
            are opaque, and smaller as JPEG. The default is "always", or "never" with `mirror`.
        mirror: Copy whatever is not compressed into the output folder, under its own name.
        exclude: Globs for files to leave out, besides those that the settings exclude.
        manifest: A .json file in which to list each input's outputs, with a `srcset`.
        report: An .html file for reviewing the results, worst first.
        dry_run: Compress, but write nothing, except a `report` that is given here.
        max_total: A budget for all outputs together, shared so that the worst image is as good as
            it can be. A quality goal beside it is the most that any image gets.
        settings: A settings file; True for the nearest to each input; False for none.
        energy: A profile such as "wifi", or a profile file. By default the settings', or "lte".
        jobs: The most cores to use. With 1, everything happens in this process.
        scheduler: The address of a Dask scheduler whose workers are to do the compressing.
        progress: Called with the whole batch's `Progress`.
        cancel: A `threading.Event` or the like. Set it to stop; finished files stay.
        on_plan: Called once, before any work, with every input that will get an outcome.
        on_start: Called with an input when work on it begins. Most skipped files never begin.
        on_progress: Called with an input and its own `Progress`, anew in each pass of a budget.
        on_finish: Called with each outcome as soon as it is known.
        on_notice: Called with each line about the whole run: the settings file in use, a rule
            that matches nothing, or an option that has no effect.
        options: The image keywords of `jpegopt.compress`, from `ssimulacra2` to `force`. They win
            over the settings. `force` also redoes files that are unchanged since the last run,
            replaces files that jpegopt did not make, and lets `in_place` replace read-only and
            CMYK files.

    Raises:
        OptionError: An option, or a combination of options, makes no sense.
        InputError: A settings file or the energy profile cannot be used.
        OutputError: Outputs would collide, or overwrite an input or a file that `output` protects,
            or the report's path is not writable. Nothing was written. If saving the manifest or
            the report fails at the end, finished files stay.
        GoalError: The files cannot fit in `max_total`. Nothing was written.
        JpegoptError: The scheduler is out of reach, or has no workers. Finished files stay.
        CancelledError: `cancel` was set.
    """
    Options.checked(**options)
    file_options = {"keep_dates": keep_dates, "widths": widths, "name": name, "convert": convert}
    flags = {**options, **checked_file_options(file_options)}
    places = listed_places(inputs)
    finder = SettingsFinder(settings)
    shared = finder.of_run(places)
    budget = shared.max_total if max_total is None else parse_size(max_total)
    plan = BatchPlanner(
        places=places,
        output=output,
        in_place=in_place,
        manifest=checked_summary("manifest", manifest) or shared.manifest,
        report=checked_summary("report", report) or (None if dry_run else shared.report),
        mirror=None if mirror is None else checked_switch("mirror", mirror),
        backup=checked_backup(backup),
        flags=flags,
        energy=None if energy is None else load_profile(energy),
        settings=finder,
        exclusion=Exclusion(finder, exclude),
    ).plan(budget, dry_run)
    # Settings govern every run in a project, even a trial into another folder.
    if manifest is None and plan.manifest and lists_another_build(plan.manifest, plan.tasks):
        plan.notices.append(
            f"{plan.manifest} lists outputs in another folder, so only --manifest changes it"
        )
        plan.manifest = None
    if plan.report is not None:
        # No later run can make up for it: originals that were replaced leave nothing to compare.
        check_writable(plan.report)
    if on_notice is not None:
        for notice in plan.notices:
            on_notice(notice)

    callbacks = Callbacks(progress, cancel, on_start, on_progress, on_finish)
    with thread_limit(jobs), closing(plan.cache):
        triage(plan, callbacks.check_cancel)
        if on_plan is not None:
            on_plan(list(plan.names))
        callbacks.finish(plan.settled)
        outcomes = _carry_out(plan, jobs, scheduler, callbacks)
    if progress is not None:
        progress(Progress(1.0, "done"))
    return outcomes


def _carry_out(
    plan: Plan, jobs: int | None, scheduler: str | None, callbacks: Callbacks
) -> list[Outcome]:
    if not plan.dry_run:
        prepare_folders(plan)
    comparisons: dict[str, Comparison] = {}
    # Even with nothing due, the search has to refuse a budget that the other files exceed.
    if plan.due or (plan.budget is not None and plan.untouched > plan.budget):
        monitor = Monitor(callbacks.progress, callbacks.cancel)
        with closing(_executor(plan, jobs, scheduler, monitor)) as executor:
            comparisons = _compress_and_write(plan, executor, callbacks)
    # Copies come last, so that a budget which cannot be met leaves nothing written.
    for task, outcome in plan.copies.items():
        callbacks.check_cancel()
        callbacks.finish([copy_instead(task, outcome, plan)])
    if not plan.dry_run:
        follow_modes(plan)

    outcomes = [outcome for name in plan.names for outcome in callbacks.outcomes[name]]
    if plan.manifest is not None and not plan.dry_run:
        update_manifest(plan.manifest, outcomes, plan)
    if plan.report is not None:
        from jpegopt.batch.summary.report import compare_unchanged, report_page

        comparisons |= compare_unchanged(plan, callbacks.check_cancel)
        save_summary(plan.report, report_page(outcomes, comparisons, plan.dry_run), plan.ownership)
    return outcomes


def _compress_and_write(
    plan: Plan, executor: Executor, callbacks: Callbacks
) -> dict[str, "Comparison"]:
    """Do the tasks that are due. Return the report's comparisons, by the output's name."""
    tasks, comparisons = plan.due, {}
    if plan.report is not None:
        from jpegopt.batch.summary.report import comparison_side

        side = comparison_side(plan)
        tasks = [replace(task, region_side=side) for task in tasks]

    def write(task: Task, jpegs: list[Jpeg]) -> list[Outcome]:
        outcomes = deliver(task, jpegs, plan)
        for outcome, jpeg in zip(outcomes, jpegs, strict=False):
            if outcome.output and jpeg.comparison:
                comparisons[outcome.output] = jpeg.comparison
        return outcomes

    def work(task: Task, run: RunJob) -> list[Outcome]:
        jpegs = compress_task(task, run, plan.cache)
        return [jpegs] if isinstance(jpegs, Outcome) else write(task, jpegs)

    def done(task: Task, outcomes: list[Outcome]) -> None:
        if task.copy is not None and outcomes[0].output is None:
            plan.copies[task] = outcomes[0]  # A mirror copies what it could not compress.
        else:
            callbacks.finish(outcomes)

    if plan.budget is None:
        callbacks.begin_round(len(tasks))
        dispatch(executor, tasks, work, done, callbacks)
        return comparisons
    # Nothing is written until all files are known to fit together.
    chosen = BudgetSearch(tasks, plan.budget, plan, executor, callbacks, done).solve()
    callbacks.begin_round(len(chosen))
    for task in filter(chosen.__contains__, tasks):
        callbacks.check_cancel()
        outcomes = write(task, chosen[task])
        callbacks.end(task.input.name)
        done(task, outcomes)
    return comparisons


def _executor(plan: Plan, jobs: int | None, scheduler: str | None, monitor: Monitor) -> Executor:
    if scheduler is None:
        return local_executor([task.pixels for task in plan.due], jobs)
    return Cluster(scheduler, jobs, monitor)
