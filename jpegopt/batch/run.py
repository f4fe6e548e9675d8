"""Compress many files: the way through the batch layer."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from jpegopt.batch.backup import checked_backup, keep_walks_out
from jpegopt.batch.building import Build
from jpegopt.batch.exclusion import Exclusion
from jpegopt.batch.executors import Executor, local_executor
from jpegopt.batch.file_options import checked_file_options
from jpegopt.batch.inputs import Place, listed_places
from jpegopt.batch.manifest import lists_another_build
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan import Request
from jpegopt.batch.reporting import Reporter
from jpegopt.batch.result_cache import ResultCache
from jpegopt.batch.settings import Settings, SettingsChoice, SettingsFinder
from jpegopt.batch.summaries import Summaries, checked_summary
from jpegopt.batch.tasks import FileTask
from jpegopt.batch.territory import Territory
from jpegopt.batch.up_to_date import check_up_to_date
from jpegopt.batch.writable import check_writable
from jpegopt.energy import Profile, load_profile
from jpegopt.options import Options, checked_switch
from jpegopt.parsing.sizes import parse_size
from jpegopt.progress import CancelEvent, Monitor, Progress
from jpegopt.system.files import remove_abandoned
from jpegopt.system.threads import thread_limit


def compress_files(
    inputs: Place | Iterable[Place],
    output: Place | None = None,
    *,
    in_place: bool = False,
    backup: str | os.PathLike[str] | None = None,
    keep_dates: bool | None = None,
    widths: Iterable[int] | str | None = None,
    name: str | None = None,
    convert: str | None = None,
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
    **options: Any,
) -> list[Outcome]:
    """Compress files and folders as `jpegopt compress` does, and return an outcome for each file.

    With `widths`, an input has an outcome for each output, from the narrowest to the widest.

    A file that fails does not stop the rest: look at each outcome's `status`. Callbacks run on the
    calling thread, which may be any thread, and know a file by its outcome's `input`. A script
    needs no `if __name__ == "__main__"` guard.

    Args:
        inputs: One or more files, folders, wildcards or open binary files.
        output: A folder to mirror the inputs in or, for one input, a file's path or an open binary
            file. By default `photo.png` becomes `photo.min.jpg` beside it.
        in_place: Replace JPEG inputs, keeping all their metadata and extras by default.
        backup: A folder in which each original is saved before it is replaced. By default the
            settings'.
        keep_dates: Give each output its input's file dates. By default the settings', or False.
        widths: Make one output for each of these widths. Those beyond an image's own become one
            output at its own. This and the next six are by default the settings'.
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
        on_plan: Called once, first, with every input that will get an outcome.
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
        OutputError: Outputs would collide, or overwrite an input or a file that is not jpegopt's,
            or the report cannot be written. Nothing was written.
        GoalError: The files cannot fit in `max_total`. Nothing was written.
        JpegoptError: The scheduler is out of reach, or has no workers. Finished files stay.
        CancelledError: `cancel` was set.
    """
    Options.checked(**options)
    options |= checked_file_options(
        {"keep_dates": keep_dates, "widths": widths, "name": name, "convert": convert}
    )
    places = listed_places(inputs)
    finder = SettingsFinder(settings)
    shared = finder.of_run(places)
    budget = shared.max_total if max_total is None else parse_size(max_total)
    summaries = _summaries(manifest, report, shared, dry_run)
    request = Request(
        places=places,
        output=output,
        in_place=in_place,
        mirror=None if mirror is None else checked_switch("mirror", mirror),
        backup=checked_backup(backup),
        flags=options,
        energy=None if energy is None else load_profile(energy),
        settings=finder,
        exclusion=Exclusion(finder, exclude),
        summaries=summaries,
    )
    entries = request.plan()
    tasks = [entry for entry in entries if isinstance(entry, FileTask)]
    notices = list(request.notices(entries))
    # Settings govern every run in a project, even a trial into another folder.
    if manifest is None and shared.manifest and lists_another_build(shared.manifest, tasks):
        summaries = replace(summaries, manifest=None)
        notices.append(
            f"{shared.manifest} lists outputs in another folder, so only --manifest changes it"
        )
    if summaries.report is not None:
        # No later run can make up for it: originals that were replaced leave nothing to compare.
        check_writable(summaries.report)
    if on_notice is not None:
        for notice in notices:
            on_notice(notice)
    reporter = Reporter(
        progress=progress,
        cancel=cancel,
        on_start=on_start,
        on_progress=on_progress,
        on_finish=on_finish,
    )
    with thread_limit(jobs), closing(ResultCache(read_only=dry_run)) as cache:
        work = check_up_to_date(
            entries, cache, budget, summaries, request.ownership, reporter.check
        )
        if on_plan is not None:
            on_plan(list(work.names))
        for outcome in work.settled:
            reporter.finish(outcome)
        if not dry_run:
            _prepare_folders(tasks, work.tasks, request.territory)
        build = Build(work, cache, reporter, summaries, dry_run, request.has_gone)
        if work.tasks or (budget is not None and work.untouched > budget):
            executor = _create_executor(work.tasks, jobs, scheduler, Monitor(progress, cancel))
            with closing(executor):
                build.compress(executor, budget)
        outcomes = build.complete()
    if progress is not None:
        progress(Progress(1.0, "done"))
    return outcomes


def _summaries(manifest: object, report: object, settings: Settings, dry_run: bool) -> Summaries:
    return Summaries(
        checked_summary("manifest", manifest) or settings.manifest,
        checked_summary("report", report) or (None if dry_run else settings.report),
    )


def _prepare_folders(tasks: list[FileTask], due: list[FileTask], territory: Territory) -> None:
    outputs = [path for task in tasks for path in (task.output, task.copy)]
    outputs += [task.backup / task.input.relative for task in tasks if task.backup]
    for folder in {_real_folder(path) for path in outputs if isinstance(path, Path)}:
        remove_abandoned(folder)
    for folder in {task.backup for task in due if task.backup}:
        if territory.includes(folder):
            keep_walks_out(folder)


def _create_executor(
    tasks: list[FileTask], jobs: int | None, scheduler: str | None, monitor: Monitor
) -> Executor:
    if scheduler is None:
        return local_executor([task.pixels for task in tasks], jobs)
    from jpegopt.batch.cluster import Cluster

    return Cluster(scheduler, jobs, monitor)


def _real_folder(path: Path) -> Path:
    return Path(os.path.realpath(path)).parent
