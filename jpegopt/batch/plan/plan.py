"""What a run is to do with each of its inputs."""

from dataclasses import dataclass, field
from pathlib import Path

from jpegopt.batch.discover.territory import Territory
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.conflicts import Claims
from jpegopt.batch.plan.ownership import Ownership
from jpegopt.batch.plan.result_cache import ResultCache
from jpegopt.batch.plan.task import Task
from jpegopt.batch.settings.reading import SettingsFinder


@dataclass(kw_only=True)
class Plan:
    """`BatchPlanner` makes it, and `triage` sorts its tasks into `due`, `unchanged` and `copies`.

    A due task that turns out to give no JPEG is added to `copies` and `untouched` later.
    """

    names: list[str]
    """Every input that gets an outcome, in order."""
    tasks: list[Task]
    settled: list[Outcome]
    """The outcomes that take no work."""
    notices: list[str]
    budget: int | None
    manifest: Path | None
    report: Path | None
    dry_run: bool
    territory: Territory
    settings: SettingsFinder
    ownership: Ownership
    claims: Claims
    cache: ResultCache

    due: list[Task] = field(default_factory=list)
    """What is to be compressed."""
    unchanged: dict[Task, list[Outcome]] = field(default_factory=dict)
    copies: dict[Task, Outcome] = field(default_factory=dict)
    """What a mirror is to copy, each with the reason that it is not compressed."""
    untouched: int = 0
    """The bytes of the images that an in-place run or a mirror leaves as they are."""
