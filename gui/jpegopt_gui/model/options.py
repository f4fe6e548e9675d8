"""What the user can ask for, with the words that the window has for it."""

import re
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from jpegopt import OptionError

ALGORITHMS = {
    "auto": ("Rate-distortion", "fast, recommended"),
    "enmoga": ("EnMOGA", "genetic algorithm"),
    "enmopso": ("EnMOPSO", "particle swarm"),
    "enmode": ("EnMODE", "differential evolution"),
    "enmoes": ("EnMOES", "evolution strategy"),
    "enmops": ("EnMOPS", "pattern search"),
    "ennsga2": ("EnNSGA-II", "non-dominated sorting"),
    "ennsga3": ("EnNSGA-III", "reference directions"),
    "moamo": ("MOAMO", "animal migration"),
    "mepsola": ("MEPSOLA", "swarm and tabu search"),
    "mogaif": ("Micro-MOGAIF", "information fitting"),
    "lmoea": ("LMOEA", "fuzzy clusters"),
    "moead": ("MOEA/D", "decomposition"),
}
"""The name of each, and its method."""
METRICS = {"ssimulacra2": "SSIMULACRA2", "psnr": "PSNR"}
EFFORTS = {"fast": "Fast", "default": "Default", "max": "Maximum"}
STARTS = {"rd": "Rate-distortion", "libjpeg": "libjpeg's tables", "random": "Random tables"}
GOALS = {
    "max_size": "Size at most",
    "max_energy": "Energy at most",
    "ssimulacra2": "SSIMULACRA2 at least",
    "psnr": "PSNR at least",
    "quality": "As good as libjpeg at",
}
BATCH_GOALS = {"settings": "Follow jpegopt.toml", **GOALS, "lossless": "Lossless"}
BACKGROUNDS = {"white": "White", "black": "Black", "grey": "Grey"}
METADATA = {"none": "None", "rights": "Rights only", "no-gps": "All but location", "all": "All"}
SUBSAMPLINGS = {"auto": "Automatic", "444": "4:4:4", "420": "4:2:0"}
ENERGY_PROFILES = {
    "lte": "LTE",
    "wifi": "Wi-Fi",
    "5g": "5G",
    "5g-mmwave": "5G mmWave",
    "bundled": "Bundled",
}
MINIMISED = {"size": "Size", "energy": "Energy"}

RESIZE_TIP = "Shrink until neither side is longer than so many pixels. It never enlarges."
BACKGROUND_TIP = "What shows through transparent pixels, since JPEG has none."
ENERGY_TIP = "How the file reaches its viewer, for the estimate of energy."
MINIMISE_TIP = (
    "With Energy, the search also chooses scan mode and subsampling, by the estimated millijoules "
    "of a view."
)
ALLOW_SHRINKING = "Allow fewer pixels"
SHRINK_TIP = (
    "Under a tight budget, a smaller picture can look better. It is shown and scored after "
    "enlarging it again."
)
KEEP_EXTRAS = "Keep HDR and video"
EXTRAS_TIP = (
    "Carry a phone JPEG's gain map, motion video, depth map and trailers, as --extras keep does. "
    "Sizes include them."
)

Goal = dict[str, Any]
"""One of `GOALS` and its value, as keywords for the library."""
DEFAULT_GOAL: Goal = {"ssimulacra2": 80}
"""That of `jpegopt compress`."""
GOALS_WITHOUT_VALUE: dict[str, Goal] = {"settings": {}, "lossless": {"lossless": True}}

_BARE_NUMBER = re.compile(r"\d+\.?\d*|\.\d+")


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The keywords of `jpegopt.find_front` that say how one run searches."""

    algorithm: str = "auto"
    metric: str = "ssimulacra2"
    weights: str | None = None
    evaluations: int = 1000
    start: str = "rd"
    seed: int = 0
    effort: str = "default"

    def in_effect(self) -> "SearchOptions":
        """Without an optimizer, its options count for nothing."""
        if self.algorithm != "auto":
            return self
        return SearchOptions(metric=self.metric, weights=self.weights, effort=self.effort)

    @cached_property
    def title(self) -> str:
        """The algorithm, and whatever else is not the default."""
        differences = {
            "metric": METRICS[self.metric],
            "weights": f"weights {self.weights}",
            "effort": f"{self.effort} effort",
            "start": f"{self.start} start",
            "evaluations": f"budget {self.evaluations:,}",
            "seed": f"seed {self.seed}",
        }
        words = [text for name, text in differences.items() if name in unusual(self)]
        algorithm, _ = ALGORITHMS[self.algorithm]
        return ", ".join([algorithm, *words])


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    """The keywords that say what kind of file is wanted. An image's runs share them."""

    max_edge: int | None = None
    background: str = "white"
    metadata: str = "none"
    subsampling: str = "auto"
    progressive: bool = False
    srgb: bool = False
    extras: str | None = None
    energy: str = "lte"
    minimise: str = "size"
    shrink: bool = False

    @property
    def summary(self) -> str:
        """Whatever is not the default."""
        differences = {
            "max_edge": f"at most {self.max_edge} px",
            "background": f"over {self.background}",
            "metadata": f"metadata: {METADATA[self.metadata].lower()}",
            "subsampling": SUBSAMPLINGS[self.subsampling],
            "progressive": "progressive",
            "srgb": "sRGB",
            "extras": "with extras",
            "energy": f"energy: {ENERGY_PROFILES.get(self.energy, Path(self.energy).name)}",
            "minimise": "least energy",
            "shrink": "fewer pixels allowed",
        }
        return " · ".join(text for name, text in differences.items() if name in unusual(self))

    def for_another_image(self) -> "OutputOptions":
        """A background is chosen to suit one picture."""
        return replace(self, background=OutputOptions.background)


def unusual(options: SearchOptions | OutputOptions) -> dict[str, Any]:
    """The keywords that differ from their defaults."""
    usual = asdict(type(options)())
    return {name: value for name, value in asdict(options).items() if value != usual[name]}


def with_unit(size: str) -> str:
    """The library would read a bare number as bytes, which nobody means when typing 30."""
    return f"{size} KB" if _BARE_NUMBER.fullmatch(size) else size


def typed_goal(kind: str, text: str) -> Goal:
    """The library checks a goal's range, and reads sizes itself."""
    if kind == "max_size":
        return {kind: text}
    unit = "mj" if kind == "max_energy" else "db"
    try:
        number = float(text.lower().removesuffix(unit).replace(",", "."))
    except ValueError:
        raise OptionError(f"{GOALS[kind]} needs a number, not {text!r}") from None
    return {kind: int(number) if number.is_integer() else number}
