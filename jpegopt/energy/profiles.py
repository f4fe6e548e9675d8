"""A device's radio and processor, built in or from the user's own TOML file."""

import math
import os
from bisect import bisect_right
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from jpegopt.energy.decoding import count_work, decode_seconds
from jpegopt.errors import InputError, OptionError
from jpegopt.parsing.limits import quoted
from jpegopt.parsing.text import read_toml, suggest

_FORMAT_VERSION = 1
# Far beyond any device, yet near enough that every estimate is finite.
_LARGEST_FIGURE = 1e12
_LEAST_THROUGHPUT = 1e-12
_MOST_BYTES = 2**40


@dataclass(frozen=True)
class Profile:
    """The figures behind an energy estimate. The defaults describe a bundled asset."""

    name: str
    throughput_mbit_s: float = 10.0
    radio_mw_per_mbit_s: float = 0.0
    radio_base_mw: float = 0.0
    processor_mw: float = 1000.0
    decode_slowdown: float = 1.0
    """The device's decoding time over that of the machine that the model was fitted on."""
    cached_views: float = 0.0
    """How many more views each download serves, on average. They only decode."""

    def millijoules(
        self, size: int, width: int, height: int, subsampling: str, progressive: bool
    ) -> float:
        """The estimated cost of a view of `size` bytes: decoding, and its share of the download."""
        radio_mw = self.radio_mw_per_mbit_s * self.throughput_mbit_s + self.radio_base_mw
        receiving = size * 8 / (self.throughput_mbit_s * 1e6) / (1 + self.cached_views)
        decoding = decode_seconds(count_work(size, width, height, subsampling), progressive)
        return radio_mw * receiving + self.processor_mw * self.decode_slowdown * decoding

    def bytes_within(
        self, millijoules: float, width: int, height: int, subsampling: str, progressive: bool
    ) -> int:
        """The largest size whose estimate is at most `millijoules`, or 0 if there is none."""
        return bisect_right(
            range(1, _MOST_BYTES),
            millijoules,
            key=lambda size: self.millijoules(size, width, height, subsampling, progressive),
        )


# The LTE and Wi-Fi figures are attributed to Huang et al., MobiSys 2012. Those for 5G are fitted to
# the downlink measurements of Narayanan et al., SIGCOMM 2021. The throughputs are assumptions.
PROFILES = {
    "lte": Profile("lte", throughput_mbit_s=10, radio_mw_per_mbit_s=51.97, radio_base_mw=1288.04),
    "wifi": Profile("wifi", throughput_mbit_s=20, radio_mw_per_mbit_s=137.01, radio_base_mw=132.86),
    "bundled": Profile("bundled"),
    "5g": Profile("5g", throughput_mbit_s=50, radio_mw_per_mbit_s=11.5, radio_base_mw=3059),
    "5g-mmwave": Profile(
        "5g-mmwave", throughput_mbit_s=500, radio_mw_per_mbit_s=1.73, radio_base_mw=5237
    ),
}
_FIGURES = [field.name for field in fields(Profile) if field.name != "name"]


def load_profile(name_or_path: str | os.PathLike[str] | Profile) -> Profile:
    """The profile called `lte`, `wifi`, `bundled`, `5g` or `5g-mmwave`, or one in a TOML file."""
    if isinstance(name_or_path, Profile):
        return name_or_path
    for built_in in PROFILES.values():
        if isinstance(name_or_path, str) and _spelling(name_or_path) == _spelling(built_in.name):
            return built_in
    if not isinstance(name_or_path, str | os.PathLike):
        raise OptionError(f"energy must be a profile's name or file, not {quoted(name_or_path)}")
    path = Path(name_or_path)
    if not path.suffix and not os.path.isfile(path):  # noqa: PTH113
        hint = suggest(path.name, PROFILES)
        name = quoted(str(name_or_path))
        raise OptionError(f"{name} is neither an energy profile nor a file: {hint}")
    return profile_from(read_toml(path), path)


def _spelling(name: str) -> str:
    return name.strip().lower().replace("-", "")


def profile_from(table: dict[str, Any], path: Path) -> Profile:
    """The profile that a table in the file at `path` describes."""
    version = table.pop("format_version", _FORMAT_VERSION)
    if _number(version) != _FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {quoted(version)}, but this jpegopt reads {_FORMAT_VERSION}"
        )
    name = str(table.pop("name", path.stem))
    figures = {key: _figure(path, key, value) for key, value in table.items()}
    if not figures:
        raise InputError(f"{path}: no figures: give any of {', '.join(_FIGURES)}")
    return Profile(name, **figures)


def _figure(path: Path, key: str, value: Any) -> float:
    if key not in _FIGURES:
        hint = suggest(key, ["format_version", "name", *_FIGURES])
        raise InputError(f"{path}: unknown key {quoted(key)}: {hint}")
    number = _number(value)
    if not 0 <= number < math.inf:
        raise InputError(f"{path}: {key} must be a plain number of 0 or more, not {quoted(value)}")
    if key == "throughput_mbit_s" and number == 0:
        raise InputError(f"{path}: {key} must be above 0")
    if number > _LARGEST_FIGURE or (key == "throughput_mbit_s" and number < _LEAST_THROUGHPUT):
        raise InputError(f"{path}: {key} is {number:g}, which is beyond any device")
    return number


def _number(value: Any) -> float:
    """A number, quoted or not. Anything else gives NaN."""
    try:
        return float(str(value))
    except (ValueError, RecursionError):
        return math.nan
