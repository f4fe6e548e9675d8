"""How much memory jobs need, and how much there is."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

BYTES_PER_PIXEL = 55
BYTES_PER_WORKER = 250_000_000

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def available_memory() -> int:
    """The bytes that workers may take. A container's limit is often far below the machine's."""
    import psutil

    used = psutil.Process().memory_info().rss
    return min([psutil.virtual_memory().available, *(limit - used for limit in _group_limits())])


def _group_limits() -> Iterator[int]:
    """The limits of this process's Linux control group and of those above it."""
    try:
        memberships = _MEMBERSHIPS.read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers:
            root, name = _CONTROL_GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = _CONTROL_GROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            with suppress(OSError, ValueError):  # Hidden by the container, or the word "max".
                yield int((root / level / name).read_text())
