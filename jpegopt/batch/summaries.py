"""The files that are about a whole run: its manifest and its report."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jpegopt.batch.ownership import is_summary
from jpegopt.errors import OptionError
from jpegopt.parsing.limits import quoted

_SUFFIXES = {"manifest": (".json",), "report": (".html", ".htm")}


@dataclass(frozen=True)
class Summaries:
    manifest: Path | None = None
    report: Path | None = None

    @property
    def paths(self) -> dict[str, Path]:
        """By what a message calls them."""
        both = {"the manifest": self.manifest, "the report": self.report}
        return {purpose: path for purpose, path in both.items() if path is not None}

    def is_earlier(self, path: Path) -> bool:
        """Whether a file among the inputs is only the last run's manifest or report."""
        for own in self.paths.values():
            try:
                if path.name == own.name and path.samefile(own):
                    return is_summary(path)
            except OSError:
                continue
        return False


def checked_summary(kind: str, value: Any) -> Path | None:
    """The suffix is checked so that a slip, as in `--report a.jpg b.jpg`, overwrites no image."""
    if value is None:
        return None
    is_path = isinstance(value, str | os.PathLike) and "\0" not in str(value)
    if not is_path or Path(value).suffix.lower() not in _SUFFIXES[kind]:
        shown = quoted(str(value) if is_path else value)
        raise OptionError(f"{kind} must be a file that ends in {_SUFFIXES[kind][0]}, not {shown}")
    return Path(value)
