"""Fit the perceptual model to examples from collect.py. README.md gives the whole recipe."""

import argparse
from pathlib import Path

import numpy as np
import records
import torch
from judges import PLAIN_JUDGES, gradients, mix
from learner import FLOORS, TO_RGB_MATRIX, Example, Learner, misfit

from jpegopt.quality.loss import Loss
from jpegopt.quality.ssimulacra2 import distance_of
from jpegopt.weighting import perceptual
from jpegopt.weighting.perceptual import ERROR_INPUTS, SOURCE_INPUTS

SHARES = 0.24, 0.21, 0.15, 0.15, 0.09, 0.09, 0.07
"""Of `JUDGES` and then `PLAIN_JUDGES`."""
_ERROR_PER_DISTANCE = 0.26
"""This sets the model's units, and so what a lambda means."""
_CROP_BLOCKS = 20
_SEED = 0


def example_of(path: Path, shares: list[float]) -> Example:
    record = torch.load(path)
    source, decoded = (record[name].permute(2, 0, 1).contiguous() for name in ("source", "decoded"))
    plain = gradients(PLAIN_JUDGES, record["source"], record["decoded"])
    by_judge = torch.cat([record["gradients"].float(), plain])
    gradient = mix(TO_RGB_MATRIX.T, torch.einsum("j,jchw->chw", torch.tensor(shares), by_judge))
    gradient *= _ERROR_PER_DISTANCE * distance_of(record["score"]) / sum(shares)

    loss = Loss(record["source"].numpy())
    colours = loss.colours()
    grid = colours.shape[1:]
    errors = loss.errors(record["decoded"].numpy())[1].reshape(ERROR_INPUTS, *grid)
    overall = perceptual.overall_errors(errors.reshape(ERROR_INPUTS, -1), FLOORS[SOURCE_INPUTS:])
    inputs = np.concatenate([loss.texture.reshape(-1, *grid), colours, errors])
    octaves = np.log2(inputs + FLOORS.reshape(-1, 1, 1))
    octaves[SOURCE_INPUTS:] -= overall.reshape(-1, 1, 1)
    return Example(
        source=source,
        decoded=decoded,
        gradient=gradient.half(),
        inputs=torch.tensor(octaves).half(),
        coupling=torch.tensor(perceptual.coupling_at(colours)),
        overall=torch.tensor(overall).float(),
        lambda_=record["lambda"],
    )


def fit(learner: Learner, examples: list[Example], steps: int, rate: float) -> None:
    random = np.random.default_rng(_SEED)
    optimizer = torch.optim.AdamW(learner.parameters(), rate, weight_decay=0.03, fused=True)
    warm_up = 0.05 if steps > 20 else 0.0  # PyTorch divides by zero on a warm-up of one step.
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, rate, steps, pct_start=warm_up)
    for _ in range(steps):
        example = examples[random.integers(len(examples))]
        # Corners fall on the coarsest scale's grid, and often on the image's edge.
        last = (example.coupling.shape[1] - _CROP_BLOCKS) // 2
        top, left = 2 * random.integers(-4, last + 5, 2).clip(0, last)
        total = misfit(learner, example.crop(top, left, _CROP_BLOCKS)).sum()
        optimizer.zero_grad()
        if total.isfinite():  # A blank crop has nothing to teach.
            total.backward()
            torch.nn.utils.clip_grad_norm_(learner.parameters(), 0.25)
        optimizer.step()
        schedule.step()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, nargs="+", help="folders from collect.py")
    parser.add_argument("--corpus", required=True, help="the images' name and licence")
    parser.add_argument("--output", type=Path, default=Path("perceptual.npz"))
    parser.add_argument("--start", type=Path, help="weights to go on from, in place of random ones")
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--rate", type=float, default=4e-3)
    parser.add_argument("--shares", type=float, nargs=len(SHARES), default=SHARES)
    arguments = parser.parse_args()
    if arguments.output.suffix != ".npz" or not arguments.output.parent.is_dir():
        parser.error(f"{arguments.output}: the output must be a .npz file in a folder that exists")
    rounds, paths = records.finished_rounds(arguments.examples)
    settings = {name: getattr(arguments, name) for name in ("corpus", "steps", "rate", "shares")}
    history = records.history(arguments.start, rounds, settings | {"seed": _SEED})

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(_SEED)
    examples = [example_of(path, list(arguments.shares)) for path in paths]
    learner = Learner(examples)
    if arguments.start:
        learner.adopt(np.load(arguments.start))
    fit(learner, examples, arguments.steps, arguments.rate)
    np.savez(arguments.output, **{"corpus": arguments.corpus, **learner.arrays()})
    records.write_beside(arguments.output, history)


if __name__ == "__main__":
    main()
