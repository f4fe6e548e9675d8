"""Judges of a decoded image, in PyTorch, so that each has a gradient.

Images are float (3, rows, columns), sRGB from 0 to 1. Each judge returns a distance. Butteraugli
is a close likeness of libjxl's, with its constants but with simpler line filters.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import pycvvdp
import torch
from torch import Tensor
from torch.nn import functional

from jpegopt.quality import ssimulacra2 as shipped
from jpegopt.quality import xyb

_OPSIN = torch.tensor(
    [[0.29957, 0.63373, 0.07771], [0.22159, 0.69391, 0.09873], [0.02, 0.02, 0.2048]]
)
_OPSIN_BIAS = torch.tensor([1.75575, 1.75575, 12.22645]).view(3, 1, 1)
_DISPLAY_NITS = 80
_LUMA = torch.tensor([[0.299, 0.587, 0.114]])
_TO_WHITE_XYZ = torch.tensor(
    [[0.43395, 0.37621, 0.18984], [0.21267, 0.71516, 0.07217], [0.01776, 0.10948, 0.87276]]
)

Judge = Callable[[Tensor, Tensor], Tensor]


def ssimulacra2(source: Tensor, decoded: Tensor) -> Tensor:
    pair = linear_light(torch.stack([source, decoded]))
    total = torch.zeros(())
    for weights in torch.tensor(shipped.WEIGHTS).float().view(3, -1, 6).unbind(1)[:-1]:
        used = weights.any(dim=1)
        first, second = to_xyb(pair)[:, used]
        mean, other_mean = _blur(first, 1.5), _blur(second, 1.5)
        structure = _structure_error(first, second) + (mean - other_mean) ** 2
        edges = (1 + (second - other_mean).abs()) / (1 + (first - mean).abs()) - 1
        maps = torch.stack([structure, edges, -edges], 1).relu()
        norms = torch.cat([maps.mean((2, 3)), _norm(maps, 4)], 1)
        total = total + (norms * weights[used]).sum()
        pair = functional.avg_pool2d(pair, 2, ceil_mode=True)
    return total


def butteraugli(source: Tensor, decoded: Tensor) -> Tensor:
    first, second = linear_light(source), linear_light(decoded)
    full = _butteraugli_map(first, second)
    half = _butteraugli_map(functional.avg_pool2d(first, 2), functional.avg_pool2d(second, 2))
    both = 0.85 * full + 0.5 * half.repeat_interleave(2, 0).repeat_interleave(2, 1)
    return (_norm(both, 3) + _norm(both, 6) + _norm(both, 12)) / 3


def colour_video_vdp(source: Tensor, decoded: Tensor) -> Tensor:
    return _display().loss(decoded[None], source[None], dim_order="BCHW").sum()


def ms_ssim(source: Tensor, decoded: Tensor) -> Tensor:
    """Wang, Simoncelli and Bovik (2003), on luma."""
    pair = mix(_LUMA, torch.stack([source, decoded]))
    similarity = torch.ones(())
    for power in (0.0448, 0.2856, 0.3001, 0.2363, 0.1333):
        structure = _structure_error(pair[0], pair[1])[:, 5:-5, 5:-5]
        similarity = similarity * (1 - structure.mean()) ** power
        pair = functional.avg_pool2d(pair, 2)
    return 1 - similarity


def squared_error(source: Tensor, decoded: Tensor) -> Tensor:
    return ((decoded - source) ** 2).mean()


def colour_difference(source: Tensor, decoded: Tensor) -> Tensor:
    """In CIELAB's a* and b*, blurred as the eye blurs colour."""
    light = mix(_TO_WHITE_XYZ, linear_light(torch.stack([source, decoded])))
    roots = torch.where(light > 0.008856, light.clamp(min=0.008) ** (1 / 3), 7.787 * light + 4 / 29)
    x, y, z = roots[1] - roots[0]
    difference = _blur(torch.stack([500 * (x - y), 200 * (y - z)]), 1.5)
    return ((difference**2).sum(0) + 0.25).sqrt().mean()


def lost_information(source: Tensor, decoded: Tensor) -> Tensor:
    """After Sheikh and Bovik's visual information fidelity (2006). It minds faint texture."""
    pair = 255 * mix(_LUMA, torch.stack([source, decoded]))
    lost = torch.zeros(())
    for sigma in (3.4, 1.8, 1.0):
        both = torch.stack([pair[0], pair[1] - pair[0]])
        signal, noise = (_blur(both**2, sigma) - _blur(both, sigma) ** 2).relu()
        lost = lost + (torch.log1p(signal / 2) - torch.log1p(signal / (noise + 2))).sum()
        pair = functional.avg_pool2d(pair, 2)
    return lost


JUDGES = ssimulacra2, butteraugli, colour_video_vdp, ms_ssim
PLAIN_JUDGES = squared_error, colour_difference, lost_information
"""These keep the model from hiding errors in a blind spot that all four share."""


def gradients(judges: Sequence[Judge], source: Tensor, decoded: Tensor) -> Tensor:
    """For uint8 (rows, columns, 3): (judges, 3, rows, columns).

    Each is scaled so that gradient × error is 1 a pixel on average. A judge's share in a mix of
    them is then its share of the bytes.
    """
    first, second = (image.permute(2, 0, 1).contiguous() / 255 for image in (source, decoded))
    found = []
    for judge in judges:
        variable = second.clone().requires_grad_()
        gradient = torch.autograd.grad(judge(first, variable), variable)[0].nan_to_num()
        found.append(gradient / ((gradient * (second - first) * 255).sum(0).mean() + 1e-20))
    return torch.stack(found)


@cache
def _display() -> pycvvdp.cvvdp:
    return pycvvdp.cvvdp(display_name="standard_fhd", device=torch.device("cpu"), quiet=True)


def linear_light(image: Tensor) -> Tensor:
    return torch.where(image <= 0.04045, image / 12.92, ((image + 0.055) / 1.055) ** 2.4)


def mix(matrix: Tensor, image: Tensor) -> Tensor:
    return (matrix @ image.flatten(-2)).unflatten(-1, image.shape[-2:])


def to_xyb(linear: Tensor) -> Tensor:
    cones = (mix(torch.tensor(xyb.CONES), linear) + xyb.CONE_BIAS) ** (1 / 3)
    long, medium, short = cones.unbind(-3)
    brightness = (long + medium) / 2
    return torch.stack([xyb.X_GAIN * (long - medium), brightness, short - brightness], -3)


def _norm(maps: Tensor, power: float) -> Tensor:
    peak = maps.detach().amax((-2, -1), keepdim=True) + 1e-12
    # The floor keeps powers clear of subnormal numbers, which are slow.
    shares = (maps / peak).clamp(min=0.01)
    return (shares**power).mean((-2, -1)) ** (1 / power) * peak[..., 0, 0]


@cache
def _gaussian(length: int, sigma: float) -> Tensor:
    distances = (torch.arange(length) - torch.arange(length)[:, None]).abs()
    taps = torch.exp(-0.5 * (distances / sigma) ** 2) * (distances <= max(2.25 * sigma, 4))
    return taps / taps.sum(1, keepdim=True)


def _blur(image: Tensor, sigma: float) -> Tensor:
    return _gaussian(image.shape[-2], sigma) @ image @ _gaussian(image.shape[-1], sigma).T


def _structure_error(first: Tensor, second: Tensor) -> Tensor:
    """One less SSIM's term for contrast and structure."""

    def variance(image: Tensor) -> Tensor:
        return _blur(image**2, 1.5) - _blur(image, 1.5) ** 2

    return variance(second - first) / (variance(first) + variance(second) + 0.0009)


def _shrunk(values: Tensor, by: float) -> Tensor:
    return values - values.clamp(-by, by)


def _softened(values: Tensor, beyond: float) -> Tensor:
    return values - 0.27578 * _shrunk(values, beyond)


def _bands(linear: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """Low, middle, high and ultra-high frequencies of X, Y and, for the first two, B."""
    light = mix(_OPSIN, linear * _DISPLAY_NITS) + _OPSIN_BIAS
    adapted = _blur(light, 1.2)
    long, medium, short = light * (19.245 * torch.log(adapted + 9.97106) - 23.16046) / adapted
    image = torch.stack([long - medium, long + medium, short])
    low = _blur(image, 7.15593)
    middle = _blur(image - low, 3.2249)
    red_green, luminance = (image - low - middle)[:2]
    red_green = red_green * (0.65302 + 0.34698 * 46 / (46 + luminance**2))
    high_x = _blur(red_green, 1.56416)
    high_y = _softened(_blur(luminance, 1.56416), 28.469)
    ultra_y = 2.69314 * _softened(luminance - high_y, 5.19175)
    high_y = 2.155 * high_y
    return (
        torch.stack([33.8328 * low[0], 14.4583 * low[1], 49.8798 * (low[2] - 0.36227 * low[1])]),
        torch.stack([_shrunk(middle[0], 0.29), middle[1] + middle[1].clamp(-0.1, 0.1), middle[2]]),
        torch.stack([_shrunk(high_x, 1.5), high_y + high_y.clamp(-0.132, 0.132)]),
        torch.stack([_shrunk(red_green - high_x, 0.04), ultra_y]),
    )


@cache
def _lines(shape: tuple[int, ...], spacing: int) -> Tensor:
    """The spectra of eight straight lines through a window of 9×9 pixels."""
    filters = torch.zeros(8, *shape)
    for line in range(8):
        down, across = math.sin(line * math.pi / 8), math.cos(line * math.pi / 8)
        for place in range(-4, 5, spacing):
            filters[line, round(place * down), round(place * across)] = 1
    return torch.fft.rfft2(filters).real.contiguous()


def _line_errors(first: Tensor, second: Tensor, weight: float, knee: float, spacing: int) -> Tensor:
    size = first.abs()
    along = second * first.sign()
    beyond = (0.55 * size - along).relu() - (along - 1.05 * size).relu()
    errors = 0.5**0.5 * (first - second) + 0.33**0.5 * beyond * first.sign()
    gain = (0.39906 if spacing == 1 else 0.61161) * weight**0.5 / 8.5
    errors = errors * gain * knee / (knee + (size + second.abs()) / 2)
    # PyTorch is several times slower to differentiate a convolution.
    sums = torch.fft.irfft2(torch.fft.rfft2(errors) * _lines(errors.shape, spacing))
    return 2 * (sums * sums).sum(0)


def _activity(high: Tensor, ultra: Tensor) -> Tensor:
    red_green, luminance = high + ultra
    strength = ((2.5 * red_green) ** 2 + (0.4 * luminance) ** 2 + 1e-6).sqrt()
    return _blur((6.19424 * (strength + 12.6105)).sqrt() - (6.19424 * 12.6105) ** 0.5, 2.7)


def _eroded(activity: Tensor) -> Tensor:
    padded = functional.pad(activity[None], (3, 3, 3, 3), "replicate")
    neighbours = functional.unfold(padded, 3, dilation=3).T
    least = neighbours.topk(3, largest=False).values
    return (least @ torch.tensor([0.45, 0.3, 0.25])).view_as(activity)


def _butteraugli_map(first: Tensor, second: Tensor) -> Tensor:
    low, middle, high, ultra = zip(_bands(first), _bands(second), strict=True)
    errors = torch.zeros(())
    for band, channel, weight, knee, spacing in (
        (ultra, 1, 1.10039, 71.78, 1),
        (ultra, 0, 173.5, 5.0, 1),
        (high, 1, 18.7237, 4498534, 2),
        (high, 0, 6923.99, 8051, 2),
        (middle, 1, 37.082, 130262060, 2),
        (middle, 0, 8246.75, 1009003, 2),
    ):
        errors = errors + _line_errors(band[0][channel], band[1][channel], weight, knee, spacing)
    errors = errors + _weighted_squares(high, [320, 1.2065])
    errors = errors + _weighted_squares(middle, [2150, 10.6195, 16.2176])
    activities = [_activity(*pair) for pair in zip(high, ultra, strict=True)]
    errors = errors + 10 * (activities[0] - activities[1]) ** 2
    masking = _eroded(activities[0])
    errors = errors * (1 + 2.54859 / (0.45194 * masking + 0.82959)) ** 2
    low_errors = _weighted_squares(low, [29.2354, 0.84463, 0.70365])
    errors = errors + low_errors * (1 + 0.50505 / (3.87449 * masking + 0.20026)) ** 2
    return (errors + 1e-6).sqrt() / 14.1


def _weighted_squares(pair: tuple[Tensor, ...], weights: list[float]) -> Tensor:
    return mix(torch.tensor([weights]), (pair[0] - pair[1]) ** 2)[0]
