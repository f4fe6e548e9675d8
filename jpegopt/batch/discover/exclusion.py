"""Which inputs a run leaves out: by the settings' `exclude`, or by its own."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from jpegopt.batch.settings.reading import Settings, SettingsFinder, matcher
from jpegopt.parsing.limits import quoted


class Exclusion:
    """The run's own globs start from the working folder, and from each input folder too."""

    def __init__(self, settings: SettingsFinder, globs: str | Iterable[str] | None) -> None:
        self._settings = settings
        self._here = Settings(folder=Path.cwd())
        if isinstance(globs, str) or not isinstance(globs, Iterable):
            globs = [] if globs is None else [globs]
        self._globs = list(globs)
        self._matches = matcher("exclude", self._globs, Path.cwd())
        self._excluded: list[str] = []

    def excludes(
        self, path: Path, relative: Path | None = None, *, is_folder: bool = False
    ) -> bool:
        """`relative` is the path from the input folder in which it was found."""
        own = self._settings.at(path.parent)
        if self._globs:
            names = [self._here.relative(path), (relative or Path(path.name)).as_posix()]
            names = [f"{name}/" if is_folder else name for name in names]
            if any(map(self._matches, names)):
                self._excluded += names
                return True
        return own.excludes_folder(path) if is_folder else own.excludes(path)

    def idle_globs(self) -> Iterator[str]:
        for glob in self._globs:
            matches = matcher("exclude", glob, Path.cwd())
            if not glob.startswith("!") and not any(map(matches, self._excluded)):
                yield f"--exclude {quoted(glob)} matches none of these files"
