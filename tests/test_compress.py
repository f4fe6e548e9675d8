"""`jpegopt.compress` and its result."""

import inspect
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import partial

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio
from source.makers import ADOBE_RGB, GREY, PHOTO, camera_exif, opened, saved

import jpegopt
from jpegopt.energy import load_profile
from jpegopt.options import Options

compress = partial(jpegopt.compress, psnr=32, effort="fast")


def test_every_option_is_a_documented_keyword_with_the_same_default():
    keywords = inspect.signature(jpegopt.compress).parameters
    assert {name: keywords[name].default for name in asdict(Options())} == asdict(Options())
    assert [name for name in keywords if f" {name}: " not in jpegopt.compress.__doc__] == []


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize(
    ("pixels", "subsampling"), [(PHOTO, "444"), (PHOTO, "420"), (GREY, "grey")]
)
def test_the_result_describes_its_own_bytes(pixels, subsampling, progressive):
    asked = "auto" if subsampling == "grey" else subsampling
    result = compress(pixels, psnr=28, subsampling=asked, progressive=progressive, energy="wifi")
    image = opened(result.data)
    tables = [tuple(image.quantization[layer[3]]) for layer in image.layer]
    assert result.tables == (tables[0], tables[:2][-1])
    assert (result.width, result.height) == image.size
    assert result.progressive == ("progressive" in image.info) == progressive
    assert (result.subsampling, result.status) == (subsampling, "compressed")
    assert result.psnr == pytest.approx(peak_signal_noise_ratio(pixels, np.asarray(image)))
    shape = 64, 48, subsampling, progressive
    assert result.energy_mj == load_profile("wifi").millijoules(len(result.data), *shape)
    assert len(repr(result)) < 100


@pytest.mark.skipif(not shutil.which("cjpeg"), reason="needs cjpeg")
def test_saving_the_file_and_its_tables_for_cjpeg(tmp_path):
    result = compress(PHOTO)
    result.save(tmp_path / "new folder" / "photo.jpg")
    assert (tmp_path / "new folder" / "photo.jpg").read_bytes() == result.data
    result.save_tables(tmp_path / "tables.txt")
    command = ["cjpeg", "-qtables", tmp_path / "tables.txt"]
    made = subprocess.run(command, input=saved(PHOTO, "PPM"), capture_output=True, check=True)
    assert tuple(map(tuple, opened(made.stdout).quantization.values())) == result.tables


def test_a_ceiling_counts_the_metadata_and_the_profile():
    data = saved(PHOTO, "PNG", exif=camera_exif(), icc_profile=ADOBE_RGB)
    result = compress(data, psnr=None, metric="psnr", max_size="2.5KB", metadata="all")
    assert 2000 < result.size <= 2500
    assert opened(result.data).info["icc_profile"] == ADOBE_RGB
    assert b"Pinhole" in opened(result.data).info["exif"]


def test_progress_runs_from_0_to_1_and_a_call_can_be_cancelled():
    heard, stop = [], threading.Event()
    compress(PHOTO, progress=lambda progress: heard.append(progress.fraction))
    assert (heard[0], heard[-1], heard) == (0, 1, sorted(heard))
    with pytest.raises(jpegopt.CancelledError):
        compress(PHOTO, progress=lambda _: stop.set(), cancel=stop)


def test_threads_give_the_bytes_of_a_lone_call():
    sources = [saved(PHOTO, kind, icc_profile=ADOBE_RGB) for kind in ("PNG", "JPEG", "TIFF")] * 2
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(compress, sources))
    assert together == [compress(source, jobs=1) for source in sources]


@pytest.mark.parametrize("option", [{"jobs": 0}, {"energy": "ltee"}, {"max_size": "big"}])
def test_options_are_checked_before_the_source_is_read(option):
    with pytest.raises(jpegopt.OptionError):
        compress("no such file.png", **option)
