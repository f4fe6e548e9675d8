"""Extras and other fixed bytes, through the real encoder and through fronts."""

from functools import partial

import numpy as np
import pytest
from source.makers import ADOBE_RGB, difference, exif_block, opened, saved, shown
from source.phones import (
    SCENE,
    STEREO,
    VIDEO,
    content_credentials,
    hdr,
    indexed,
    iso_hdr,
    motion_photo,
    ultra_hdr,
    with_index,
)

import jpegopt

compress = partial(jpegopt.compress, effort="fast")
SIDEWAYS = exif_block(Orientation=6)
LONG_VIDEO = VIDEO + bytes(range(256)) * 600


def says(result, words):
    return any(words in notice for notice in result.notices)


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"subsampling": "420"}])
@pytest.mark.parametrize("make", [ultra_hdr, iso_hdr])
def test_a_turned_hdr_photograph_gets_smaller_and_shows_the_same_light(make, options):
    before = make(exif=SIDEWAYS)
    # Some versions of libultrahdr make colours for which 4:2:0 cannot reach 35 dB.
    finest = compress(np.asarray(opened(before)), max_size="1MB", metric="psnr", **options)
    result = compress(before, psnr=min(35, finest.psnr - 0.1), extras="keep", **options)
    expected = np.rot90(hdr(before), -1)
    assert (result.status, result.notices) == ("compressed", ())
    assert result.size < len(before)
    assert difference(hdr(result.data), expected).mean() < 0.08 * expected.mean()
    assert compress(result.data, psnr=25, extras="keep", metadata="all").data == result.data


def test_only_lossless_keeps_extras_by_default():
    before = ultra_hdr(video=VIDEO)
    packed = compress(before, lossless=True)
    assert packed.size < len(before)
    assert np.array_equal(hdr(packed.data), hdr(before))
    assert packed.data.endswith(indexed(before)[0] + VIDEO)
    plain = compress(before, psnr=30)
    assert says(plain, "a gain map and a motion video, which the output does not: --extras keep")
    assert VIDEO not in plain.data


def test_a_ceiling_counts_the_extras_and_names_them():
    before, ceiling = ultra_hdr(video=LONG_VIDEO), len(LONG_VIDEO) + 9000
    result = compress(before, max_size=ceiling, metric="psnr", extras="keep")
    assert 0.99 * ceiling <= result.size <= ceiling
    assert result.data.endswith(LONG_VIDEO)
    assert says(result, "--extras drop would save")
    with pytest.raises(jpegopt.GoalError, match=r"out of reach.*--extras drop") as failure:
        compress(before, max_size=len(LONG_VIDEO), metric="psnr", extras="keep")
    least = failure.value.nearest
    assert compress(before, max_size=least, metric="psnr", extras="keep").size <= least
    with pytest.raises(jpegopt.GoalError, match=r"without loss.*--extras drop"):
        compress(before, max_size=len(LONG_VIDEO), lossless=True)


@pytest.mark.parametrize(
    ("saving", "options", "advice"),
    [
        ({"icc_profile": ADOBE_RGB + bytes(9000)}, {"srgb": True}, "profile takes 9.6 KB.*--srgb"),
        ({"comment": bytes(9000)}, {"metadata": "none"}, "metadata takes 9.0 KB.*--metadata none"),
    ],
)
def test_what_fills_a_budget_is_named_with_a_remedy_that_works(saving, options, advice):
    within = partial(compress, saved(SCENE, **saving), max_size=5000, metric="psnr", metadata="all")
    with pytest.raises(jpegopt.GoalError, match=advice):
        within()
    assert within(**options).notices == ()


def test_lossless_cannot_convert_colours():
    with pytest.raises(jpegopt.InputError, match="lossless cannot convert it to sRGB"):
        compress(saved(icc_profile=ADOBE_RGB), lossless=True, srgb=True)


def test_content_credentials_go_with_a_notice_unless_the_file_stays_as_it_is():
    signed = saved(SCENE, extra=content_credentials())
    for goal in ({"psnr": 30, "metadata": "all"}, {"lossless": True}, {"max_size": "1MB"}):
        result = compress(signed, **goal)
        assert (says(result, "C2PA"), b"c2pa" in result.data) == (True, False)
    same = compress(signed, max_size="1MB", metadata="all")
    assert (says(same, "C2PA"), same.data) == (False, signed)


def test_a_fronts_points_are_whole_files(tmp_path):
    path = tmp_path / "phone.jpg"
    path.write_bytes(ultra_hdr(video=LONG_VIDEO, exif=SIDEWAYS))
    jpegopt.find_front(path, metric="psnr", effort="fast", extras="keep").save(tmp_path / "f.json")
    front = jpegopt.load_front(tmp_path / "f.json")
    result = front.encode(front.knee())
    assert (result.size, result.energy_mj) == (front.knee().size, front.knee().energy_mj)
    assert not says(result, "anew")
    assert hdr(result.data).max() > 2
    ceiling = (front[3].size + front[4].size) // 2
    searched, point = front.with_goal(max_size=ceiling)
    for file in (searched.encode(point), front.libjpeg_file(result.size)):
        assert file.data.endswith(LONG_VIDEO)
    assert searched.encode(point).size <= ceiling
    for ask in (front.pick, front.with_goal):
        with pytest.raises(jpegopt.GoalError, match="--extras drop"):
            ask(max_size=50_000)


def test_a_picture_that_stays_sideways_is_described_upright():
    before = with_index([(STEREO, motion_photo(b""))], exif=SIDEWAYS)
    result = compress(before, psnr=35, extras="keep")
    assert (opened(result.data).size, (result.width, result.height)) == ((192, 128), (128, 192))
    assert jpegopt.measure(before, result.data).psnr == pytest.approx(result.psnr)
    front = jpegopt.find_front(before, metric="psnr", effort="fast", extras="keep")
    assert np.array_equal(front.pixels, shown(before))
