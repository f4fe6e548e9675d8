"""Output names from a pattern such as `{stem}-{width}w.jpg`."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from jpegopt.errors import OptionError
from jpegopt.parsing.limits import quoted
from jpegopt.parsing.text import suggest

JPEG_SUFFIXES = (".jpg", ".jpeg")
WIDTHS_PATTERN = "{stem}-{width}w.jpg"

_HASH_DIGITS = 10
_FIELDS = {
    "stem": "[^/]+",
    "suffix": "[^/.]*",
    "width": "[0-9]{1,5}",
    "height": "[0-9]{1,5}",
    "hash": f"[0-9a-f]{{{_HASH_DIGITS}}}",
}
_FIELD = re.compile(r"\{([^{}]*)\}")


@dataclass(frozen=True)
class Naming:
    """A checked pattern, for one input's outputs."""

    pattern: str
    folder: Path
    source: Path

    @property
    def has_hash(self) -> bool:
        return "{hash}" in self.pattern

    @property
    def tells_sizes_apart(self) -> bool:
        return not {"width", "height", "hash"}.isdisjoint(_FIELD.findall(self.pattern))

    def path(self, width: int | None = None, height: int | None = None, sha256: str = "") -> Path:
        """An output's path. Fields that are not yet known stay in their braces."""
        values = {
            "stem": self.source.stem,
            "suffix": self.source.suffix.removeprefix("."),
            "width": width or "{width}",
            "height": height or "{height}",
            "hash": sha256[:_HASH_DIGITS] or "{hash}",
        }
        parts = [
            _FIELD.sub(lambda field: str(values[field[1]]), part)
            for part in self.pattern.split("/")
        ]
        # The stem of "...png" is "..".
        if ".." in parts:
            raise OptionError(
                f"{self.source}: the name {quoted(self.pattern)} would leave the output folder"
            )
        return self.folder.joinpath(*parts)


class Reading(NamedTuple):
    """What a name says of its file, if a pattern made it."""

    folder: Path
    stem: str
    width: int | None


def read_name(pattern: str, path: Path) -> Reading | None:
    """The reverse of `Naming.path`, for an absolute path."""
    depth = len(Path(pattern).parts)
    found = _expression(pattern).fullmatch("/".join(path.parts[-depth:]))
    if found is None or depth >= len(path.parts):
        return None
    fields = found.groupdict()
    width = int(fields["width"]) if "width" in fields else None
    return Reading(path.parents[depth - 1], fields.get("stem", ""), width)


@cache
def _expression(pattern: str) -> re.Pattern[str]:
    literal, *rest = _FIELD.split(Path(pattern).as_posix())
    expression = re.escape(literal)
    for field, literal in zip(rest[::2], rest[1::2], strict=True):
        is_repeat = f"(?P<{field}>" in expression
        expression += f"(?P={field})" if is_repeat else f"(?P<{field}>{_FIELDS[field]})"
        expression += re.escape(literal)
    return re.compile(expression)


def checked_pattern(value: Any) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise OptionError(f"name must be a pattern like {WIDTHS_PATTERN}, not {quoted(value)}")
    pattern = value.replace("\\", "/")
    for field in _FIELD.findall(pattern):
        if field not in _FIELDS:
            advice = suggest(field, _FIELDS)
            raise OptionError(f"name has the unknown field {quoted(field)}: {advice}")
    if re.search("[{}]", _FIELD.sub("", pattern)):
        raise OptionError(f"name has an unmatched brace: {quoted(value)}")
    parts = pattern.split("/")
    if ".." in parts or any(PureWindowsPath(part).drive for part in parts) or not parts[0]:
        raise OptionError(f"name must stay inside the output folder, unlike {quoted(value)}")
    if not pattern.lower().endswith((*JPEG_SUFFIXES, ".{suffix}")):
        raise OptionError(f"name is that of a JPEG, so it should end in .jpg: {quoted(value)}")
    return pattern
