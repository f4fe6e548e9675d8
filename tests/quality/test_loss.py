"""The loss's backward kernels, against finite differences of a plain version in float64."""

import numpy as np
import pytest
from scipy.ndimage import correlate1d, uniform_filter
from skimage import data
from test_scores import linear_light, plain_xyb

from jpegopt.codec.colour import TO_RGB
from jpegopt.codec.refinement import by_halved_samples
from jpegopt.quality import blur
from jpegopt.quality.loss import BANDS, CHANNELS, Loss
from jpegopt.system.threads import thread_limit

SIZES = [(1, 1), (13, 17), (64, 32), (150, 77)]


def blurred(plane, mode):
    taps = blur.TAPS.astype(float)
    return correlate1d(correlate1d(plane, taps, 0, mode=mode), taps, 1, mode=mode)


def plain_bands(pixels):
    light = linear_light(pixels)
    for scale, listed in enumerate(CHANNELS):
        yield from ((scale, plane) for plane in plain_xyb(light)[list(listed)])
        even = np.pad(light, [(0, len(light) % 2), (0, light.shape[1] % 2), (0, 0)], "edge")
        light = (even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]) / 4


def plain_maps(source, decoded):
    """For each band: its scale, and the structure and detail of each of its pixels."""
    for (scale, first), (_, second) in zip(plain_bands(source), plain_bands(decoded), strict=True):
        variance = blurred(first**2, "nearest") - blurred(first, "nearest") ** 2
        error = second - first
        mean = blurred(error, "constant")
        structure = (blurred(error**2, "constant") - mean**2) / (1 + variance / 0.00045)
        yield scale, np.array([structure, (error - mean) ** 2])


def plain_loss(source, decoded, gains):
    total = 0
    for (scale, maps), own in zip(plain_maps(source, decoded), gains, strict=True):
        if scale > 3:
            rows, columns = np.indices(own.shape[1:]) // 2
            total += 64 * (own * maps[:, rows, columns]).sum()
        else:
            rows, columns = np.indices(maps.shape[1:]) >> 3 - scale
            total += 4**scale * (own[:, rows, columns] * maps).sum()
    return total


def pair_of(size, *, grey=False):
    source = data.coffee()[100 : 100 + size[0], 200 : 200 + size[1]].clip(15, 240)
    source = source[..., 1].copy() if grey else source
    noise = np.random.default_rng(0).integers(-12, 13, source.shape)
    return source, np.uint8(source + noise)


def gradient_of(source, decoded, gains, coupling=(0, 0)):
    loss, (height, width) = Loss(source), source.shape[:2]
    gradient = loss.gradient(decoded, loss.errors(decoded)[0], gains)
    shares = np.multiply.outer(
        np.float32(coupling), np.ones((height // 8 + 1, width // 8 + 2), "f4")
    )
    planes = np.zeros((3, height, width + 16), np.float32)
    gradient.fill(shares, 0, planes)
    assert not planes[..., width:].any()
    return 2 * planes[..., :width]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("band", range(BANDS))
@pytest.mark.parametrize("form", range(2))
def test_each_term_has_the_gradient_of_finite_differences(size, band, form):
    source, decoded = pair_of(size)
    random = np.random.default_rng([band, form])
    gains = np.zeros((BANDS, 2, -(-size[0] // 8), -(-size[1] // 8)), np.float32)
    gains[band, form] = random.uniform(0.2, 2, gains.shape[2:])
    coupling = 0.2, -0.3
    gradient = gradient_of(source, decoded, gains, coupling)

    direction = random.normal(size=gradient.shape)
    change = direction.copy()
    change[0] -= np.tensordot(coupling, direction[1:], 1)
    change = np.moveaxis(change, 0, 2) @ TO_RGB.T * 1e-3
    ends = [plain_loss(source, decoded + sign * change, gains) for sign in (1, -1)]
    expected = (ends[0] - ends[1]) / 2e-3
    tolerance = 0.03 * float(np.linalg.norm(gradient)) + 1e-12
    assert (gradient * direction).sum() == pytest.approx(expected, abs=tolerance)


def test_a_grey_image_has_the_gradient_of_equal_red_green_and_blue():
    pair = pair_of((70, 45), grey=True)
    gains = np.ones((BANDS, 2, 9, 6), np.float32)
    coloured = [np.dstack([image] * 3) for image in pair]
    np.testing.assert_array_equal(gradient_of(*pair, gains), gradient_of(*coloured, gains))


def test_no_gradient_pushes_a_clipped_pixel_further_out():
    source = np.full((24, 24), 255, np.uint8)
    decoded = source.copy()
    decoded[12, 12] = 200
    gradient = gradient_of(source, decoded, np.ones((BANDS, 2, 3, 3), np.float32))[0]
    assert gradient[12, 12] < 0
    assert np.count_nonzero(gradient < 0) == 1


@pytest.mark.parametrize("size", SIZES)
def test_errors_by_block_are_the_means_of_the_plain_maps(size):
    source, decoded = pair_of(size)
    found = Loss(source).errors(decoded)[1]
    for (scale, maps), own in zip(plain_maps(source, decoded), found, strict=True):
        for row, column in np.ndindex(own.shape[1:]):
            top, left, side = 8 * row >> scale, 8 * column >> scale, max(8 >> scale, 1)
            expected = maps[:, top : top + side, left : left + side].mean(axis=(1, 2))
            np.testing.assert_allclose(own[:, row, column], expected, rtol=0.02, atol=1e-9)


def test_texture_and_colours_are_those_of_each_block():
    source = pair_of((40, 48))[0]
    loss, plane = Loss(source), plain_xyb(linear_light(source))[1]
    deviation = np.sqrt(blurred(plane**2, "nearest") - blurred(plane, "nearest") ** 2)
    expected = uniform_filter(deviation, 8)[4::8, 4::8]
    np.testing.assert_allclose(loss.texture[0, 1], expected, rtol=0.01)
    means = linear_light(source).reshape(5, 8, 6, 8, 3).mean(axis=(1, 3))
    np.testing.assert_allclose(np.moveaxis(loss.colours(), 0, 2), means, atol=1e-4)


def test_the_gradient_does_not_depend_on_threads():
    pair, gains = pair_of((290, 100)), np.ones((BANDS, 2, 37, 13), np.float32)
    with thread_limit(1):
        alone = gradient_of(*pair, gains)
    with thread_limit(3):
        np.testing.assert_array_equal(gradient_of(*pair, gains), alone)


def test_a_gradient_by_halved_samples_is_the_transpose_of_the_decoders_filter():
    random = np.random.default_rng(0)
    by_pixels = random.normal(size=(32, 48)).astype(np.float32)
    change = random.normal(size=(16, 24))
    stretched = change.repeat(2, 0).repeat(2, 1)
    for axis in range(2):
        stretched = correlate1d(stretched, [0.25, 0.5, 0.25], axis, mode="constant")
    # Away from the edges, where the decoder repeats samples, the two agree exactly.
    by_pixels[[0, -1]] = by_pixels[:, [0, -1]] = 0
    by_samples = by_halved_samples(np.pad(by_pixels, [(1, 1), (0, 64)]))[:, :24]
    assert (by_samples * change).sum() == pytest.approx((by_pixels * stretched).sum(), rel=1e-4)
