"""What a study compares, checked before anything runs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from jpegopt.errors import OptionError
from jpegopt.optimizers.runner import OPTIMIZERS, make_optimizer, parameter_names
from jpegopt.parsing.limits import checked_number
from jpegopt.study.subjects import Compressible, Subject

Sweeps = Mapping[str, Sequence[float]]
AUTO = "auto"


@dataclass(frozen=True)
class Variant:
    """An algorithm, with one value of each swept parameter that it has."""

    algorithm: str
    settings: tuple[tuple[str, float], ...] = ()

    @property
    def is_auto(self) -> bool:
        """Whether this is the default search, which has no seed, budget or parameters."""
        return self.algorithm == AUTO

    @property
    def label(self) -> str:
        return " ".join([self.algorithm, *(f"{name}={value}" for name, value in self.settings)])

    def options(self, usual_population: int | None) -> dict[str, Any]:
        """Keywords for `make_optimizer` and `run_optimizer`."""
        parameters = dict(self.settings)
        population = parameters.pop("population", usual_population)
        return {"population": population, "parameters": parameters}


@dataclass(frozen=True)
class Study:
    """Every variant is run on every subject with every seed."""

    subjects: Sequence[Subject]
    variants: Sequence[Variant]
    seeds: Sequence[int]
    evaluations: int
    population: int | None = None
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        _check_distinct("subject", [subject.name for subject in self.subjects])
        _check_distinct("algorithm", [variant.label for variant in self.variants])
        _check_distinct("seed", self.seeds)
        checked_number("evaluations", self.evaluations, int, least=1)
        for seed in self.seeds:
            checked_number("seed", seed, int, least=0)
        for variant in self.variants:
            if not variant.is_auto:
                make_optimizer(variant.algorithm, **variant.options(self.population))
            elif others := [each for each in self.subjects if not isinstance(each, Compressible)]:
                raise OptionError(f"{others[0].name}: {AUTO} works only on images")


def _check_distinct(noun: str, items: Sequence[object]) -> None:
    if not items:
        raise OptionError(f"a study needs at least one {noun}")
    item, count = Counter(items).most_common(1)[0]
    if count > 1:
        raise OptionError(f"{noun} {item} is listed {count} times")


def parse_sweeps(spellings: Sequence[str]) -> Sweeps:
    """Read sweeps such as `population=20,50` and `mutation_probability=0.1,0.3`."""
    sweeps: dict[str, list[float]] = {}
    for spelling in spellings:
        name, _, values = spelling.partition("=")
        try:
            numbers = [int(text) if text.isdigit() else float(text) for text in values.split(",")]
        except ValueError:
            raise OptionError(f"{spelling}: write a sweep like population=20,50,100") from None
        sweeps.setdefault(name, []).extend(numbers)
    return sweeps


def make_variants(algorithms: Sequence[str], sweeps: Sweeps) -> list[Variant]:
    """Each algorithm with every combination of the swept values of parameters that it has."""
    known = {algorithm: _sweepable(algorithm) for algorithm in algorithms}
    anywhere = sorted({name for names in known.values() for name in names})
    for name in sweeps:
        if name not in anywhere:
            choices = ", ".join(anywhere) or "no parameters"
            raise OptionError(f"cannot sweep {name!r}; these algorithms have {choices}")
    variants = []
    for algorithm in algorithms:
        names = [name for name in sweeps if name in known[algorithm]]
        for values in product(*(sweeps[name] for name in names)):
            variants.append(Variant(algorithm, tuple(zip(names, values, strict=True))))
    return variants


def _sweepable(algorithm: str) -> list[str]:
    choices = AUTO, *OPTIMIZERS
    if algorithm not in choices:
        raise OptionError(f"unknown algorithm {algorithm!r}; choose from {', '.join(choices)}")
    return [] if algorithm == AUTO else ["population", *parameter_names(algorithm)]
