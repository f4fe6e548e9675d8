import io

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import correlate1d
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

import jpegopt
from jpegopt.quality import blur, pyramid, recursive, ssimulacra2, xyb
from jpegopt.quality.guard import plain_scores
from jpegopt.quality.psnr import psnr, with_rounding
from jpegopt.quality.ssimulacra2 import Scorer


def decode(jpeg):
    return np.asarray(Image.open(io.BytesIO(jpeg)))


def jpeg_of(pixels, quality):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "JPEG", quality=quality)
    return buffer.getvalue()


def linear_light(pixels):
    encoded = np.broadcast_to(np.atleast_3d(pixels), (*pixels.shape[:2], 3)) / 255
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def plain_xyb(linear):
    long, medium, short = np.moveaxis(np.cbrt(linear @ xyb.CONES.T + xyb.CONE_BIAS), 2, 0)
    y = (long + medium) / 2
    return np.array(
        [7 * (long - medium) + 0.42, y - xyb.CONE_BIAS ** (1 / 3) + 0.01, short - y + 0.55]
    )


def blurred(plane):
    taps = blur.TAPS.astype(float)
    return correlate1d(correlate1d(plane, taps, 0, mode="constant"), taps, 1, mode="constant")


def plain_maps(first, second):
    one, other = blurred(first), blurred(second)
    variances = blurred(first**2) - one**2 + blurred(second**2) - other**2
    structure = (2 * (blurred(first * second) - one * other) + 0.0009) / (variances + 0.0009)
    edges = (1 + abs(second - other)) / (1 + abs(first - one)) - 1
    return np.maximum([1 - (1 - (one - other) ** 2) * structure, edges, -edges], 0)


def plain_score(source, decoded):
    """The metric's definition, in float64 and on whole images."""
    pair, norms = [linear_light(source), linear_light(decoded)], []
    while len(norms) < 6 and min(pair[0].shape[:2]) >= 8:
        if norms:
            even = [
                np.pad(one, [(0, len(one) % 2), (0, one.shape[1] % 2), (0, 0)], "edge")
                for one in pair
            ]
            pair = [
                (one[::2, ::2] + one[1::2, ::2] + one[::2, 1::2] + one[1::2, 1::2]) / 4
                for one in even
            ]
        maps = np.array([plain_maps(*planes) for planes in zip(*map(plain_xyb, pair), strict=True)])
        norms.append(np.hstack([maps.mean(axis=(2, 3)), (maps**4).mean(axis=(2, 3)) ** 0.25]))
    ordered = np.swapaxes(norms, 0, 1).reshape(-1, 6)
    x = (ordered * ssimulacra2.WEIGHTS[: len(ordered)]).sum() * 0.9562382616834844
    return (
        100 - 10 * (2.3267656429 * x - 0.0208845212 * x**2 + 6.2484966e-05 * x**3) ** 0.6276336468
    )


@pytest.mark.parametrize("size", [(8, 8), (13, 17), (64, 33), (65, 130), (201, 259)])
def test_ssimulacra2_follows_its_definition(size):
    source = data.chelsea()[60 : 60 + size[0], 100 : 100 + size[1]]
    decoded = decode(jpeg_of(source, 40))
    score = Scorer(source).score(decoded)
    assert score == pytest.approx(plain_score(source, decoded), abs=0.06)


def test_grey_scores_as_equal_red_green_and_blue():
    grey = data.camera()[:70, 200:299]
    decoded = decode(jpeg_of(grey, 40))
    pairs = [(grey, decoded), (np.dstack([grey] * 3), decoded), (grey, np.dstack([decoded] * 3))]
    assert (
        len({(Scorer(one).score(other), round(psnr(one, other), 9)) for one, other in pairs}) == 1
    )


@pytest.mark.parametrize("size", [(301, 277), (512, 120), (40, 300)])
def test_a_huge_image_gets_the_same_score_from_less_memory(size, monkeypatch):
    source = data.astronaut()[: size[0], : size[1]]
    decoded = decode(jpeg_of(source, 60))
    expected = Scorer(source).score(decoded)
    monkeypatch.setattr(pyramid, "HUGE_AREA", 0)
    assert Scorer(source).score(decoded) == expected


def test_the_recursive_blur_is_the_exact_one_but_for_rounding():
    random = np.random.default_rng(0)
    first = random.uniform(0.2, 0.6, (23, 37)).astype(np.float32)
    second = first + random.normal(0, 0.03, first.shape).astype(np.float32)
    expected = plain_maps(first.astype(float), second.astype(float))[0]
    sums = recursive.dissimilarity(first, second)
    assert sums == pytest.approx((expected.sum(), (expected**4).sum()), rel=1e-3)


def test_identical_images_score_100_and_tiny_ones_are_scored_with_repeated_edges():
    source = data.coffee()[:40, :40]
    assert Scorer(source).score(source) == 100
    tiny, other = source[:3, :5], source[1:4, :5]
    padded = [np.pad(one, [(0, 5), (0, 3), (0, 0)], "edge") for one in (tiny, other)]
    assert Scorer(tiny).score(other) == pytest.approx(plain_score(*padded), abs=0.06)


@pytest.mark.parametrize("size", [(1, 1), (13, 17), (1300, 1100)])
def test_psnr_agrees_with_scikit_image(size):
    first, second = np.random.default_rng(0).choice(np.uint8([0, 3, 255]), (2, *size, 3))
    assert psnr(first, second) == pytest.approx(peak_signal_noise_ratio(first, second), abs=1e-9)
    assert psnr(first, np.dstack([second, first[..., 0]])) == psnr(first, second)
    assert psnr(first, first) == 100
    assert plain_scores(first, second).psnr == psnr(first, second)


@pytest.mark.parametrize("error", [1 / 12, 0.2, 3])
def test_the_rounding_of_grey_is_predicted(error):
    noise = np.random.default_rng(0).normal(0, error**0.5, 200_000)
    assert with_rounding(error, grey=True) == pytest.approx((noise.round() ** 2).mean(), rel=0.02)


def test_measure_gives_every_score_and_refuses_another_size():
    source = data.astronaut()[:96, 150:280]
    jpeg = jpeg_of(source, 60)
    found, decoded = jpegopt.measure(source, jpeg), decode(jpeg)
    assert found.size == len(jpeg)
    assert found.psnr == pytest.approx(peak_signal_noise_ratio(source, decoded))
    assert found.ssimulacra2 == pytest.approx(plain_score(source, decoded), abs=0.1)
    assert jpegopt.measure(source, jpeg_of(source, 10)).ssim < found.ssim < 1
    with pytest.raises(jpegopt.InputError, match=r"130×96, but .* 130×95"):
        jpegopt.measure(source[1:], jpeg)
