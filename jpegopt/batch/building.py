"""Carry out a workload: compress, copy, and write the manifest and the report."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from jpegopt.batch.budget import BudgetSearch
from jpegopt.batch.dispatch import dispatch
from jpegopt.batch.executors import Executor
from jpegopt.batch.manifest import updated_manifest
from jpegopt.batch.mirror import copy_instead, follow_folder_modes, follow_mode
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.reporting import Reporter
from jpegopt.batch.result_cache import CacheEntry, ResultCache
from jpegopt.batch.steps import deliver, run_task
from jpegopt.batch.summaries import Summaries
from jpegopt.batch.tasks import FileTask
from jpegopt.batch.totals import is_jpeg_output
from jpegopt.batch.up_to_date import Workload
from jpegopt.system.files import output_errors, write_whole

if TYPE_CHECKING:
    from jpegopt.batch.comparison import Comparison


@dataclass
class Build:
    work: Workload
    cache: ResultCache
    reporter: Reporter
    summaries: Summaries
    dry_run: bool
    has_gone: Callable[[Path], bool]
    """Whether an input that an earlier manifest lists is no longer a part of the site."""

    def __post_init__(self) -> None:
        self._comparisons: dict[str, Comparison] = {}
        self._region_side = 0
        if self.summaries.report is not None:
            from jpegopt.batch.comparison import region_side

            earlier = sum(map(is_jpeg_output, self.work.settled))
            coming = sum(len(task.widths) or 1 for task in self.work.tasks)
            self._region_side = region_side(earlier + coming)

    def compress(self, executor: Executor, budget: int | None) -> None:
        work, reporter = self.work, self.reporter
        tasks = [replace(task, region_side=self._region_side) for task in work.tasks]
        if budget is None:
            reporter.begin_round(len(tasks))
            run = partial(run_task, claims=work.claims, dry_run=self.dry_run)
            dispatch(executor, tasks, run, self._conclude, reporter)
            return
        drafts = BudgetSearch(
            tasks, budget, work.untouched, executor, reporter, self._conclude
        ).solve()
        reporter.begin_round(len(drafts))
        for task in filter(drafts.__contains__, tasks):
            reporter.check()
            self._conclude(task, deliver(task, drafts[task], work.claims, self.dry_run))

    def complete(self) -> list[Outcome]:
        """Copies come last, so that a budget which cannot be met leaves nothing written."""
        for task, outcome in self.work.copies.items():
            self.reporter.check()
            self._record(task, copy_instead(task, outcome, self.work.claims, self.dry_run))
        if not self.dry_run:
            self._follow_modes()
        outcomes = [each for name in self.work.names for each in self.reporter.outcomes[name]]
        manifest, report = self.summaries.manifest, self.summaries.report
        if manifest is not None and not self.dry_run:
            self._summarise(manifest, updated_manifest(manifest, outcomes, self.has_gone))
        if report is not None:
            from jpegopt.batch.report import report_page

            self._compare_unchanged()
            self._summarise(report, report_page(outcomes, self._comparisons, self.dry_run))
        return outcomes

    def _summarise(self, path: Path, data: bytes | None) -> None:
        if data is None:
            return
        with output_errors(path):
            self.work.claims.ownership.make_way(path)
        # A new date alone would set off whatever watches the file.
        if not (os.access(path, os.R_OK) and path.is_file() and path.read_bytes() == data):
            write_whole(path, data)

    def _follow_modes(self) -> None:
        """A change of mode leaves a file up to date, but a mirror should still show it."""
        work = self.work
        for task, outcomes in work.unchanged.items():
            for outcome in outcomes:
                if task.copy is not None and outcome.output is not None:
                    follow_mode(task.input.path, Path(outcome.output))
        if work.claims.ownership.is_separate:
            follow_folder_modes([*work.unchanged, *work.copies, *work.tasks])

    def _conclude(self, task: FileTask, entry: CacheEntry) -> None:
        if task.copy is not None and entry.outcomes[0].output is None:
            self.work.copies[task] = entry.outcomes[0]
            self.reporter.end(task)
        else:
            self._record(task, entry, was_started=True)

    def _record(self, task: FileTask, entry: CacheEntry, was_started: bool = False) -> None:
        self.cache.record(task, entry)
        for outcome, comparison in zip(entry.outcomes, entry.comparisons, strict=False):
            if comparison is not None:
                self._comparisons[str(outcome.output)] = comparison
        if was_started:
            self.reporter.end(task)
        for outcome in entry.outcomes:
            self.reporter.finish(outcome)

    def _compare_unchanged(self) -> None:
        from jpegopt.batch.report import compare_again

        for task, outcomes in self.work.unchanged.items():
            # What was replaced in place has no source left to compare with.
            if is_jpeg_output(outcomes[0]) and not task.in_place:
                side, check = self._region_side, self.reporter.check
                self._comparisons |= compare_again(task, outcomes, side, check)
