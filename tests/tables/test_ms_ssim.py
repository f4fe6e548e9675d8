"""MS-SSIM, against its definition in double precision with every window."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

from jpegopt.tables.ms_ssim import MsSsim


def plain_ms_ssim(one, other):
    def blurred(plane):
        return gaussian_filter(plane, 1.5, radius=5)[5:-5, 5:-5]

    x, y = (pixels @ [0.299, 0.587, 0.114] for pixels in (one, other))
    score = 1.0
    for scale, exponent in enumerate([0.0448, 0.2856, 0.3001, 0.2363, 0.1333]):
        mean_x, mean_y = blurred(x), blurred(y)
        covariance = blurred(x * y) - mean_x * mean_y
        variances = blurred(x * x + y * y) - mean_x**2 - mean_y**2
        similarity = (2 * covariance + 7.65**2) / (variances + 7.65**2)
        if scale == 4:
            similarity *= (2 * mean_x * mean_y + 2.55**2) / (mean_x**2 + mean_y**2 + 2.55**2)
        score *= similarity.mean() ** exponent
        x, y = (one.reshape(len(one) // 2, 2, -1, 2).mean(axis=(1, 3)) for one in (x, y))
    return score


@pytest.mark.parametrize("quality", [10, 60, 90])
def test_it_follows_the_definition(quality):
    with Image.open(Path(__file__).parents[2] / "benchmark_images" / "coffee.png") as image:
        source, buffer = image.convert("RGB").crop((100, 0, 484, 384)), io.BytesIO()
    source.save(buffer, "JPEG", quality=quality)
    pixels, decoded = np.asarray(source), np.asarray(Image.open(buffer))
    ours = MsSsim(pixels).score(decoded)
    assert 1 - ours == pytest.approx(1 - plain_ms_ssim(pixels, decoded), rel=0.03)
    assert MsSsim(pixels).score(pixels) == 1
