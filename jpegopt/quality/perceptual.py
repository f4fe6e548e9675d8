"""The perceptual error model: what the source's own texture and colour let an error hide behind."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from jpegopt.codec.colour import TO_RGB
from jpegopt.quality import similarity, xyb
from jpegopt.quality.weighting import Weighting, visible_shares

KNOTS = np.array([0, 1, 2, 3, 4.5, 6.5, 10])
TERMS = np.array([0, 1.5, 5])
_CHANNELS = [(1,), (1,), (0, 1), (0, 1, 2)]


@dataclass(frozen=True)
class Constants:
    masking: np.ndarray  # 3, terms, features
    levels: np.ndarray  # 3, knots
    drift: np.ndarray  # 3, terms
    oblique: np.ndarray  # 3
    leak: np.ndarray  # 2
    feedback: np.ndarray  # 3, terms
    retention: np.ndarray
    boldness: np.ndarray


def describe(pixels):
    def visit(strip):
        return similarity.texture(strip), strip.inner if strip.scale == 3 else None

    scales = xyb.each_strip(pixels, _CHANNELS, visit)
    t = [np.concatenate([a for a, _ in strips], axis=1) for strips in scales]
    x, y, b = np.concatenate([c for _, c in scales[3]], axis=1).astype(np.float64)
    mean = y - 0.01 + xyb.CONE_BIAS ** (1 / 3)
    cones = np.stack([mean + (x - 0.42) / 14, mean - (x - 0.42) / 14, mean + b - 0.55], -1)
    linear = (cones**3 - xyb.CONE_BIAS) @ np.linalg.inv(xyb.CONES.astype(float)).T
    slopes = 2.4 / 1.055 * np.maximum(linear, 0.0031) ** (1 - 1 / 2.4)
    mix = np.einsum("cr,rk->rck", xyb.CONES, TO_RGB).reshape(3, 9)
    d = (slopes @ mix).reshape(*y.shape, 3, 3) / (3 * cones**2)[..., None]
    dy = (d[..., 0, :] + d[..., 1, :]) / 2
    dx = (d[..., 0, :] - d[..., 1, :]) * 7
    db = d[..., 2, :] - dy
    leak = dy[..., 1:] / dy[..., :1]
    faint = np.pad(t[0][0, ..., 1], 1, "edge")
    near = np.maximum(np.maximum(faint[:-2], faint[2:]), faint[1:-1])
    near = np.maximum(np.maximum(near[:, :-2], near[:, 2:]), near[:, 1:-1])
    features = np.log(
        np.stack(
            [
                t[0][0, ..., 0],
                t[0][0, ..., 1],
                t[0][0, ..., 2] + 0.002,
                near,
                t[1][0, ..., 0],
                t[2][1, ..., 0],
                t[3][1, ..., 0],
                dy[..., 0] ** 2,
                y + 0.05,
                t[2][0, ..., 0],
                t[3][2, ..., 0],
                dx[..., 0] ** 2 + 0.1,
                db[..., 1] ** 2 + 0.1,
                dx[..., 2] ** 2 + 0.3,
                (leak**2).sum(-1) + 0.05,
            ],
            -1,
        )
    )
    return features - CENTRES, leak, visible_shares(pixels)


CENTRES = np.array(
    [-1.0, -1.9, -3.8, -1.35, -1.4, -1.95, -2.6, -0.4, -0.75, -0.7, -1.2, -2.3, -0.35, 0, -2.4]
)


def perceptual(description, constants):
    features, leak, visible = description
    masks = np.exp(features @ constants.masking.reshape(9, -1).T).reshape(*visible.shape, 3, 3)

    def responses(down, across, price):
        radius = np.hypot(down, across)
        shares = np.array([np.interp(radius, TERMS, row) for row in np.eye(3)])
        levels = np.array([np.interp(radius, KNOTS, row) for row in constants.levels])
        levels += constants.drift @ shares * np.clip(np.log(price / 8 + 1e-9), -3, 3)
        levels += np.outer(constants.oblique, 2 * down * across / np.maximum(radius**2, 1e-9))
        return np.exp(levels)[:, None] * shares

    return Weighting(
        masks * visible[..., None, None],
        leak * constants.leak,
        responses,
        float(constants.retention[0]),
    )


def refined(weighting, blame, constants):
    luma, chroma = blame[1].astype(float), (blame[0] + blame[2]).astype(float)
    logs = [np.log(m / (m.mean() + 1e-30) + 0.1) for m in (luma, chroma)]
    logs = np.stack([logs[0], logs[1], logs[1]], -1)
    logs -= logs.mean((0, 1))
    return replace(weighting, masks=weighting.masks * np.exp(logs[..., None] * constants.feedback))


FITTED = Constants(
    **{
        k: np.array(v)
        for k, v in json.loads(Path(__file__).with_suffix(".json").read_text()).items()
    }
)


def weighting(pixels, constants):
    return perceptual(describe(pixels), constants)


def expected_loss(error):
    return 1.0 * error**0.8
