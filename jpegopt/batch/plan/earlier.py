"""Find the outputs of earlier runs among the inputs, so that they do not become sources.

The mark alone does not tell, since a JPEG that jpegopt made may well be one of a site's sources.
So an earlier output is one of ours that also has an output's name.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from jpegopt.batch.plan.ownership import Ownership, is_unrecoded
from jpegopt.batch.plan.result_cache import ResultCache
from jpegopt.batch.plan.task import Task
from jpegopt.batch.settings.names import WIDTHS_PATTERN, Reading, read_name
from jpegopt.errors import InputError
from jpegopt.system.paths import real_path


def earlier_outputs(tasks: list[Task], ownership: Ownership, cache: ResultCache) -> set[Task]:
    """The tasks whose inputs are such outputs."""
    tasks = [task for task in tasks if not task.in_place and task.input.content is None]
    names = _OutputNames(tasks)

    def is_earlier(task: Task) -> bool:
        path = task.input.path
        makers = [maker for maker in names.makers_of(path) if maker is not task]
        for maker in makers:
            ownership.recall(maker, cache)
        if makers:
            return ownership.is_output(path) or any(is_unrecoded(one, path) for one in makers)
        # Its source may have gone.
        return not task.input.named and names.has_the_form(path) and ownership.is_output(path)

    return set(filter(is_earlier, tasks))


class _OutputNames:
    """The names that this run gives its outputs, and those of widths written beside an input."""

    def __init__(self, tasks: list[Task]) -> None:
        self._real = cache(real_path)
        self._plain: dict[Path, list[Task]] = defaultdict(list)
        self._patterned: dict[tuple[str, Path, str], list[Task]] = defaultdict(list)
        self._in_use: set[tuple[str, Path]] = set()
        for task in tasks:
            source = task.input.path
            self._patterned[WIDTHS_PATTERN, self._real(source.parent), source.stem].append(task)
            if task.naming is not None:
                pattern, folder = task.naming.pattern, self._real(task.naming.folder)
                stem = source.stem if "{stem}" in pattern else ""
                self._patterned[pattern, folder, stem].append(task)
                self._in_use.add((pattern, folder))
            elif isinstance(task.output, Path) and task.root is not None:
                self._plain[self._spelt(task.output)].append(task)
        self._patterns = {pattern for pattern, _, _ in self._patterned}

    def makers_of(self, path: Path) -> Iterator[Task]:
        yield from self._plain.get(self._spelt(path), ())
        for pattern, reading in self._readings(path):
            yield from self._patterned.get((pattern, reading.folder, reading.stem), ())

    def has_the_form(self, path: Path) -> bool:
        return any(
            (pattern, reading.folder) in self._in_use and _has_width(path, reading.width)
            for pattern, reading in self._readings(path)
        )

    def _readings(self, path: Path) -> Iterator[tuple[str, Reading]]:
        for pattern in self._patterns:
            if reading := read_name(pattern, self._spelt(path)):
                yield pattern, reading

    def _spelt(self, path: Path) -> Path:
        return self._real(path.parent) / path.name


def _has_width(path: Path, width: int | None) -> bool:
    """The number in `2024/beach.jpg` may be no width at all."""
    from jpegopt.source.markers import Frame

    if width is None:
        return True
    try:
        frame = Frame.find(path.read_bytes())
    except (InputError, OSError):
        return False
    return width in (frame.width, frame.height)  # It may be stored on its side.
