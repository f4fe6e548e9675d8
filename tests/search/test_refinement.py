"""Refinement and the learnt model, judged by metrics that they were not trained on."""

import io

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.metrics import structural_similarity

import jpegopt
from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import SSIMULACRA2
from jpegopt.options import Options
from jpegopt.search.rate_distortion.planner import Planner
from jpegopt.weighting import network, perceptual

PHOTOS = {"face": data.astronaut()[:251, 100:403], "grey": data.camera()[40:300, 100:400]}


def refined(source, subsampling="auto"):
    planner = Planner(Encoder(source), SSIMULACRA2, Options(subsampling=subsampling))
    return planner.encoder, planner.refined(2.0)


@pytest.mark.parametrize(
    ("name", "subsampling"), [("face", "444"), ("face", "420"), ("grey", "auto")]
)
def test_more_passes_need_fewer_bytes_for_a_score(name, subsampling):
    encoder, recipe = refined(PHOTOS[name], subsampling)
    first = recipe.passes[1]
    trials = [encoder.trial(one, SSIMULACRA2) for one in (first, recipe, recipe.refined_to(12))]
    # Along an image's curve, size goes as about this power of the distance.
    sizes = [one.size * SSIMULACRA2.distance(one.ssimulacra2) ** 0.62 for one in trials]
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
