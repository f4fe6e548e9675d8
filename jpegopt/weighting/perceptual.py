"""The perceptual error model: how visible an error is, by block, component and frequency.

A component has three terms, for low, middle and high frequencies. A term's mask is a product of
powers of the block's features. perceptual.json holds the constants and names their corpus;
benchmarks/fit_perceptual.py fits them.
"""

import json
import math
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

import numpy as np

from jpegopt.weighting.features import describe
from jpegopt.weighting.weights import FREQUENCIES, WeightingModel, Weights, by_rows, visible_shares

TERM_FREQUENCIES = (0, 1.5, 5)
"""Where each term holds alone. In between, neighbouring terms share."""
KNOT_FREQUENCIES = (0, 1, 2, 3, 4.5, 6.5, 10)
TYPICAL_LAMBDA = 8.0
_DRIFT_LIMITS = -2.0, 1.5  # The logarithms of the lambdas that were fitted, over the typical one.
_LEAST_DISTORTION = 0.1

_RADIUS = np.hypot.outer(FREQUENCIES, FREQUENCIES).ravel()
_OBLIQUENESS = 2 * np.outer(FREQUENCIES, FREQUENCIES).ravel() / np.maximum(_RADIUS**2, 1e-9)
_TERM_SHARES, _KNOT_SHARES = (
    np.array([np.interp(_RADIUS, places, row) for row in np.eye(len(places))])
    for places in (TERM_FREQUENCIES, KNOT_FREQUENCIES)
)


@dataclass(frozen=True)
class Constants:
    """Arrays have a first axis for Y, Cb and Cr, and work on logarithms."""

    masking: np.ndarray
    """For each term, the power of each feature."""
    levels: np.ndarray
    """The response at each knot."""
    drift: np.ndarray
    """For each term, the power of lambda: coarse files show their errors elsewhere."""
    oblique: np.ndarray
    """What a diagonal frequency adds to the response."""
    feedback: np.ndarray
    """For each term, the powers of a distortion map: Y's structure, Y's lost edges, B and X."""
    coupling: np.ndarray
    """The share of brightness errors from chrominance that luminance makes up for."""
    zeroing_penalty: np.ndarray
    subsampling_penalty: np.ndarray
    """These two are `Weights`'s."""
    loss: np.ndarray
    """A factor and a power, from error per pixel to SSIMULACRA2's loss: only for a first guess."""

    @classmethod
    def read(cls, path: Path) -> "Constants":
        stored = json.loads(path.read_text(encoding="utf-8"))
        return cls(*(np.array(stored[field.name], np.float64) for field in fields(cls)))


def _against_blocks(fitted: Constants) -> Constants:
    """Both metrics overlook block edges on skin and patches of colour, which the eye does not.

    These corrections were chosen by looking at enlarged crops. On the corpus they cost nothing at
    equal SSIMULACRA2, and about 2% at equal Butteraugli.
    """
    masking, levels = fitted.masking.copy(), fitted.levels.copy()
    masking[0, :2] *= 0.7
    levels[0, 1] += 0.4
    levels[1:, 1:4] += 0.6
    return replace(fitted, masking=masking, levels=levels)


SHIPPED = _against_blocks(Constants.read(Path(__file__).with_suffix(".json")))


def weighting(pixels: np.ndarray, constants: Constants) -> Weights:
    def masks_of(description: np.ndarray, visible: np.ndarray) -> np.ndarray:
        return _powers(
            description[..., :-2], constants.masking, visible[..., np.newaxis, np.newaxis]
        )

    description = describe(pixels)
    return Weights(
        masks=by_rows(masks_of, description, visible_shares(pixels)),
        coupling=description[..., -2:] * np.float32(constants.coupling),
        responses=partial(_responses, constants),
        zeroing_penalty=float(constants.zeroing_penalty),
        subsampling_penalty=float(constants.subsampling_penalty),
    )


def adapted(earlier: Weights, distortion_map: np.ndarray, constants: Constants) -> Weights:
    """Weigh more where a file made with the `earlier` weights lost most of its score."""

    def factors_of(shares: np.ndarray) -> np.ndarray:
        return _powers(
            np.log(shares.astype(np.float64) + _LEAST_DISTORTION), constants.feedback, 1.0
        )

    structure, added, lost = np.moveaxis(distortion_map, 3, 0)
    red_green, _, blue_yellow = structure + added + lost
    parts = [structure[1] + added[1], lost[1], blue_yellow, red_green]
    factors = by_rows(
        factors_of, np.stack([part / (part.mean() + 1e-30) for part in parts], axis=-1)
    )
    means = factors.mean(axis=0).mean(axis=0)
    return replace(
        earlier, masks=by_rows(lambda old, new: old * new / means, earlier.masks, factors)
    )


def model(constants: Constants) -> WeightingModel:
    return WeightingModel(
        "perceptual",
        weights=partial(weighting, constants=constants),
        adapt=partial(adapted, constants=constants),
        is_exact=False,
    )


MODEL = model(SHIPPED)


def expected_distance(error: float) -> float:
    factor, power = SHIPPED.loss.tolist()
    return factor * error**power


def _powers(logarithms: np.ndarray, powers: np.ndarray, factors: np.ndarray | float) -> np.ndarray:
    # A product for each row of blocks is too small to wake BLAS's threads, which would spin.
    # Processors differ in the last bit of a float64 here, which rounding to float32 all but hides.
    products = np.exp(logarithms @ powers.reshape(9, -1).T.copy())
    return (products.reshape(*logarithms.shape[:2], 3, 3) * factors).astype(np.float32)


def _responses(constants: Constants, lambda_: float) -> np.ndarray:
    drift = min(max(math.log(lambda_ / TYPICAL_LAMBDA + 1e-9), _DRIFT_LIMITS[0]), _DRIFT_LIMITS[1])
    levels = constants.levels @ _KNOT_SHARES + drift * constants.drift @ _TERM_SHARES
    levels += constants.oblique[:, np.newaxis] * _OBLIQUENESS
    return (np.exp(levels)[:, np.newaxis] * _TERM_SHARES).reshape(3, 3, len(FREQUENCIES), -1)
