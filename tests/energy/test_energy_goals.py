"""Energy as what is minimised, and as a ceiling."""

import io
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, JpegImagePlugin
from skimage import data

import jpegopt
from jpegopt.energy import Profile, load_profile

FACE = data.astronaut()[30:222, 130:322]
SLOW = Profile("slow", throughput_mbit_s=0.5, radio_mw_per_mbit_s=51.97, radio_base_mw=1288.04)
compress = partial(jpegopt.compress, effort="fast")


def cost(file, energy="lte"):
    """From the bytes alone, as Pillow reads them."""
    with Image.open(io.BytesIO(file)) as image:
        subsampling = {0: "444", 2: "420", -1: "grey"}[JpegImagePlugin.get_sampling(image)]
        layout = *image.size, subsampling, "progressive" in image.info
    return load_profile(energy).millijoules(len(file), *layout)


def libjpeg_file(**saving):
    buffer = io.BytesIO()
    Image.fromarray(FACE).save(buffer, "JPEG", **saving)
    return buffer.getvalue()


@pytest.mark.parametrize(("energy", "is_progressive"), [(SLOW, True), ("bundled", False)])
def test_the_least_energy_takes_the_better_scan_mode(energy, is_progressive):
    # At so high a goal, progressive scans save more than the search's tolerance can hide.
    rivals = [compress(FACE, ssimulacra2=92, progressive=each) for each in (False, True)]
    result = compress(FACE, ssimulacra2=92, minimise="energy", energy=energy)
    assert result.progressive == is_progressive
    assert result.energy_mj == cost(result.data, energy)
    assert result.energy_mj <= min(cost(each.data, energy) for each in rivals)
    assert jpegopt.measure(FACE, result.data).ssimulacra2 >= 92


def test_halved_colour_can_cost_more_bytes_but_less_energy(plain_psnr, workspace):
    Image.fromarray(FACE).save("face.png")
    smallest = compress(FACE, psnr=41.5)
    result = compress(FACE, psnr=41.5, minimise="energy", energy="bundled")
    assert (smallest.subsampling, result.subsampling) == ("444", "420")
    assert result.size > smallest.size
    assert result.energy_mj < cost(smallest.data, "bundled")
    assert plain_psnr("face.png", result.data) >= 41.5


def test_a_given_layout_stays():
    layout = {"progressive": True, "subsampling": "444"}
    result = compress(FACE, psnr=33, minimise="energy", energy="bundled", **layout)
    assert result.data == compress(FACE, psnr=33, **layout).data


@pytest.mark.parametrize("metric", ["psnr", "ssimulacra2"])
@pytest.mark.parametrize("energy", ["lte", "bundled"])
def test_an_energy_ceiling_alone_is_nearly_spent(energy, metric):
    ceiling = cost(compress(FACE, max_size=9000, subsampling="420").data, energy)
    result = compress(FACE, max_energy=ceiling, energy=energy, metric=metric)
    assert 0.98 * ceiling <= cost(result.data, energy) <= ceiling
    assert not result.progressive


def test_a_ceiling_wins_over_a_goal_only_when_it_must():
    free = compress(FACE, psnr=35)
    assert compress(FACE, psnr=35, max_energy=1.1 * free.energy_mj).data == free.data
    held = compress(FACE, psnr=35, max_energy=f"{0.7 * free.energy_mj} mJ")
    assert cost(held.data) <= 0.7 * free.energy_mj
    assert held.notices[0].startswith("the energy ceiling wins: the quality goal needs an est")
    both = compress(FACE, metric="psnr", max_energy=free.energy_mj, max_size=3000)
    assert 2900 < both.size <= 3000


def test_a_ceiling_out_of_reach_names_one_that_is_not():
    with pytest.raises(jpegopt.GoalError, match=r"the array: 0\.01 mJ a view is out") as refusal:
        compress(FACE, max_energy=0.01)
    assert compress(FACE, max_energy=refusal.value.nearest).energy_mj <= refusal.value.nearest


@pytest.mark.parametrize("ceiling", [0, -1, "much", "5 J", float("nan"), float("inf"), True])
def test_a_senseless_ceiling_is_refused(ceiling):
    with pytest.raises(jpegopt.OptionError, match="max_energy must be a number of millijoules"):
        compress(FACE, max_energy=ceiling)


def test_a_jpeg_is_kept_if_it_fits_and_never_grows_if_it_does_not():
    before = libjpeg_file(quality=60, progressive=True)
    ceiling = cost(before, "bundled")
    assert compress(before, max_energy=ceiling, energy="bundled").status == "kept"
    result = compress(before, max_energy=0.95 * ceiling, energy="bundled")
    assert cost(result.data, "bundled") <= 0.95 * ceiling
    assert result.size <= len(before)


def test_lossless_packing_weighs_its_decoding():
    before = libjpeg_file(quality=95, optimize=True)
    pack = partial(jpegopt.compress, before, lossless=True)
    assert pack().progressive
    assert pack(minimise="energy", energy=SLOW).progressive
    assert not pack(minimise="energy", energy="bundled").progressive
    assert not pack(max_energy=1.01 * cost(before, "bundled"), energy="bundled").progressive
    with pytest.raises(jpegopt.GoalError, match="mJ a view is out of reach"):
        pack(max_energy=0.5 * cost(before))


@pytest.mark.parametrize("size", [0, 1, 777, 123_456])
def test_the_bytes_that_a_ceiling_leaves(size):
    profile, layout = load_profile("5g"), (640, 480, "420", True)
    between = np.mean([profile.millijoules(each, *layout) for each in (size, size + 1)])
    assert profile.bytes_within(between, *layout) == size


def test_settings_give_a_ceiling_and_a_new_profile_redoes_the_file(write_photo):
    write_photo("in/a.png", (128, 96))
    Path("jpegopt.toml").write_text('max-energy = 4\nmetric = "psnr"\neffort = "fast"')
    for energy in ("lte", "5g"):
        (outcome,) = jpegopt.compress_files("in", "out", energy=energy, jobs=1)
        assert outcome.status == "compressed"
        assert 3.9 < cost(Path("out/a.jpg").read_bytes(), energy) <= 4
