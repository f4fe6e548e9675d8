import io
import re
import shutil
import subprocess
import warnings
from dataclasses import replace

import numpy as np
import pytest
import twins
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image

from jpegopt.codec.layout import Layout
from jpegopt.codec.progression import choose_bands
from jpegopt.codec.rounding import round_levels, tally
from jpegopt.codec.scans import Band, interleaved_scan
from jpegopt.codec.writer import write_baseline, write_progressive
from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.metrics import METRICS
from jpegopt.quality.decoding import decode

DJPEG = shutil.which("djpeg")
SUBSAMPLINGS = ["grey", "444", "420"]
DEEP_BANDS = [(1, 2, 2), (3, 63, 2), (1, 63, 1, True), (1, 9, 0, True), (10, 63, 0, True)]


def decoded(data):
    """Pillow's pixels, after both it and `djpeg -strict` have read the file without complaint."""
    if DJPEG:
        run = subprocess.run([DJPEG, "-strict"], input=data, capture_output=True, check=False)
        assert (run.returncode, run.stderr) == (0, b"")
    with warnings.catch_warnings(action="error"), Image.open(io.BytesIO(data)) as image:
        return np.asarray(image)


@pytest.mark.skipif(not DJPEG, reason="needs djpeg: without it, only Pillow checks these files")
def test_the_strict_decoder_would_notice_a_fault():
    data = Encoder(np.eye(16, dtype=np.uint8) * 255).encode(
        Recipe("rounding", "grey", np.ones((2, 64), int))
    )
    with pytest.raises(AssertionError, match="Corrupt"):
        decoded(data[:-6] + data[-2:])


def deep_bands(layout):
    return tuple(Band(one, *band) for band in DEEP_BANDS for one in range(layout.components))


def random_levels(layout, seed, density):
    random, shape = np.random.default_rng(seed), (layout.mcus, layout.slots, 64)
    return (random.laplace(0, 4, shape) * (random.random(shape) < density)).astype(np.int16)


@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
@pytest.mark.parametrize("density", [0, 0.03, 0.4, 1])
def test_a_decoder_finds_the_levels_that_were_written(subsampling, density):
    layout, tables = Layout(41, 23, subsampling), np.random.default_rng(0).integers(1, 5, (2, 64))
    levels = random_levels(layout, 1, density)
    data = write_baseline(interleaved_scan(levels, layout), layout, tables)
    steps = tables[[0] * layout.span**2 + [1] * (layout.components - 1)][:, twins.ZIGZAG]
    planes = twins.planes_of(levels * steps, layout)
    if subsampling == "420":
        planes[1:] = [twins.stretched(plane[:12, :21]) for plane in planes[1:]]
    image = Image.open(io.BytesIO(data))
    image.draft("YCbCr", image.size)
    expected = np.dstack([plane[:23, :41] + 128 for plane in planes]).clip(0, 255)
    np.testing.assert_allclose(np.atleast_3d(image), expected, atol=1.6)
    assert image.quantization[0] == tables[0].tolist()
    for bands in (choose_bands(levels, layout), deep_bands(layout)):
        progressive = write_progressive(levels, layout, tables, bands)
        np.testing.assert_array_equal(decoded(progressive), decoded(data))


def test_long_empty_runs_and_many_strips_survive():
    layout, tables = Layout(2400, 1800, "grey"), np.full((2, 64), 9)
    levels = np.zeros((layout.mcus, 1, 64), np.int16)
    levels[:, 0, 0] = np.arange(layout.mcus) % 50
    levels[[5, 67_000], 0, 7] = 5, -6
    baseline = write_baseline(interleaved_scan(levels, layout), layout, tables)
    pixels = decoded(baseline)
    np.testing.assert_allclose(
        pixels[::8, ::8].ravel()[6:67_000], 128 + levels[6:67_000, 0, 0] * 9 / 8, atol=0.5
    )
    np.testing.assert_array_equal(
        decoded(write_progressive(levels, layout, tables, deep_bands(layout))), pixels
    )


@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
@pytest.mark.parametrize("height", [16, 17, 18, 33, 327])
def test_restart_markers_change_no_pixel_however_the_file_is_decoded(
    subsampling, height, monkeypatch
):
    layout, tables = Layout(41, height, subsampling), np.full((2, 64), 3)
    levels = random_levels(layout, height, 0.4)
    expected = decoded(write_baseline(interleaved_scan(levels, layout), layout, tables))
    monkeypatch.setattr("jpegopt.codec.layout.LARGE_AREA", 0)
    monkeypatch.setattr("jpegopt.codec.layout._PIXELS_PER_RESTART", 41 * 16)
    data = write_baseline(interleaved_scan(levels, layout), layout, tables)
    assert len(re.findall(rb"\xff[\xd0-\xd7]", data)) == (height - 1) // 16
    np.testing.assert_array_equal(decoded(data), expected)
    np.testing.assert_array_equal(np.atleast_3d(decode(data))[..., :3], np.atleast_3d(expected))


@pytest.mark.parametrize("size", [(65_500, 100), (100, 65_500), (6000, 4000), (65_500, 65_500)])
@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
def test_a_restart_interval_is_whole_rows_and_fits_its_field(size, subsampling):
    layout = Layout(*size, subsampling)
    assert layout.restart_interval in range(layout.columns, 65_536, layout.columns)


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize(
    "settings",
    [{}, {"progressive": True}, {"restart_marker_rows": 2}, {"restart_marker_blocks": 5}],
)
def test_libjpegs_files_are_decoded_as_pillow_opens_them(mode, settings):
    file = io.BytesIO()
    noise = content("noise", (70, 51, 3), np.random.default_rng(0))
    Image.fromarray(noise).convert(mode).save(file, "JPEG", **settings)
    pixels = np.atleast_3d(decode(file.getvalue()))[..., :3]
    np.testing.assert_array_equal(pixels, np.atleast_3d(Image.open(file)))


def content(kind, shape, random):
    if kind == "flat":
        return np.full(shape, random.integers(0, 256, shape[2:]), np.uint8)
    if kind == "saturated":
        return random.choice(np.uint8([0, 255]), shape)
    return random.integers(0, 256, shape, np.uint8)


@given(
    size=st.tuples(st.integers(1, 40), st.integers(1, 40)),
    kind=st.sampled_from(["noise", "flat", "saturated"]),
    step=st.sampled_from([1, 255, None]),
    subsampling=st.sampled_from(SUBSAMPLINGS),
    model=st.sampled_from(["rounding", "psnr", "ssimulacra2"]),
    progressive=st.booleans(),
)
@example((1, 1), "saturated", 1, "420", "psnr", True)
@example((1, 1), "flat", 255, "grey", "rounding", False)
def test_any_image_and_tables_make_a_sound_file(size, kind, step, subsampling, model, progressive):
    random = np.random.default_rng(size)
    pixels = content(kind, size if subsampling == "grey" else (*size, 3), random)
    tables = np.full((2, 64), step) if step else random.integers(1, 256, (2, 64))
    bands = deep_bands(Layout(*size[::-1], subsampling)) if progressive else ()
    recipe = Recipe("rounding", subsampling, tables, lambda_=(step or 20) ** 2 / 1000, bands=bands)
    if model in METRICS:
        recipe = replace(recipe, quantiser="trellis", weighting=METRICS[model].weighting)
    data = Encoder(pixels).encode(recipe)
    result = decoded(data)
    assert result.shape == pixels.shape
    assert data[6:11] == b"JFIF\0"
    if step == 1 and subsampling != "420" and model != "ssimulacra2":
        assert abs(result.astype(int) - pixels).max() <= 5


@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
def test_the_tally_counts_what_the_writer_writes(subsampling):
    layout, random = Layout(300, 70, subsampling), np.random.default_rng(0)
    blocks = twins.blocks_of(random_levels(layout, 2, 0.15) * 11.3)
    population = random.integers(1, 60, (3, 2, 64))
    for tables, bits, table_bytes, error in zip(
        population, *tally(blocks, layout.by_component(population)), strict=True
    ):
        steps = tables[[0] * layout.span**2 + [1] * (layout.components - 1)][:, twins.ZIGZAG]
        levels = round_levels(blocks.coefficients, layout.by_component(tables))
        differences = blocks.coefficients / 16 - levels * steps
        assert (abs(differences) <= steps / 2 + 1e-3).all()
        scan = interleaved_scan(levels, layout)
        assert (bits, table_bytes) == (scan.bits, scan.table_bytes)
        assert error == pytest.approx((differences**2).sum(), rel=1e-4)
