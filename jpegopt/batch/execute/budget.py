"""Share a budget of bytes so that the worst image is as good as it can be.

That happens when all images have the same score, apart from those that their own goal or ceiling
holds lower. So each pass compresses every image to one score, and a secant search moves that score
until the total fits. Totals are those of real files, so the budget is a guarantee.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from jpegopt.batch.callbacks import Callbacks
from jpegopt.batch.execute.dispatch import dispatch
from jpegopt.batch.execute.executors import Executor
from jpegopt.batch.execute.jobs import Job, Jpeg, RunJob, compress_task
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.plan import Plan
from jpegopt.batch.plan.task import Task
from jpegopt.batch.settings.reading import NO_GOAL
from jpegopt.errors import GoalError
from jpegopt.options import DEFAULT_SSIMULACRA2, Options
from jpegopt.overhead import Overhead
from jpegopt.result import shrinking_advice
from jpegopt.secant import Secant
from jpegopt.wording import format_size

_Allocation = dict[Task, list[Jpeg]]
_AIM, _CLOSE_ENOUGH = 0.995, 0.99
_USUAL_TRIES, _MOST_TRIES = 6, 1000


@dataclass
class BudgetSearch:
    """One search for the score at which the tasks' results fit in `budget` bytes."""

    tasks: list[Task]
    budget: int
    plan: Plan
    executor: Executor
    callbacks: Callbacks
    give_up: Callable[[Task, list[Outcome]], object]
    """Told of each task that ends without a result."""

    def __post_init__(self) -> None:
        # The engine is slow to import, and only a budget needs it in this process.
        from jpegopt.metrics import shared_metric

        self._metric = shared_metric([task.options for task in self.tasks])
        size_now = self.plan.untouched + sum(task.input.size for task in self.tasks)
        self._must_shrink = size_now > self.budget
        self._ceilings: _Allocation = {}
        """The most that a file may get: what its own goal asks for, or the best it can reach."""
        self._held_from: dict[Task, float] = {}
        """The score from which a file is known to be at its ceiling."""
        self._passes = 0

    def solve(self) -> _Allocation:
        # Whether a file suits JPEG is judged once, at its own goal, and not at each score.
        first = [
            task for task in self.tasks if task.options.exclusive_goals or task.must_be_suitable
        ]
        own = self._pass(first, _at_own_goal)
        self._ceilings = {task: own[task] for task in own if task.options.exclusive_goals}
        self._held_from = {
            task: -math.inf if task.options.lossless else self._best(jpegs)
            for task, jpegs in self._ceilings.items()
        }
        if len(self._ceilings) == len(self.tasks) and self._total(self._ceilings) <= self.budget:
            return self._ceilings
        allocation = self._search()
        return {task: self._explained(task, allocation[task]) for task in self.tasks}

    def _search(self) -> _Allocation:
        secant = Secant(1.0, self._metric.log_size_range, resolution=0.02)
        # Inputs that fit as they are can most likely be kept as they are.
        start = 0.0 if self._must_shrink else self._metric.log_size_range[1]
        fitting: _Allocation | None = None
        too_large: _Allocation | None = None
        for tries, log_size in enumerate(secant.walk(start, _MOST_TRIES), 1):
            allocation = self._at_score(self._metric.score_at_log_size(log_size))
            total = self._total(allocation)
            if total > self.budget:
                too_large = allocation
            elif all(allocation[task] is self._ceilings.get(task) for task in self.tasks):
                return allocation
            else:
                fitting = allocation
            is_settled = fitting is not None and too_large is not None and tries >= _USUAL_TRIES
            if is_settled or _CLOSE_ENOUGH <= total / self.budget <= 1:
                break
            secant.correct(math.log(max(total, 1) / (_AIM * self.budget)))
        if fitting is None:
            with _overhead(allocation).explaining(self.budget):
                raise GoalError(
                    f"nothing was written: the files cannot fit in {format_size(self.budget)}, "
                    f"since the least they can take is {total:,} bytes",
                    total,
                )
        return fitting if too_large is None else self._topped_up(fitting, too_large)

    def _topped_up(self, fitting: _Allocation, larger: _Allocation) -> _Allocation:
        """Spend what is left on better files from a pass that did not fit, worst image first."""
        chosen = dict(fitting)
        spare = self.budget - self._total(fitting)
        for task in sorted(self.tasks, key=lambda task: self._worst(fitting[task])):
            extra = _size(larger[task]) - _size(fitting[task])
            if extra <= spare and self._worst(larger[task]) > self._worst(fitting[task]):
                chosen[task] = larger[task]
                spare -= extra
        return chosen

    def _at_score(self, score: float) -> _Allocation:
        held = [task for task in self.tasks if self._held_from.get(task, math.inf) <= score]
        allocation = {task: self._ceilings[task] for task in held}
        free = [task for task in self.tasks if task not in allocation]
        for task, jpegs in self._pass(free, partial(self._reach, score)).items():
            # A file that is kept, or falls short of the score, does the same at any higher one.
            if all(jpeg.result.status == "kept" or self._score(jpeg) < score for jpeg in jpegs):
                self._ceilings.setdefault(task, jpegs)
            ceiling = self._ceilings.get(task)
            allocation[task] = jpegs if ceiling is None else _at_most(jpegs, ceiling)
            if allocation[task] is ceiling:
                self._held_from[task] = min(score, self._best(allocation[task]))
        return allocation

    def _reach(self, score: float, run: RunJob, job: Job) -> list[Jpeg]:
        """The smallest file with this score, or the best one if none has it."""

        def aiming_at(score: float) -> Options:
            goal: dict[str, Any] = NO_GOAL | {"lossless": False, self._metric.name: score}
            if job.must_be_suitable:
                goal["max_size"] = min(job.options.max_size or math.inf, len(job.data) - 1)
            # jpegopt's own files are recoded too, but only if the budget demands it.
            return replace(job.options, **goal, force=job.options.force or self._must_shrink)

        try:
            return run(replace(job, options=aiming_at(score)))
        except GoalError as error:
            # `nearest` is a size instead if it is the file's own ceiling that cannot be met.
            if error.nearest is None or error.nearest >= score:
                raise
            # Another of its widths may reach less still.
            return self._reach(error.nearest - 0.01, run, job)

    def _pass(self, tasks: list[Task], aim: Callable[[RunJob, Job], list[Jpeg]]) -> _Allocation:
        """Compress each task once. `aim` runs its job with the goal of this pass."""
        allocation: _Allocation = {}

        def work(task: Task, run: RunJob) -> list[Jpeg] | Outcome:
            return compress_task(task, partial(aim, run), self.plan.cache)

        def done(task: Task, product: list[Jpeg] | Outcome) -> None:
            if isinstance(product, list):
                allocation[task] = product
                return
            self.tasks = [other for other in self.tasks if other is not task]
            self.plan.untouched += task.input.size if task.stays_if_left else 0
            self.give_up(task, [product])

        if tasks:
            self._passes += 1
            self.callbacks.begin_round(len(tasks), share=0.4, label=f", pass {self._passes}")
            dispatch(self.executor, tasks, work, done, self.callbacks)
        return allocation

    def _total(self, allocation: _Allocation) -> int:
        return self.plan.untouched + sum(_size(allocation[task]) for task in self.tasks)

    def _worst(self, jpegs: list[Jpeg]) -> float:
        return min(map(self._score, jpegs))

    def _best(self, jpegs: list[Jpeg]) -> float:
        return max(map(self._score, jpegs))

    def _score(self, jpeg: Jpeg) -> float:
        """A score that was not measured counts as high, so that nothing is concluded from it."""
        score = getattr(jpeg.result, self._metric.name)
        return math.inf if score is None else score

    def _explained(self, task: Task, jpegs: list[Jpeg]) -> list[Jpeg]:
        ceiling = [jpeg.result for jpeg in self._ceilings.get(task, [])]
        return [jpeg if jpeg.result in ceiling else _with_advice(task, jpeg) for jpeg in jpegs]


def _at_own_goal(run: RunJob, job: Job) -> list[Jpeg]:
    if job.options.exclusive_goals:
        return run(job)
    return run(replace(job, options=replace(job.options, ssimulacra2=DEFAULT_SSIMULACRA2)))


def _with_advice(task: Task, jpeg: Jpeg) -> Jpeg:
    result, notices = jpeg.result, jpeg.result.notices
    if task.options.exclusive_goals:
        notices += ("below its goal, to fit the total budget",)
    # The file's own ceiling may have brought the same advice.
    advice = result._overhead.advice(result.size) + shrinking_advice(result, task.options)
    notices += tuple(line for line in advice if line not in notices)
    return jpeg._replace(result=replace(result, notices=notices))


def _at_most(jpegs: list[Jpeg], ceiling: list[Jpeg]) -> list[Jpeg]:
    """The smaller file at each width. That is `ceiling` itself if all of its files are."""
    if jpegs[0].source != ceiling[0].source:
        return jpegs  # The input changed between passes, so the two do not belong together.
    pairs = zip(ceiling, jpegs, strict=True)
    smaller = [min(pair, key=lambda jpeg: jpeg.result.size) for pair in pairs]
    return ceiling if smaller == ceiling else smaller


def _size(jpegs: list[Jpeg]) -> int:
    return sum(jpeg.result.size for jpeg in jpegs)


def _overhead(allocation: _Allocation) -> Overhead:
    overheads = (jpeg.result._overhead for jpegs in allocation.values() for jpeg in jpegs)
    return Overhead(*map(sum, zip(*overheads, strict=True)))
