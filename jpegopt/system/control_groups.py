"""The limits that Linux's control groups set, as in a container. Other systems have none."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_ROOT = Path("/sys/fs/cgroup")


def memory_limits(swap: int) -> Iterator[int]:
    """In bytes, with as much of the free `swap` as each group may use."""
    for version, folder in _groups("memory"):
        if version == 2:
            yield _limit(folder / "memory.max") + min(swap, _limit(folder / "memory.swap.max"))
        else:
            yield _limit(folder / "memory.limit_in_bytes") + swap
            yield _limit(folder / "memory.memsw.limit_in_bytes")


def cpu_quotas() -> Iterator[int]:
    """In cores, rounded up."""
    for version, folder in _groups("cpu"):
        names = ["cpu.max"] if version == 2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        if (cores := _quota(folder, names)) > 0:
            yield cores


def _groups(controller: str) -> Iterator[tuple[int, Path]]:
    """The cgroup version and folder of this process's group, and of each group above it."""
    try:
        memberships = os.fsdecode(_MEMBERSHIPS.read_bytes()).splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            if not controllers:
                yield 2, _ROOT / level
            elif controller in controllers.split(","):
                yield 1, _ROOT / controller / level


def _limit(path: Path) -> int:
    try:
        return int(path.read_text())
    except (OSError, ValueError):  # Hidden by the container, or the word "max".
        return sys.maxsize


def _quota(folder: Path, names: list[str]) -> int:
    """Run time over period, from one file or two. No quota reads as "max" or -1, and gives 0."""
    try:
        run_time, period = " ".join((folder / name).read_text() for name in names).split()
        return math.ceil(int(run_time) / int(period))
    except (OSError, ValueError):
        return 0
