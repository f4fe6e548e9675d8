"""Everything that decides one image's bytes, checked once. Imports nothing heavy."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, get_args

from jpegopt.errors import OptionError
from jpegopt.parsing.limits import bounded_count, checked_number, parse_size, quoted
from jpegopt.parsing.text import suggest

DEFAULT_SSIMULACRA2 = 80.0
DEFAULT_MAX_PIXELS = 256_000_000
# A smaller percentage is not worth another generation of loss.
DEFAULT_MIN_SAVING = 3

MetricName = Literal["ssimulacra2", "psnr"]
Minimise = Literal["size", "energy"]
EffortName = Literal["fast", "default", "max"]
Subsampling = Literal["auto", "444", "420"]
Algorithm = Literal[
    "auto", "enmoga", "enmopso", "enmode", "enmoes", "enmops", "ennsga2", "ennsga3",
    "moamo", "mepsola", "mogaif", "lmoea", "moead",
]  # fmt: skip
Start = Literal["rd", "libjpeg", "random"]
Metadata = Literal["none", "rights", "no-gps", "all"]
Extras = Literal["keep", "drop"]
Convert = Literal["always", "suitable", "never"]
CHOICES: dict[str, tuple[str, ...]] = {
    "metric": get_args(MetricName),
    "minimise": get_args(Minimise),
    "effort": get_args(EffortName),
    "subsampling": get_args(Subsampling),
    "algorithm": get_args(Algorithm),
    "start": get_args(Start),
    "metadata": get_args(Metadata),
    "extras": get_args(Extras),
    "convert": get_args(Convert),
}
_RANGES: dict[str, tuple[type, float, float]] = {
    "ssimulacra2": (float, -100, 100),
    "psnr": (float, 1, 100),
    "quality": (int, 1, 100),
    "min_saving": (float, 0, 100),
    "evaluations": (int, 1, math.inf),
    "population": (int, 4, math.inf),
    "seed": (int, 0, math.inf),
    "max_edge": (int, 1, math.inf),
    "max_pixels": (int, 1, math.inf),
}
_SWITCHES = ("lossless", "shrink", "progressive", "srgb", "force")
CEILINGS = ("max_size", "max_energy")
SCORE_GOALS = ("ssimulacra2", "psnr")
QUALITY_GOALS = (*SCORE_GOALS, "quality", "weights")
EXCLUSIVE_GOALS = (*QUALITY_GOALS, "lossless")
BOXES = ("fit", "cover")
RESIZING = ("max_edge", *BOXES, "shrink")
_BOX = re.compile(r"\s*(\d{1,9})\s*[x×]\s*(\d{1,9})\s*", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `jpegopt.compress`, which documents them, in their plain forms."""

    ssimulacra2: float | None = None
    psnr: float | None = None
    quality: int | None = None
    max_size: int | None = None
    max_energy: float | None = None
    weights: tuple[float, float] | None = None
    lossless: bool = False
    metric: str = "ssimulacra2"
    minimise: str = "size"
    shrink: bool = False
    min_saving: float = DEFAULT_MIN_SAVING

    effort: str = "default"
    progressive: bool | None = None
    """None is False, except that a JPEG which is kept may stay progressive."""
    subsampling: str = "auto"

    algorithm: str = "auto"
    evaluations: int | None = None
    population: int | None = None
    seed: int = 0
    start: str = "rd"

    metadata: str = "none"
    extras: str | None = None
    srgb: bool = False
    background: str = "white"
    max_edge: int | None = None
    fit: tuple[int, int] | None = None
    cover: tuple[int, int] | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS
    force: bool = False

    @property
    def keeps_extras(self) -> bool:
        return self.lossless if self.extras is None else self.extras == "keep"

    @property
    def exclusive_goals(self) -> list[str]:
        """The names of the goals that are set, other than the ceilings."""
        return [name for name in EXCLUSIVE_GOALS if getattr(self, name) != getattr(Options, name)]

    @property
    def least_scores(self) -> dict[str, float]:
        """The goal by its score's name, if it is given as a score."""
        return {name: getattr(self, name) for name in self.exclusive_goals if name in SCORE_GOALS}

    @property
    def has_quality_goal(self) -> bool:
        """The default one counts. Ceilings alone ask for the best quality under them."""
        return bool(self.exclusive_goals) or all(getattr(self, name) is None for name in CEILINGS)

    @property
    def has_variants(self) -> bool:
        """Whether bytes and score alone do not decide subsampling, scan mode and resolution."""
        return self.shrink or self.minimise == "energy" or self.max_energy is not None

    @property
    def scan_modes(self) -> tuple[bool, ...]:
        """The values of `progressive` that a search may choose from."""
        is_open = self.minimise == "energy" and not self.progressive
        return (False, True) if is_open else (bool(self.progressive),)

    @property
    def insists_on_baseline(self) -> bool:
        return self.progressive is False and len(self.scan_modes) == 1

    def allows(self, size: int, millijoules: float) -> bool:
        """Whether such a file is under the ceilings."""
        return size <= (self.max_size or math.inf) and millijoules <= (self.max_energy or math.inf)

    @classmethod
    def checked(cls, /, **given: Any) -> "Options":
        """Options from what a user typed or passed. None stands for an option's default."""
        refuse_unknown(given, cls.__dataclass_fields__)
        options = cls(
            **{name: _plain(name, value) for name, value in given.items() if value is not None}
        )
        if len(options.exclusive_goals) > 1:
            goals = " and ".join(options.exclusive_goals)
            raise OptionError(f"{goals} are different goals: give only one")
        if options.fit and options.cover:
            raise OptionError("fit and cover are different ways to resize: give only one")
        return options

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> "Options":
        """The same, from keywords of which some are not options."""
        return cls.checked(**{name: keywords.get(name) for name in cls.__dataclass_fields__})


class ImageKeywords(TypedDict, total=False):
    """`Options` as a user may give them, for functions that pass them on."""

    ssimulacra2: float | None
    psnr: float | None
    quality: int | None
    max_size: int | str | None
    max_energy: float | None
    weights: Sequence[float] | str | None
    lossless: bool
    metric: MetricName
    minimise: Minimise
    shrink: bool
    min_saving: float
    effort: EffortName
    progressive: bool | None
    subsampling: Subsampling
    algorithm: Algorithm
    evaluations: int | None
    population: int | None
    seed: int
    start: Start
    metadata: Metadata
    extras: Extras | None
    srgb: bool
    background: str
    max_edge: int | None
    fit: tuple[int, int] | str | None
    cover: tuple[int, int] | str | None
    max_pixels: int
    force: bool


def refuse_unknown(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise OptionError(f"unknown option {quoted(name)}: {suggest(name, known)}")


def checked_switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise OptionError(f"{name} must be true or false, not {quoted(value)}")
    return value


def _plain(name: str, value: Any) -> Any:
    if name in CHOICES:
        return checked_choice(name, value)
    if name in BOXES:
        return _box(name, value)
    if name == "population":
        return bounded_count(name, checked_number(name, value, *_RANGES[name]))
    if name == "min_saving" and isinstance(value, str):
        with suppress(ValueError):
            value = float(value.strip().removesuffix("%"))
    if name in _RANGES:
        return checked_number(name, value, *_RANGES[name])
    if name == "max_size":
        return parse_size(value)
    if name == "max_energy":
        return parse_millijoules(value)
    if name == "weights":
        return _weights(value)
    if name == "background" and value != Options.background:
        return _colour(value)
    if name in _SWITCHES:
        return checked_switch(name, value)
    return value


def checked_choice(name: str, value: Any) -> str:
    word = str(value).strip().lower().replace(":", "")
    if word not in CHOICES[name]:
        raise OptionError(f"{name} must be one of {', '.join(CHOICES[name])}, not {quoted(value)}")
    return word


def _box(name: str, value: Any) -> tuple[int, int]:
    sides = value
    if isinstance(value, str) and (match := _BOX.fullmatch(value)):
        sides = [int(side) for side in match.groups()]
    if isinstance(sides, tuple | list) and len(sides) == 2:
        with suppress(OptionError):
            width, height = (checked_number(name, side, int, 1) for side in sides)
            return width, height
    raise OptionError(f"{name} must be a width and a height like 800x600, not {quoted(value)}")


def parse_millijoules(value: Any) -> float:
    """A number, or text such as "40mJ". A megajoule is not what anyone means by "MJ"."""
    with suppress(ValueError):
        number = float(str(value).strip().lower().removesuffix("mj"))
        if 0 < number < math.inf:
            return number
    raise OptionError(f"max_energy must be a number of millijoules above 0, not {quoted(value)}")


def _weights(value: Any) -> tuple[float, float]:
    try:
        size, quality = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        size = quality = math.nan
    if not (size >= 0 and quality >= 0 and 0 < size + quality < math.inf):
        raise OptionError(
            "weights must be two numbers like 0.5,0.5, neither negative nor both 0, "
            f"not {quoted(value)}"
        )
    return size, quality


def _colour(value: Any) -> str:
    from PIL import ImageColor

    text = ",".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    text = text.strip().lower()
    # A shell takes an unquoted # for a comment, so people leave it out.
    for spelling in (text, f"#{text}", f"rgb({text})"):
        with suppress(ValueError):
            channels = ImageColor.getrgb(spelling)
            if len(channels) == 3 and max(channels) <= 255:
                return spelling
    raise OptionError(
        f"background must be an opaque colour like white, #1e1e2e or 30,30,46, not {quoted(value)}"
    )
