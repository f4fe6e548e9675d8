"""Carry out a workload: compress, copy, and write the manifest and the report."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from jpegopt.batch.budget import BudgetSearch
from jpegopt.batch.dispatch import dispatch
from jpegopt.batch.executors import Executor
from jpegopt.batch.manifest import write_manifest
from jpegopt.batch.mirror import copy_instead
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.reporting import Reporter
from jpegopt.batch.result_cache import CacheEntry, ResultCache
from jpegopt.batch.steps import deliver, run_task
from jpegopt.batch.summaries import Summaries
from jpegopt.batch.tasks import FileTask
from jpegopt.batch.totals import is_jpeg_output
from jpegopt.batch.up_to_date import Workload

if TYPE_CHECKING:
    from jpegopt.batch.comparison import Comparison


@dataclass
class Build:
    work: Workload
    cache: ResultCache
    reporter: Reporter
    summaries: Summaries
    dry_run: bool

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
            self._record(task, copy_instead(task, outcome, self.dry_run))
        outcomes = [each for name in self.work.names for each in self.reporter.outcomes[name]]
        if self.summaries.manifest is not None and not self.dry_run:
            write_manifest(self.summaries.manifest, outcomes)
        if self.summaries.report is not None:
            from jpegopt.batch.report import write_report

            self._compare_unchanged()
            write_report(self.summaries.report, outcomes, self._comparisons, self.dry_run)
        return outcomes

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
