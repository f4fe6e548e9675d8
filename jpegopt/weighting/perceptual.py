"""The perceptual weighting model: how visible an error is, by block, component and frequency.

A network gives each block's masks from the source's texture and colour. Shown a decoded file's
errors as well, it gives better masks, and the gains of the loss that refinement descends.
perceptual.npz holds all that was learnt, and names its corpus.
"""

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.quality import xyb
from jpegopt.quality.loss import BANDS, Loss
from jpegopt.secant import clamped
from jpegopt.weighting.network import INPUT_LIMIT, Network, evaluate
from jpegopt.weighting.weights import Feedback, WeightingModel, Weights, visible_shares

TERM_FREQUENCIES = 0, 1, 2, 3.5, 6, 10
"""Where each term holds alone, in half cycles across a block. In between, neighbours share."""
TERMS = len(TERM_FREQUENCIES)
MASKS = 3 * TERMS
SOURCE_INPUTS, ERROR_INPUTS = 2 * BANDS + 3, 2 * BANDS
TYPICAL_LAMBDA = 4.0
DRIFT_LIMITS = -2.0, 2.0  # The logarithms of the lambdas in training, over the typical one.
COUPLING_SHARE = 0.65
"""Luminance cancels this much of the brightness in a chrominance error. MS-SSIM sees none."""
# These were chosen on 30 other images of CID22.
_ZEROING_PENALTY = 0.2
_SQUARED_STEP_PER_LAMBDA = 11.0

_RADIUS = np.hypot(*np.divmod(ZIGZAG, 8))
TERM_SHARES = np.array([np.interp(_RADIUS, TERM_FREQUENCIES, row) for row in np.eye(TERMS)])


@dataclass(frozen=True, eq=False)
class Learnt:
    network: Network
    """Its inputs are the texture, the colours and the errors; its outputs the masks and gains."""
    overall: np.ndarray
    """What the whole image's errors add to the first layer: (units, `ERROR_INPUTS` + 1)."""
    overall_centres: np.ndarray
    responses: np.ndarray
    """A factor on each frequency's weight, (3 components, 64)."""
    drift: np.ndarray
    """For each component and term, a power of lambda: coarse files show their errors elsewhere."""
    separable: np.ndarray
    """For each component and term, the share of the weight that the loss does not stand for."""

    @classmethod
    def read(cls, path: Path) -> "Learnt":
        with np.load(path) as stored:
            network = Network(*(stored[name] for name in Network._fields))
            return cls(network, *(stored[name] for name in list(cls.__dataclass_fields__)[1:]))


def model(learnt: Learnt) -> WeightingModel:
    return WeightingModel("perceptual", partial(_weights, learnt), is_exact=False)


def coupling_at(colours: np.ndarray) -> np.ndarray:
    """How much a change in Cb and in Cr alters brightness, against one in Y, for linear colours."""
    # The slope of sRGB is nearly this power, 9/16, and square roots are the same on any processor.
    roots = np.sqrt(np.maximum(colours, 0.0031))
    slopes = roots * np.sqrt(np.sqrt(np.sqrt(roots)))
    effects = TO_RGB.T * xyb.CONES[:2].mean(axis=0)
    y, cb, cr = (sum(map(np.multiply, row.tolist(), slopes)) for row in effects)
    return np.stack([cb, cr]) / y * np.float32(COUPLING_SHARE)


def overall_errors(errors: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """In octaves: the root mean square of each row. Judges pool errors by norms of this kind."""
    return np.log2(np.square(errors).mean(axis=1, dtype=np.float64) + floors**2) / 2


def _weights(learnt: Learnt, pixels: np.ndarray, importance: np.ndarray) -> Weights:
    loss = Loss(pixels)
    colours = loss.colours()
    features = np.concatenate([loss.texture.reshape(2 * BANDS, -1), colours.reshape(3, -1)])
    visible = visible_shares(pixels)
    masks = evaluate(learnt.network, features, features[:0], MASKS)
    return Weights(
        masks=masks.reshape(3, TERMS, *visible.shape) * (visible * importance),
        coupling=coupling_at(colours),
        responses=partial(_responses, learnt),
        zeroing_penalty=_ZEROING_PENALTY,
        squared_step_per_lambda=_SQUARED_STEP_PER_LAMBDA,
        separable=np.einsum("ct,tk->ck", learnt.separable.clip(0, 1), TERM_SHARES),
        feedback=partial(_feedback, learnt, loss, features, visible, importance),
    )


def _feedback(
    learnt: Learnt,
    loss: Loss,
    features: np.ndarray,
    visible: np.ndarray,
    importance: np.ndarray,
    decoded: np.ndarray,
    present: np.ndarray,
) -> Feedback:
    pyramid, errors = loss.errors(decoded)
    rows = errors.reshape(ERROR_INPUTS, -1)
    outputs = evaluate(_knowing(learnt, rows), features, rows, MASKS + ERROR_INPUTS)
    masks = outputs[:MASKS].reshape(present.shape) * (visible * importance)
    # Lambda must keep its meaning, so the weighted error of luminance stays about what it was.
    # It is reckoned roughly: Y's detail at the two finest scales, by the masks of the four lowest
    # terms, where most of an error's energy lies.
    detail = errors[0, 1] + errors[2, 1] + 1e-12
    before, after = (
        (one[0, :4].sum(axis=0) * detail).sum(dtype=np.float64) for one in (present, masks)
    )
    factor = np.float32(before / after)
    gains = outputs[MASKS:].reshape(errors.shape)
    gains *= factor * importance
    masks *= factor
    return Feedback(masks, loss.gradient(decoded, pyramid, gains))


def _knowing(learnt: Learnt, errors: np.ndarray) -> Network:
    """The network for this file. It takes each block's errors relative to the whole image's."""
    network = learnt.network
    overall = overall_errors(errors, network.floors[SOURCE_INPUTS:])
    relative = ((overall - learnt.overall_centres) / 2).clip(-INPUT_LIMIT, INPUT_LIMIT)
    bias = network.first_bias + (learnt.overall * np.append(relative, 1)).sum(axis=1)
    centres = network.centres + np.pad(overall, (SOURCE_INPUTS, 0))
    return network._replace(centres=centres.astype(np.float32), first_bias=bias.astype(np.float32))


def _responses(learnt: Learnt, lambda_: float) -> np.ndarray:
    drift = clamped(math.log(lambda_ / TYPICAL_LAMBDA + 1e-9), *DRIFT_LIMITS)
    by_term = np.exp(drift * learnt.drift.astype(np.float64))
    return by_term[:, :, np.newaxis] * TERM_SHARES * learnt.responses[:, np.newaxis]


SHIPPED = Learnt.read(Path(__file__).with_suffix(".npz"))
MODEL = model(SHIPPED)
