"""The rule of ownership: which existing files a run may replace.

It may replace what jpegopt made, and what it was asked to: an original under `in_place`, the one
file that is named as the output, and anything in an output folder that is separate from the inputs.
Any other file takes `force`.
"""

import filecmp
import os
import re
import threading
from contextlib import suppress
from pathlib import Path

from jpegopt.batch.discover.walking import is_link
from jpegopt.batch.plan.result_cache import Fingerprint, ResultCache
from jpegopt.batch.plan.task import Task
from jpegopt.errors import InputError

_SUMMARY_MARK = re.compile(rb'"generator":\s*"jpegopt"|name="generator" content="jpegopt"')
_SUMMARY_MARK_WITHIN = 200


class Ownership:
    """Safe on any thread, apart from `recall`."""

    def __init__(self, folder: Path | None, is_separate: bool, force: bool) -> None:
        self.is_separate = is_separate
        """Whether the output folder neither holds inputs nor lies among them."""
        self.folder = folder
        self._force = force
        self._recorded: dict[Path, Fingerprint] = {}
        self._lock = threading.Lock()

    def recall(self, task: Task, cache: ResultCache) -> None:
        """Copies and kept JPEGs bear no mark, so only the result cache can vouch for them."""
        self._recorded |= cache.written_by(task)

    def is_output(self, path: Path) -> bool:
        """Whether jpegopt made this file from another. One compressed in place is an original."""
        recorded = self._recorded.get(path.absolute())
        return bool(recorded and recorded.renewed(path)) or _bears_mark(path)

    def may_plan(self, task: Task, path: Path) -> bool:
        """Before the work. What looks like an earlier copy may turn out to need no replacing."""
        return self._may_replace(task, path) or (
            link_below(task.root, path) is None and is_unrecoded(task, path)
        )

    def may_write(self, task: Task, path: Path, sha256: str) -> bool:
        """Once the contents are known."""
        return self._may_replace(task, path) or (
            link_below(task.root, path) is None and bool(Fingerprint("", sha256).renewed(path))
        )

    def may_summarise(self, path: Path) -> bool:
        """A site has pages and a manifest of its own, so no folder is open to ours."""
        if self._force or (self.is_separate and link_below(self.folder, path)):
            return True
        # An empty file is how a caller reserves a temporary name.
        return not os.path.isfile(path) or not path.stat().st_size or is_summary(path)  # noqa: PTH113

    def make_way(self, path: Path, root: Path | None = None) -> None:
        """Remove a link that would lead the file out of `root`, by default the output folder."""
        with self._lock:
            if link := link_below(root or self.folder, path):
                link.unlink()

    def _may_replace(self, task: Task, path: Path) -> bool:
        if self._force or self.is_separate or task.root is None:
            return True
        if link_below(task.root, path):
            return False
        return not os.path.lexists(path) or self.is_output(path)


def link_below(root: Path | None, path: Path) -> Path | None:
    """The first link on the way from `root` to `path`. The user named the root, link or not."""
    if root is None:
        return None
    step, path = (Path(os.path.normpath(each.absolute())) for each in (root, path))
    if not path.is_relative_to(step):
        return None
    parts, step = path.relative_to(step).parts, root
    for part in parts:
        step /= part
        if is_link(step):
            return step
    return None


def is_summary(path: Path) -> bool:
    """Whether a file is a manifest or a report that jpegopt wrote."""
    with suppress(OSError), path.open("rb") as file:
        return bool(_SUMMARY_MARK.search(file.read(_SUMMARY_MARK_WITHIN)))
    return False


def is_unrecoded(task: Task, path: Path) -> bool:
    """Whether a file is what copying, keeping or repacking the task's input would give."""
    from jpegopt.source.markers import JpegFile

    with suppress(InputError, OSError, SyntaxError, MemoryError):
        if not path.is_file():
            return False
        if filecmp.cmp(task.input.path, path, shallow=False):
            return True
        if _is_jpeg(path) and _is_jpeg(task.input.path):
            files = [JpegFile.parse(each.read_bytes()) for each in (task.input.path, path)]
            is_modest = files[0].frame.width * files[0].frame.height <= task.options.max_pixels
            return is_modest and files[0].shows_the_same_as(files[1])
    return False


def _bears_mark(path: Path) -> bool:
    from jpegopt.source import mark
    from jpegopt.source.markers import JpegFile

    with suppress(InputError, OSError):
        return _is_jpeg(path) and mark.is_output(JpegFile.parse(path.read_bytes()))
    return False


def _is_jpeg(path: Path) -> bool:
    if not path.is_file():  # Opening a pipe would wait for a writer.
        return False
    with path.open("rb") as file:
        return file.read(2) == b"\xff\xd8"
