"""What the user can ask for, with the words that the window has for it."""

from dataclasses import dataclass
from typing import Any

from jpegopt import OptionError

ALGORITHMS = {
    "auto": "Rate-distortion",
    "enmoga": "EnMOGA",
    "enmopso": "EnMOPSO",
    "enmode": "EnMODE",
    "enmoes": "EnMOES",
    "enmops": "EnMOPS",
    "ennsga2": "EnNSGA-II",
    "ennsga3": "EnNSGA-III",
    "moamo": "MOAMO",
    "mepsola": "MEPSOLA",
    "mogaif": "Micro-MOGAIF",
    "lmoea": "LMOEA",
    "moead": "MOEA/D",
}
METHODS = {
    "auto": "fast, recommended",
    "enmoga": "genetic algorithm",
    "enmopso": "particle swarm",
    "enmode": "differential evolution",
    "enmoes": "evolution strategy",
    "enmops": "pattern search",
    "ennsga2": "non-dominated sorting",
    "ennsga3": "reference directions",
    "moamo": "animal migration",
    "mepsola": "swarm and tabu search",
    "mogaif": "information fitting",
    "lmoea": "fuzzy clusters",
    "moead": "decomposition",
}
METRICS = {"ssimulacra2": "SSIMULACRA2", "psnr": "PSNR"}
EFFORTS = {"fast": "Fast", "default": "Default", "max": "Maximum"}
STARTS = {"rd": "Rate-distortion", "random": "Random tables"}
GOALS = {
    "max_size": "Size at most",
    "ssimulacra2": "SSIMULACRA2 at least",
    "psnr": "PSNR at least",
    "quality": "As good as libjpeg at",
}

KEEP_EXTRAS = "Keep HDR and video"
EXTRAS_TIP = (
    "Carry a phone JPEG's gain map, motion video, depth map and trailers, as --extras keep does. "
    "Sizes include them."
)

Goal = dict[str, Any]
"""One of `GOALS` and its value, as keywords for the library."""


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """Keywords of `jpegopt.find_front`."""

    algorithm: str = "auto"
    metric: str = "ssimulacra2"
    weights: str | None = None
    evaluations: int = 1000
    start: str = "rd"
    seed: int = 0
    effort: str = "default"
    progressive: bool = False
    extras: str | None = None

    @property
    def title(self) -> str:
        """The algorithm, and whatever else is not the default."""
        differences = {
            "metric": METRICS[self.metric],
            "weights": f"weights {self.weights}",
            "effort": f"{self.effort} effort",
            "progressive": "progressive",
            "extras": "with extras",
        }
        if self.algorithm != "auto":
            differences |= {
                "start": "random start",
                "evaluations": f"budget {self.evaluations:,}",
                "seed": f"seed {self.seed}",
            }
        usual = SearchOptions()
        words = [
            text
            for name, text in differences.items()
            if getattr(self, name) != getattr(usual, name)
        ]
        return ", ".join([ALGORITHMS[self.algorithm], *words])


def typed_goal(kind: str, text: str) -> Goal:
    """The library checks a goal's range, and reads sizes itself."""
    if kind == "max_size":
        return {kind: text}
    try:
        number = float(text.lower().removesuffix("db").replace(",", "."))
    except ValueError:
        raise OptionError(f"{GOALS[kind]} needs a number, not {text!r}") from None
    return {kind: int(number) if number.is_integer() else number}
