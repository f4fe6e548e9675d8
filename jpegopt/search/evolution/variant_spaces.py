"""Scan mode, subsampling and resolution as genes beside the tables, with energy as an objective."""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from jpegopt.codec.scans import Band
from jpegopt.encoding.mosaic import mosaic
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import METRICS
from jpegopt.optimizers.variables import Box
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.search.evolution import shapes
from jpegopt.search.evolution.driver import table_space
from jpegopt.search.evolution.spaces import RatePoint, Space
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.search.resolutions import STEPS_PER_OCTAVE, Resolutions, Version
from jpegopt.search.variants import FURTHEST_STEP, FileVariant, Variants
from jpegopt.source import read_picture

_SAMPLE_PIXELS = 262_144
_STEPS = range(0, FURTHEST_STEP + 1, STEPS_PER_OCTAVE // 4)
_FIRST_LAMBDAS = 24


class VariantSpace(Space):
    """An integer gene for each part of the variant that is open, and then the tables' variables.

    Candidates are real files of the image or, if it is large, of a mosaic of its tiles. The chosen
    few are made again for the image itself.
    """

    def __init__(self, variants: Variants, monitor: Monitor) -> None:
        self._variants = variants
        self._resolutions = resolutions = variants.resolutions
        self._options = options = variants.options
        self.metric = METRICS[options.metric]
        self._sampled = _sample_of(resolutions)
        self._sample_at = cache(self._sampled.at_step)
        self._scans: dict[tuple[str, int], tuple[Band, ...]] = {}
        self._choices = variants.choices(step for step in _STEPS if step <= self._sampled.last_step)
        self._open = [place for place, values in enumerate(self._choices) if len(values) > 1]

        box, initial, fine = self._table_variables(monitor)
        highest = [len(self._choices[place]) - 1 for place in self._open]
        super().__init__(
            self._sampled.whole.encoder,
            self.metric,
            monitor,
            n_var=len(highest) + len(box.kinds),
            xl=np.append(np.zeros(len(highest)), box.lower),
            xu=np.append(highest, box.upper),
            vtype=[*[int] * len(highest), *box.kinds],
        )
        self.area = resolutions.whole.encoder.area
        self.n_obj = 3 if options.minimise == "energy" else 2
        self.fine = np.append(np.zeros(len(highest), bool), fine)
        genes = np.array(list(product(*(range(most + 1) for most in highest))))
        order = np.random.default_rng(options.seed).permutation(len(genes))
        self.initial = np.hstack([genes[np.resize(order, len(initial))], initial])

    @abstractmethod
    def _table_variables(self, monitor: Monitor) -> tuple[Box, np.ndarray, np.ndarray]:
        """Their box, the rows to start from, and the mask of the fine ones."""

    @abstractmethod
    def _baseline_recipe(self, variables: np.ndarray, subsampling: str) -> Recipe:
        """For the sample, from the tables' variables alone."""

    @abstractmethod
    def _real_recipe(self, variables: np.ndarray, planner: Planner) -> Recipe:
        """For the planner's image and variant, from the same variables."""

    def variant(self, variables: np.ndarray) -> FileVariant:
        picks = dict(zip(self._open, variables, strict=False))
        parts = (values[round(picks.get(place, 0))] for place, values in enumerate(self._choices))
        return FileVariant._make(parts)

    def recipe(self, variables: np.ndarray) -> Recipe:
        variant = self.variant(variables)
        version = self._sample_at(variant.step)
        subsampling = self._variants.options_for(variant).subsampling
        recipe = self._baseline_recipe(variables[len(self._open) :], subsampling)
        if not variant.progressive:
            return recipe
        # Choosing scans takes as long as many candidates, and similar tables do well with the same.
        key = subsampling, round(np.log2(recipe.tables).mean())
        if key not in self._scans:
            self._scans[key] = self._planner(version, variant).with_scans(recipe).bands
        return replace(recipe, bands=self._scans[key])

    def final_recipe(self, variables: np.ndarray) -> Recipe:
        """For the image itself, at the step of the variables' variant."""
        variant = self.variant(variables)
        planner = self._planner(self._resolutions.at_step(variant.step), variant)
        return self._real_recipe(variables[len(self._open) :], planner)

    def _point(self, variables: np.ndarray) -> RatePoint:
        version = self._sample_at(self.variant(variables).step)
        trial = version.encoder.trial(self.recipe(variables), self.metric)
        whole = self._resolutions.whole.encoder
        size = (trial.size - len(version.encoder.segments)) * whole.area / self.encoder.area
        return RatePoint(size + len(whole.segments), self.metric.guarded_score(trial))

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        # Whatever the recipes share is made here, so that the threads' order decides nothing.
        for row in variables:
            self.monitor.check()
            self.recipe(row)
        points = self.points(variables)
        out["F"] = self.objectives(points)
        if self._options.minimise == "energy":
            sizes = [point.size for point in points]
            energies = list(map(self._energy_share, variables, sizes))
            out["F"] = np.column_stack([out["F"], energies])

    def _energy_share(self, variables: np.ndarray, size: float) -> float:
        """Millijoules over those of a file of the raw pixels' size, as bytes are scaled."""
        variant, whole = self.variant(variables), self._resolutions.whole
        scale = 2 ** (-variant.step / STEPS_PER_OCTAVE)
        width, height = (round(side * scale) for side in whole.picture.size)
        coding = self._variants.options_for(variant).subsampling, variant.progressive
        raw = whole.energy.millijoules(3 * whole.encoder.area, *whole.picture.size, "444", False)
        return whole.energy.millijoules(round(size), width, height, *coding) / (raw or 1)

    def _planner(self, version: Version, variant: FileVariant) -> Planner:
        return Planner(version.encoder, self.metric, self._variants.options_for(variant))


class _FromLambda(VariantSpace):
    """`--start rd`. The logarithm of lambda picks planned tables, which the knots and the 128
    entries then reshape."""

    def variant(self, variables: np.ndarray) -> FileVariant:
        """4:2:0 is closed where it would blur colours in a way that the score cannot see."""
        variant = super().variant(variables)
        lambda_ = math.exp(variables[len(self._open)])
        is_halved = variant.is_halved and self._chroma.may_halve(lambda_)
        return variant._replace(is_halved=is_halved)

    def _table_variables(self, monitor: Monitor) -> tuple[Box, np.ndarray, np.ndarray]:
        self._chroma = Chroma(Planner(self._resolutions.whole.encoder, self.metric, self._options))
        self._plans: dict[tuple[str, int], Recipe] = {}
        upper = np.ones(1 + shapes.KNOTS + shapes.ENTRIES)
        lower = -upper
        lower[0], upper[0] = np.log(self.metric.lambda_range)
        initial = np.zeros((_FIRST_LAMBDAS, len(upper)))
        initial[:, 0] = np.linspace(upper[0], lower[0], _FIRST_LAMBDAS)
        return Box(lower, upper, (float,) * len(upper)), initial, shapes.entry_mask(len(upper))

    def _baseline_recipe(self, variables: np.ndarray, subsampling: str) -> Recipe:
        nearest = round(variables[0])
        if (subsampling, nearest) not in self._plans:
            options = replace(self._options, progressive=False, subsampling=subsampling)
            planner = Planner(self.encoder, self.metric, options)
            self._plans[subsampling, nearest] = planner.plan(math.exp(nearest), subsampling)
        return _reshaped(self._plans[subsampling, nearest], variables)

    def _real_recipe(self, variables: np.ndarray, planner: Planner) -> Recipe:
        refined = planner.refined(math.exp(variables[0]), planner.subsamplings[0])
        # A first pass is only a draft, which the plan learns from.
        plan = refined.passes[min(refined.depth, 1)]
        return _reshaped(plan, variables).refined_to(refined.depth)


class _FromTables(VariantSpace):
    """`--start libjpeg` and `--start random`, with the variables and the rounding of each."""

    def _table_variables(self, monitor: Monitor) -> tuple[Box, np.ndarray, np.ndarray]:
        finest = self._planner(self._sampled.whole, FileVariant(False, is_halved=False, step=0))
        self._tables = table_space(finest, monitor, self._options.start)
        return Box.of(self._tables), self._tables.initial, self._tables.fine

    def _baseline_recipe(self, variables: np.ndarray, subsampling: str) -> Recipe:
        return replace(self._tables.recipe(variables), subsampling=subsampling)

    def _real_recipe(self, variables: np.ndarray, planner: Planner) -> Recipe:
        return planner.with_scans(self._baseline_recipe(variables, planner.subsamplings[0]))


def variant_space(variants: Variants, monitor: Monitor) -> VariantSpace:
    kind = _FromLambda if variants.options.start == "rd" else _FromTables
    return kind(variants, monitor)


def _sample_of(resolutions: Resolutions) -> Resolutions:
    whole = resolutions.whole.encoder
    if whole.area <= 1.5 * _SAMPLE_PIXELS:
        return resolutions
    picture = read_picture(mosaic(whole.pixels, _SAMPLE_PIXELS), Options(shrink=True))
    return Resolutions(picture, resolutions.whole.energy)


def _reshaped(plan: Recipe, variables: np.ndarray) -> Recipe:
    slide = variables[0] - math.log(plan.lambda_)
    knots, entries = np.split(variables[1:], [shapes.KNOTS])
    tables = shapes.reshaped(plan.tables, slide, knots, entries)
    return replace(plan, tables=tables, lambda_=math.exp(variables[0]))
