"""What the window remembers from one start to the next, as JSON."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

from jpegopt_gui.model import options
from jpegopt_gui.model.options import OutputOptions, SearchOptions

_FORMAT_VERSION = 2
_Record = TypeVar("_Record", bound="Preferences | SearchOptions | OutputOptions")
# Left out are weights, which may be half typed, a profile's file, which may be gone, and a size
# or background, which nobody expects to find again next week.
_CHOICES: Mapping[str, Collection[object]] = {
    "algorithm": options.ALGORITHMS,
    "metric": options.METRICS,
    "effort": options.EFFORTS,
    "start": options.STARTS,
    "metadata": options.METADATA,
    "subsampling": options.SUBSAMPLINGS,
    "energy": options.ENERGY_PROFILES,
    "minimise": options.MINIMISED,
    "extras": ["keep"],
    "weights": [],
    "max_edge": [],
    "shrink": [],
    "background": [],
}


@dataclass(frozen=True, kw_only=True)
class Preferences:
    theme: str = "system"
    mode: str = "split"
    against_libjpeg: bool = False
    cost: str = "size"
    drawer: str = ""
    """The panel that is open under the picture, if any."""
    unfolded: bool = False
    search: SearchOptions = field(default_factory=SearchOptions)
    output: OutputOptions = field(default_factory=OutputOptions)
    batch_goal_kind: str = "settings"
    batch_goal: str = ""
    recent: list[str] = field(default_factory=list)
    folder: str = ""

    def to_json(self) -> str:
        lasting = _restored(Preferences(), asdict(self))
        return json.dumps({"format_version": _FORMAT_VERSION, **asdict(lasting)})

    @classmethod
    def from_json(cls, text: str) -> "Preferences":
        """Whatever is missing or damaged keeps its default."""
        try:
            stored = json.loads(text)
        except ValueError:
            return cls()
        if isinstance(stored, dict) and "format_version" not in stored:
            stored = _from_format_1(stored)
        return _restored(cls(), stored)


def _from_format_1(stored: dict[str, Any]) -> dict[str, Any]:
    """It had one set of options, and no batch without a goal of its own."""
    migrated = stored | dict.fromkeys(("search", "output"), stored.get("options"))
    if stored.get("unfolded"):
        migrated["drawer"] = "runs"
    match stored.get("batch_goal"):
        case ["ssimulacra2", "80"]:
            pass  # What the page began with, so no choice of the user's.
        case [kind, str(text)]:
            was_bytes = kind == "max_size" and text.strip().isdecimal()
            migrated["batch_goal_kind"] = kind
            migrated["batch_goal"] = f"{text.strip()} B" if was_bytes else text
    return migrated


def _restored(defaults: _Record, stored: object) -> _Record:
    if not isinstance(stored, dict):
        return defaults
    values: dict[str, Any] = {}
    for name, default in vars(defaults).items():
        value = stored.get(name)
        if isinstance(default, SearchOptions | OutputOptions):
            values[name] = _restored(default, value)
        elif _is_usable(name, value, default):
            values[name] = value
    return replace(defaults, **values)


def _is_usable(name: str, value: object, default: object) -> bool:
    if name in _CHOICES:
        return isinstance(value, str) and value in _CHOICES[name]
    if isinstance(value, list) and not all(isinstance(each, str) for each in value):
        return False
    return type(value) is type(default)
