import numpy as np
import pytest
import twins
from scipy.ndimage import gaussian_filter

from jpegopt.codec.dct import FIXED_POINT
from jpegopt.codec.layout import Layout
from jpegopt.codec.syntax import ZIGZAG
from jpegopt.codec.transform import transform


def transformed(pixels, subsampling, coupling=(0, 0)):
    layout = Layout(pixels.shape[1], pixels.shape[0], subsampling)
    leaks = np.full((layout.mcus, layout.span**2, 2), coupling, np.float32)
    coefficients, _, lost = transform(pixels, layout, leaks)
    return twins.planes_of(coefficients / FIXED_POINT, layout), lost


def test_zigzag_is_the_standards():
    assert ZIGZAG.tolist() == twins.ZIGZAG
    assert ZIGZAG[:10].tolist() == [0, 1, 8, 16, 9, 2, 3, 10, 17, 24]


@pytest.mark.parametrize(("height", "width"), [(1, 1), (13, 17), (8, 8), (75, 9), (3, 70)])
def test_full_resolution_planes_come_back_from_the_coefficients(height, width):
    pixels = np.random.default_rng(0).integers(0, 256, (height, width, 3), np.uint8)
    padding = [(0, -height % 8), (0, -width % 8)]
    planes, lost = transformed(pixels, "444")
    expected = twins.ycbcr(np.pad(pixels, [*padding, (0, 0)], "edge"))
    np.testing.assert_allclose(planes, expected, atol=0.1)
    assert not lost.any()
    (grey,), _ = transformed(pixels[..., 0].copy(), "grey")
    np.testing.assert_allclose(grey + 128, np.pad(pixels[..., 0], padding, "edge"), atol=0.1)


def test_halved_chrominance_is_the_least_squares_inverse_of_the_decoders_filter():
    noise = np.random.default_rng(1).uniform(0, 255, (80, 48, 3))
    pixels = gaussian_filter(noise, (0.6, 0.6, 0)).astype(np.uint8)
    luminance, *chrominance = twins.ycbcr(pixels)
    planes, lost = transformed(pixels, "420", coupling=(0.5, 0.25))
    losses = [
        full - twins.stretched(half) for full, half in zip(chrominance, planes[1:], strict=True)
    ]
    for full, loss, measured in zip(chrominance, losses, lost[7].sum(axis=0), strict=True):
        least = ((full - twins.stretched(twins.halved(full))) ** 2).sum()
        assert least <= (loss**2).sum() <= 1.05 * least
        assert measured == pytest.approx((loss[32:48, 16:32] ** 2).sum(), rel=0.002)
    mended = luminance + 0.5 * losses[0] + 0.25 * losses[1]
    np.testing.assert_allclose(planes[0][1:-1, 1:-1], mended[1:-1, 1:-1], atol=0.15)


def test_pure_white_and_black_pixels_are_marked():
    pixels = np.random.default_rng(3).choice(np.uint8([0, 1, 254, 255]), (8, 24))
    _, clipped, _ = transform(pixels, Layout(24, 8, "grey"), np.zeros((3, 1, 2), np.float32))
    tiles = np.array(np.hsplit(pixels, 3))
    assert (clipped[:, 0] == np.hstack([twins.bits_of(tiles == pure) for pure in (255, 0)])).all()


def test_blocks_outside_the_image_cost_nothing_to_code():
    pixels = np.random.default_rng(2).integers(0, 256, (5, 7, 3), np.uint8)
    coefficients, _, _ = transform(pixels, Layout(7, 5, "420"), np.zeros((1, 4, 2), np.float32))
    assert not coefficients[0, 1:4, 1:].any()
    assert (coefficients[0, 1:4, 0] == coefficients[0, 0, 0]).all()
