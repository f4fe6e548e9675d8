"""Fit the perceptual model's constants to a folder of images, by SSIMULACRA2 and Butteraugli.

Each step encodes one crop twice at one size, with the constants moved in a random direction and
in its opposite, and moves toward the better of the two (simultaneous perturbation, Spall 1992).
The result is a running mean of the steps. It needs `butteraugli_main`, from libjxl.
"""

import argparse
import json
import math
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from scoring import butteraugli, decode, read_folder

from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.quality import perceptual
from jpegopt.quality.ssimulacra2 import distance_of
from jpegopt.search.rate_distortion.effort import EFFORTS
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.threads import thread_limit
from jpegopt.weighting.features import TYPICAL, describe
from jpegopt.weighting.perceptual import Constants

PRICES = 0.7, 16.0
"""About SSIMULACRA2 88 down to 55."""
# Along a rate-distortion curve, 1% less loss costs 0.78% more bytes, and 1% less distance 1.35%.
BYTES_PER_LOSS, BYTES_PER_DISTANCE = 0.78, 1.35
BUTTERAUGLI_SHARE = 0.4
HALVINGS = 2.0 ** np.arange(-1, 8, 0.5)
EFFORT = replace(EFFORTS["default"], step_searches=())  # They would add noise and little else.

COLOUR = ["smoothness", "flatness at 1/4", "brightness", "saturation"]
FEATURES = [
    [*list(TYPICAL)[:9], "saturation"],
    [*COLOUR, "blue-yellow flatness", "Cb gain"],
    [*COLOUR, "red-green flatness", "Cr gain"],
]


def moves(covariance: np.ndarray) -> Iterator[tuple[str, Any, Any]]:
    """Directions to search: a constant, a place in it, and a step worth about 0.05% of bytes."""
    for component, names in enumerate(FEATURES):
        used = [list(TYPICAL).index(name) for name in names]
        variances, axes = np.linalg.eigh(covariance[np.ix_(used, used)])
        independent = np.zeros((len(used), len(TYPICAL)))
        independent[:, used] = (axes / np.sqrt(variances + 0.05)).T
        for terms in (0, slice(1, 3)) if component else range(3):
            for axis in independent:
                yield "masking", (component, terms), axis * (0.25 if component else 0.13)
            for distortion_map in (1 + component,) if component else (0, 1):
                yield "feedback", (component, terms, distortion_map), 0.3 if component else 0.13
            if component or terms:
                yield "drift", (component, terms), 0.25 if component else 0.15
        for knots in (0, slice(1, 7), slice(2, 7), slice(4, 7)) if component else range(1, 7):
            yield "levels", (component, knots), 0.45 if component else 0.25
    yield "levels", np.s_[:, 1:], 0.25
    yield "levels", np.s_[0, 3:], 0.15
    yield "oblique", 0, 0.2
    yield "coupling", (), 0.2
    yield "zeroing_penalty", (), 0.1


def moved(
    constants: Constants, steps: list[tuple[str, Any, Any]], amounts: np.ndarray
) -> Constants:
    arrays = {field.name: getattr(constants, field.name).copy() for field in fields(constants)}
    for (name, place, step), amount in zip(steps, amounts, strict=True):
        arrays[name][place] += amount * step
    return Constants(**arrays)


def planner_for(pixels: np.ndarray, constants: Constants, subsampling: str) -> Planner:
    encoder = Encoder(pixels, constants=constants)
    return Planner(encoder, "ssimulacra2", (subsampling,), EFFORT, progressive=False)


def cost(planner: Planner, recipe: Recipe) -> float:
    """The logarithm of the bytes at equal quality, but for a constant."""
    trial = planner.encoder.trial(recipe, perceptual=True)
    loss = distance_of(trial.ssimulacra2) + 1e-3
    distance = butteraugli(planner.encoder.pixels, decode(trial.data)) + 1e-3
    return (
        math.log(trial.size)
        + (1 - BUTTERAUGLI_SHARE) * BYTES_PER_LOSS * math.log(loss)
        + BUTTERAUGLI_SHARE * BYTES_PER_DISTANCE * math.log(distance)
    )


def compare(planners: list[Planner], lambda_: float) -> float:
    """Half of what the first planner's file costs more than the second's, at about one size."""
    guides = [planner.draft(lambda_).recipe for planner in planners]
    sizes = [
        planner.draft(lambda_, guide).size for planner, guide in zip(planners, guides, strict=True)
    ]
    first, second = (
        cost(planner, planner.plan(lambda_ * (size**2 / math.prod(sizes)) ** 1.3, guide))
        for planner, guide, size in zip(planners, guides, sizes, strict=True)
    )
    return (first - second) / 2


def descend(images: list[np.ndarray], start: Constants, arguments: argparse.Namespace) -> Constants:
    features = np.concatenate(
        [describe(image)[..., :-2].reshape(-1, len(TYPICAL)) for image in images]
    )
    steps, random = list(moves(np.cov(features.T))), np.random.default_rng(arguments.seed)
    position, mean = np.zeros((2, len(steps)))
    for step in range(arguments.steps):
        image = images[step % len(images)]
        top, left = (random.integers(max(side - arguments.crop, 0) + 1) for side in image.shape[:2])
        crop = np.ascontiguousarray(image[top : top + arguments.crop, left : left + arguments.crop])
        lambda_ = math.exp(random.uniform(*np.log(PRICES)))
        subsampling = "444" if lambda_ < 2.5 * random.lognormal(0, 0.7) else "420"
        direction = random.choice([-1.0, 1.0], len(steps))
        pair = [moved(start, steps, position + sign * direction) for sign in (1, -1)]
        difference = compare([planner_for(crop, one, subsampling) for one in pair], lambda_)
        rate = arguments.rate * (1 - 0.6 * step / arguments.steps)
        position -= rate * np.clip(difference, -0.025, 0.025) * direction
        mean += (position - mean) / min(step + 1, arguments.steps / 4)
        if step % 100 == 99:
            print(f"{step + 1} steps", flush=True)
            write(moved(start, steps, mean), arguments)
    return moved(start, steps, mean)


def calibrate(images: list[np.ndarray], constants: Constants) -> Constants:
    """On whole images, fit the first guess of the score and the choice of subsampling."""
    constants = replace(constants, subsampling_penalty=np.array(1.0))
    guesses, regrets = [], np.zeros(len(HALVINGS))
    for image in images:
        planners = [planner_for(image, constants, subsampling) for subsampling in ("444", "420")]
        for lambda_ in np.geomspace(*PRICES, 3).tolist():
            full, halved = fits = [planner.draft(lambda_) for planner in planners]
            costs = [
                cost(planner, planner.plan(lambda_, fit.recipe))
                for planner, fit in zip(planners, fits, strict=True)
            ]
            lost = planners[1].sample("420").lost_error(lambda_)
            regrets += np.where(full.cost < halved.cost + (HALVINGS - 1) * lost, *costs) - min(
                costs
            )
            encoder = planners[0].encoder
            loss = distance_of(encoder.trial(full.recipe, perceptual=True).ssimulacra2)
            guesses.append(np.log([full.error / encoder.area + 1e-6, loss + 1e-6]))
    print("mean regret by halving factor:", (regrets / len(guesses)).round(4))
    power, offset = np.polyfit(*np.transpose(guesses), 1)
    return replace(
        constants,
        subsampling_penalty=HALVINGS[regrets.argmin()],
        loss=np.array([np.exp(offset), power]),
    )


def write(constants: Constants, arguments: argparse.Namespace) -> None:
    values = {
        field.name: getattr(constants, field.name).round(3).tolist() for field in fields(constants)
    }
    stored = {"corpus": arguments.corpus, **values}
    lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items()]
    arguments.output.write_text("{\n" + ",\n".join(lines).replace("], [", "],\n    [") + "\n}\n")


def main() -> None:
    shipped = Path(perceptual.__file__).with_suffix(".json")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--corpus", required=True, help="the images' name and licence")
    parser.add_argument("--start", type=Path, default=shipped)
    parser.add_argument("--output", type=Path, default=Path("perceptual.json"))
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("--crop", type=int, default=256, help="pixels a side")
    parser.add_argument("--rate", type=float, default=2.0)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    images = list(read_folder(arguments.folder).values())
    with thread_limit(1):
        write(
            calibrate(images, descend(images, Constants.read(arguments.start), arguments)),
            arguments,
        )


if __name__ == "__main__":
    main()
