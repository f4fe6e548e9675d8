"""The perceptual model in PyTorch, and how far it is from the judges on a piece of one file.

The aim is that the model's gradient be the judges'. Then the files that are best by the model are
also best by them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import torch
from judges import linear_light, mix, to_xyb
from torch import Tensor, nn
from torch.nn import functional

from jpegopt.codec.colour import TO_RGB
from jpegopt.codec.dct import BASIS
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.quality import bands, blur
from jpegopt.quality.loss import BANDS, CHANNELS
from jpegopt.weighting import perceptual
from jpegopt.weighting.network import INPUT_LIMIT, OUTPUT_LIMIT
from jpegopt.weighting.perceptual import ERROR_INPUTS, MASKS, SOURCE_INPUTS, TERMS

WIDTH = 64
FLOORS = np.array([*[1e-3, 4e-4] * BANDS, *[2e-3] * 3, *[5e-8] * ERROR_INPUTS], np.float32)
_TYPICAL_MASKS = 0.3 * np.exp(
    [[0, -1, -2, -2.5, -3, -4], [-2, -3.5, -4, -5, -6, -6], [-1, -3, -3.5, -4, -5, -6]]
)
_TYPICAL_GAINS = [1600 if channel == 1 else 220 for listed in CHANNELS for channel in listed]
TYPICAL = np.array([*_TYPICAL_MASKS.ravel(), *np.repeat(_TYPICAL_GAINS, 2)], np.float32)

TO_RGB_MATRIX = torch.tensor(TO_RGB).float()
FROM_RGB = torch.linalg.inv(TO_RGB_MATRIX)
_DCT = torch.tensor(np.kron(BASIS, BASIS)[ZIGZAG]).float()
_TERM_SHARES = torch.tensor(perceptual.TERM_SHARES).float()


@dataclass
class Example:
    """One file. The last two axes are pixels or blocks."""

    source: Tensor
    decoded: Tensor
    """Both uint8 RGB."""
    gradient: Tensor
    """Half the judges' gradient by Y, Cb and Cr, in the model's units."""
    inputs: Tensor
    """The network's, in octaves. Those of the errors are relative to `overall`."""
    coupling: Tensor
    overall: Tensor
    lambda_: float

    def crop(self, top: int, left: int, blocks: int) -> "Example":
        def cut(grid: Tensor, scale: int) -> Tensor:
            return grid[
                :, top * scale : (top + blocks) * scale, left * scale : (left + blocks) * scale
            ].float()

        by_pixel = {name: cut(getattr(self, name), 8) for name in ("source", "decoded", "gradient")}
        return replace(self, **by_pixel, inputs=cut(self.inputs, 1), coupling=cut(self.coupling, 1))


class Learner(nn.Module):
    def __init__(self, examples: list[Example]) -> None:
        super().__init__()
        inputs = torch.cat([one.inputs[:, ::5, ::5].flatten(1).float() for one in examples], 1)
        self.register_buffer("centres", inputs.mean(1))
        self.register_buffer("scales", 1 / inputs.std(1))
        self.register_buffer(
            "overall_centres", torch.stack([one.overall for one in examples]).mean(0)
        )
        self.first = nn.Linear(SOURCE_INPUTS + ERROR_INPUTS, WIDTH)
        self.overall = nn.Parameter(torch.zeros(WIDTH, ERROR_INPUTS + 1))
        self.second = nn.Linear(WIDTH, WIDTH)
        self.last = nn.Linear(WIDTH, len(TYPICAL))
        self.last.weight.data *= 0.1
        self.responses = nn.Parameter(torch.zeros(3, 8, 8))
        self.drift = nn.Parameter(torch.zeros(3, TERMS))
        self.separable = nn.Parameter(torch.full((3, TERMS), 0.15))

    def forward(self, example: Example, *, sees_errors: bool) -> Tensor:
        """The masks and the gains, (outputs, rows, columns)."""
        inputs = (example.inputs.permute(1, 2, 0) - self.centres) * self.scales
        inputs = inputs.clamp(-INPUT_LIMIT, INPUT_LIMIT)
        count = None if sees_errors else SOURCE_INPUTS
        hidden = functional.linear(
            inputs[..., :count], self.first.weight[:, :count], self.first.bias
        )
        if sees_errors:
            overall = ((example.overall - self.overall_centres) / 2).clamp(
                -INPUT_LIMIT, INPUT_LIMIT
            )
            hidden = hidden + self.overall @ torch.cat([overall, torch.ones(1)])
        hidden = hidden.relu()
        octaves = self.last(hidden + self.second(hidden).relu()).clamp(-OUTPUT_LIMIT, OUTPUT_LIMIT)
        return (octaves.exp2() * torch.tensor(TYPICAL)).permute(2, 0, 1)

    def weights(self, masks: Tensor, lambda_: float) -> Tensor:
        """Each coefficient's, (3, rows, columns, 64)."""
        drift = np.clip(math.log(lambda_ / perceptual.TYPICAL_LAMBDA), *perceptual.DRIFT_LIMITS)
        responses = (
            (drift * self.drift).exp()[..., None] * _TERM_SHARES * self._responses()[:, None]
        )
        return torch.einsum("cthw,ctk->chwk", masks.unflatten(0, (3, TERMS)), responses)

    def arrays(self) -> dict[str, np.ndarray]:
        """What `perceptual.Learnt.read` reads."""
        tensors = {_stored_name(name): tensor for name, tensor in self.state_dict().items()}
        tensors["responses"] = self._responses().detach().contiguous()
        arrays = {name: tensor.numpy() for name, tensor in tensors.items()}
        return arrays | {"floors": FLOORS, "typical": TYPICAL}

    def adopt(self, arrays: Mapping[str, np.ndarray]) -> None:
        state = {name: torch.tensor(arrays[_stored_name(name)]) for name in self.state_dict()}
        state["responses"] = state["responses"].log()[:, np.argsort(ZIGZAG)].view(3, 8, 8)
        self.load_state_dict(state)

    def _responses(self) -> Tensor:
        """Symmetric, so that a picture fares the same when it is turned."""
        return ((self.responses + self.responses.mT) / 2).flatten(1)[:, ZIGZAG].exp()


def _stored_name(name: str) -> str:
    return name.removesuffix(".weight").replace(".", "_")


def misfit(learner: Learner, example: Example) -> Tensor:
    """Three misfits: of the masks without and with sight of the errors, and of the loss."""
    coupling = _enlarged(example.coupling, 8)

    def at_constant_brightness(gradient: Tensor) -> Tensor:
        return _dct(torch.cat([gradient[:1], gradient[1:] - coupling * gradient[:1]]))

    error = mix(FROM_RGB, example.decoded - example.source)
    error = _dct(torch.cat([error[:1] + (coupling * error[1:]).sum(0, keepdim=True), error[1:]]))
    wanted = at_constant_brightness(example.gradient)
    energies = _dct(mix(FROM_RGB, example.source)) ** 2
    # The errors have been paid for already: this is each coefficient's share of the distortion.
    shares, squares = wanted * error, error**2

    misfits = []
    for sees_errors in (False, True):
        outputs = learner(example, sees_errors=sees_errors)
        weights = learner.weights(outputs[:MASKS], example.lambda_)
        # Only proportions matter to the encoder, so each piece may have a scale of its own.
        mean = (weights * squares).mean()
        scale = shares.mean() / mean
        # A coefficient that is too faint ever to be coded says little about its weight.
        relevance = (weights * energies / mean / 10).detach().clamp(0.02, 1)
        relevance[..., 0] = 1
        scaled = weights * scale
        # A quasi-Poisson loss, which is least where a weight is mean share over mean square.
        fit = (relevance * (scaled * squares - shares * scaled.log())).mean() / shares.mean()
        misfits.append(fit + 0.01 * scale.log() ** 2)

    gradient = at_constant_brightness(
        mix(TO_RGB_MATRIX.T, _loss_gradient(example, outputs[MASKS:]))
    )
    weights = weights.detach()
    gradient = (
        gradient + (learner.separable.clamp(0, 1) @ _TERM_SHARES)[:, None, None] * weights * error
    )
    # A gradient that is out by d costs about d² / weight. Spikes count less: no step can use them.
    floor = 0.02 * weights[0].mean(-1, keepdim=True)
    costs = (wanted / scale.detach() - gradient) ** 2 / (weights + floor) / mean.detach()
    costs = 30 * ((1 + costs / 15).sqrt() - 1)
    return torch.stack([*misfits, (relevance * costs)[:, 1:-1, 1:-1].mean() / 2])


def _dct(planes: Tensor) -> Tensor:
    blocks = planes.unflatten(2, (-1, 8)).unflatten(1, (-1, 8)).transpose(2, 3)
    return blocks.flatten(3) @ _DCT.T


def _enlarged(grid: Tensor, factor: int) -> Tensor:
    return functional.interpolate(grid[None], scale_factor=factor)[0]


@cache
def _blur_matrix(length: int) -> Tensor:
    distances = (torch.arange(length) - torch.arange(length)[:, None]).abs()
    return torch.tensor([*blur.TAPS[blur.REACH :], 0])[distances.clamp(max=blur.REACH + 1)]


def _blur(planes: Tensor) -> Tensor:
    return _blur_matrix(planes.shape[1]) @ planes @ _blur_matrix(planes.shape[2])


def _pyramid(pixels: Tensor) -> list[Tensor]:
    light = linear_light(pixels / 255)
    return [
        to_xyb(functional.avg_pool2d(light, 2**scale))[list(listed)]
        for scale, listed in enumerate(CHANNELS)
    ]


def _loss_gradient(example: Example, gains: Tensor) -> Tensor:
    """What `quality.loss` computes, by R, G and B."""
    decoded = example.decoded.clone().requires_grad_()
    pyramid = _pyramid(decoded)
    by_scale = gains.split([2 * len(listed) for listed in CHANNELS])
    slopes = []
    for scale, source in enumerate(_pyramid(example.source)):
        own = by_scale[scale]
        own = _enlarged(own, 8 >> scale) if scale <= 3 else functional.avg_pool2d(own, 2)
        error = pyramid[scale].detach() - source
        mean = _blur(error)
        cover = _blur(torch.ones_like(source[:1]))
        variance = (_blur(source**2) / cover - (_blur(source) / cover) ** 2).relu()
        masked = own[0::2] * bands.MASKING_VARIANCE / (variance + bands.MASKING_VARIANCE)
        detail = own[1::2] * (error - mean)
        slopes.append(4**scale * (_blur(masked) * error + detail - _blur(masked * mean + detail)))
    return torch.autograd.grad(pyramid, decoded, slopes, create_graph=True)[0]
