"""Refinement and the learnt model, judged by SSIMULACRA2, which they learnt from, and by SSIM."""

import io
import threading
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.metrics import structural_similarity

import jpegopt
from jpegopt.encoding import encoder as encoder_module
from jpegopt.encoding import tiles
from jpegopt.encoding.coefficients import BY_MCU, Coefficients
from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import METRICS, SSIMULACRA2
from jpegopt.options import Options
from jpegopt.progress import Monitor, announcing_compilations
from jpegopt.quality.ssimulacra2 import Scorer
from jpegopt.search.rate_distortion.chroma import Chroma
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.weighting import network, perceptual
from jpegopt.weighting.weights import SQUARED_ERROR, even_importance

PHOTOS = {"face": data.astronaut()[:251, 100:403], "grey": data.camera()[40:300, 100:400]}


def refined(source, subsampling="auto"):
    planner = Planner(Encoder(source), SSIMULACRA2, Options(subsampling=subsampling))
    return planner.encoder, planner.refined(2.0, Chroma(planner).choose(2.0)[0])


@pytest.mark.parametrize(
    ("name", "subsampling"), [("face", "444"), ("face", "420"), ("grey", "auto")]
)
def test_more_passes_need_fewer_bytes_for_a_score(name, subsampling):
    encoder, recipe = refined(PHOTOS[name], subsampling)
    first = recipe.passes[1]
    trials = [encoder.trial(one, SSIMULACRA2) for one in (first, recipe, recipe.refined_to(12))]
    # Along an image's curve, size goes as about this power of the distance.
    sizes = [one.size * SSIMULACRA2.distance(SSIMULACRA2.score(one)) ** 0.62 for one in trials]
    assert sizes[1] < 0.995 * sizes[0]
    assert sizes[2] < 0.999 * sizes[1]


@pytest.mark.parametrize("name", PHOTOS)
def test_each_effort_saves_bytes_over_the_one_before(name):
    fast, default, most = (
        jpegopt.compress(PHOTOS[name], effort=effort).size for effort in ("fast", "default", "max")
    )
    assert default < 0.96 * fast
    assert most < 0.99 * default


@pytest.mark.parametrize("name", PHOTOS)
def test_files_beat_libjpegs_by_ssim_too(name):
    source, ours = PHOTOS[name], jpegopt.compress(PHOTOS[name]).data
    for quality in range(50, 101):
        theirs = io.BytesIO()
        Image.fromarray(source).save(theirs, "JPEG", quality=quality, optimize=True)
        if theirs.tell() >= len(ours):
            break
    luma = np.asarray(Image.fromarray(source).convert("L"))
    similarities = [
        structural_similarity(luma, np.asarray(Image.open(file).convert("L")))
        for file in (io.BytesIO(ours), theirs)
    ]
    assert similarities[0] > similarities[1]


def test_a_stored_chain_of_passes_gives_the_same_bytes_in_a_new_encoder():
    encoder, recipe = refined(PHOTOS["face"])
    stored = Recipe.from_record(recipe.to_record())
    assert stored.depth == recipe.depth > 1
    assert Encoder(PHOTOS["face"]).encode(stored) == encoder.encode(recipe)


@pytest.mark.parametrize("given", [perceptual.SOURCE_INPUTS, None])
def test_the_network_computes_what_plain_matrices_do(given):
    layers = perceptual.SHIPPED.network
    octaves = np.random.default_rng(0).normal(0, 2, (9000, len(layers.centres))) / layers.scales
    inputs = np.exp2(layers.centres + octaves).astype(np.float32)
    values = ((np.log2(inputs + layers.floors) - layers.centres) * layers.scales).clip(-4, 4)
    hidden = np.maximum(values[:, :given] @ layers.first[:, :given].T + layers.first_bias, 0)
    hidden += np.maximum(hidden @ layers.second.T + layers.second_bias, 0)
    expected = np.exp2((hidden @ layers.last.T + layers.last_bias).clip(-8, 8)) * layers.typical
    found = network.evaluate(
        layers, inputs.T[:5].copy(), inputs.T[5:given].copy(), len(layers.last)
    )
    np.testing.assert_allclose(found.T, expected, rtol=0.01)


@pytest.fixture
def small_tiles(monkeypatch):
    """Makes `PHOTOS` count as large, and cuts them into tiles whose last ones are ragged."""
    monkeypatch.setattr(encoder_module, "LARGE_AREA", 50_000)
    monkeypatch.setattr(tiles, "_LONGEST_SIDE", 160)


@pytest.mark.parametrize(
    ("name", "subsampling"), [("face", "444"), ("face", "420"), ("grey", "grey")]
)
def test_tiles_join_up_into_the_whole_images_coefficients(name, subsampling, small_tiles):
    def plain(tile):
        own = Coefficients.of(tile.pixels, subsampling, SQUARED_ERROR.weights(*tile))
        return replace(own, shifts=np.zeros_like(own.values))

    blocks = even_importance(PHOTOS[name]).shape
    image = tiles.Tile(PHOTOS[name], np.random.default_rng(0).random(blocks, np.float32))
    joined = tiles.coefficients_by_tiles(image, subsampling, plain)
    for array in BY_MCU:
        np.testing.assert_array_equal(getattr(joined, array), getattr(plain(image), array))


@pytest.mark.parametrize("metric", METRICS.values())
@pytest.mark.parametrize("is_tiled", [False, True])
def test_importance_moves_errors_away_through_every_pass(metric, is_tiled, request):
    if is_tiled:
        request.getfixturevalue("small_tiles")
    # Two copies side by side, so that only importance tells the halves apart.
    source = np.tile(PHOTOS["face"][:, :160], (1, 2, 1))
    importance = even_importance(source).copy()
    importance[:, 20:] = 6

    def error_ratios(importance):
        planner = Planner(Encoder(source, importance=importance), metric, Options())
        assert planner.encoder.is_large == is_tiled
        recipe = planner.refined(float(np.sqrt(np.prod(metric.lambda_range))) * 4, "420")
        deepest = recipe.refined_to(8 if planner.refinements else 0)
        for one in (recipe.passes[0], recipe, deepest):
            decoded = np.asarray(Image.open(io.BytesIO(planner.encoder.encode(one))))
            left, right = np.split(np.square(decoded - source.astype(float)), 2, axis=1)
            yield right.mean() / left.mean()

    assert all(0.9 < ratio < 1.1 for ratio in error_ratios(None))
    assert max(error_ratios(importance)) < 0.8


def test_a_mosaic_keeps_each_tiles_importance():
    levels = np.random.default_rng(0).integers(1, 255, (100, 150), np.uint8)
    source = np.kron(levels, np.ones((8, 8), np.uint8))
    small = Encoder(source, importance=levels.astype(np.float32)).mosaic(100_000)
    assert small.area < source.size / 4
    np.testing.assert_array_equal(small.weights(SQUARED_ERROR).masks[0, 0], small.pixels[::8, ::8])


@pytest.mark.parametrize("name", PHOTOS)
def test_a_large_image_keeps_its_goal_and_the_gain_of_refinement(name, small_tiles):
    source = PHOTOS[name]
    default, fast = jpegopt.compress(source), jpegopt.compress(source, effort="fast")
    assert default.size < 0.97 * fast.size
    assert default.ssimulacra2 >= 80
    assert default.ssimulacra2 == Scorer(source).score(
        np.asarray(Image.open(io.BytesIO(default.data)))
    )
    assert jpegopt.compress(source, jobs=1).data == default.data


def test_refinement_by_tiles_can_be_cancelled(small_tiles):
    encoder, recipe = refined(PHOTOS["face"])
    stop = threading.Event()
    stop.set()
    with announcing_compilations(Monitor(cancel=stop)), pytest.raises(jpegopt.CancelledError):
        encoder.encode(recipe)


@pytest.mark.parametrize("metric", METRICS.values())
def test_a_sample_made_alone_is_that_of_the_whole(metric):
    encoder = Encoder(data.astronaut()[:499, :75])
    alone = encoder.sample(metric.weighting, "444", None, 9000)
    cut = encoder.coefficients(metric.weighting, "444").sample(9000)
    assert (alone.layout, alone.scale) == (cut.layout, cut.scale)
    assert alone.scale > 3
    for name in BY_MCU:
        np.testing.assert_array_equal(getattr(alone, name), getattr(cut, name))
