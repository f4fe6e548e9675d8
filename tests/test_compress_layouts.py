"""An explicit scan mode or subsampling always holds, and progressive scans waste nothing."""

import io
import shutil
import subprocess
from pathlib import Path

import mozjpeg_lossless_optimization
import numpy as np
import pytest
from PIL import Image, JpegImagePlugin
from source.makers import PHOTO, opened, saved

import jpegopt

IMAGES = Path(__file__).parents[1] / "benchmark_images"
ODD_SIZE = PHOTO[:41, :57]


def assert_repacked(data, **options):
    result = jpegopt.compress(data, progressive=False, **options)
    assert "progressive" not in opened(result.data).info
    assert np.array_equal(opened(result.data), opened(data))
    assert (result.status, result.psnr) == ("compressed", 100)


@pytest.mark.parametrize("goal", [{"max_size": "1MB"}, {"lossless": True}])
@pytest.mark.parametrize("quality", [10, 75, 100])
@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:2", "4:2:0", "grey"])
def test_a_kept_jpeg_becomes_baseline_without_loss(subsampling, quality, goal):
    image = Image.fromarray(ODD_SIZE).convert("L" if subsampling == "grey" else "RGB")
    sampling = subsampling.replace("grey", "4:2:0")
    data = saved(image, quality=quality, subsampling=sampling, progressive=True)
    assert_repacked(data, **goal)
    assert jpegopt.compress(data, max_size="1MB").progressive


@pytest.mark.skipif(not shutil.which("cjpeg"), reason="needs cjpeg")
@pytest.mark.parametrize("flags", ["-sample 1x2", "-sample 4x1", "-restart 3B", "-rgb"])
def test_other_encoders_layouts_are_repacked_too(flags):
    command = ["cjpeg", "-progressive", *flags.split()]
    assert_repacked(subprocess.check_output(command, input=saved(ODD_SIZE, "PPM")), lossless=True)


def test_our_own_file_is_still_ours_afterwards():
    ours = jpegopt.compress(PHOTO, progressive=True).data
    assert_repacked(ours)
    again = jpegopt.compress(jpegopt.compress(ours, progressive=False).data)
    assert "jpegopt wrote it" in again.notices[-1]


def test_lossless_packs_a_baseline_file_as_tightly_as_libjpeg_can():
    result = jpegopt.compress(saved(PHOTO), lossless=True, progressive=False)
    assert not result.progressive
    assert result.size <= len(saved(PHOTO, optimize=True))


def test_what_cannot_be_repacked_is_recoded_or_refused():
    data = saved(Image.fromarray(PHOTO).convert("CMYK"), progressive=True)
    assert not jpegopt.compress(data, progressive=False, max_size="1MB").progressive
    with pytest.raises(jpegopt.InputError, match="cannot make this kind of JPEG baseline"):
        jpegopt.compress(data, progressive=False, lossless=True)


@pytest.mark.parametrize(("own", "asked"), [(0, "420"), (1, "420"), (2, "444")])
def test_a_jpeg_with_another_subsampling_is_not_kept(own, asked):
    data = saved(quality=40, subsampling=own)
    result = jpegopt.compress(data, subsampling=asked, max_size="1MB")
    assert JpegImagePlugin.get_sampling(opened(result.data)) == {"444": 0, "420": 2}[asked]
    assert result.size <= len(data)
    assert jpegopt.compress(result.data, subsampling=asked).status == "kept"


@pytest.mark.parametrize("score", [70, 80, 86])
@pytest.mark.parametrize("name", ["astronaut.png", "cat.png", "rocket.jpg", "game-art.png"])
def test_progressive_is_no_larger_than_the_baseline_file_repacked(name, score):
    image = np.asarray(Image.open(IMAGES / name).convert("RGB"))[20:276, 100:356]
    baseline, progressive = (
        jpegopt.compress(image, ssimulacra2=score, progressive=each) for each in (False, True)
    )
    assert progressive.ssimulacra2 >= score
    assert "progressive" in Image.open(io.BytesIO(progressive.data)).info
    assert progressive.size <= 1.01 * len(mozjpeg_lossless_optimization.optimize(baseline.data))
