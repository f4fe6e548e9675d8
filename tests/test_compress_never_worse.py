"""A JPEG input never grows, and is never degraded for nothing."""

import subprocess
import sys
from functools import partial
from types import SimpleNamespace

import mozjpeg_lossless_optimization
import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base
from source.makers import (
    ADOBE_RGB,
    GREY,
    PHOTO,
    SRGB,
    camera_exif,
    cmyk_profile,
    difference,
    exif_block,
    opened,
    profile_of,
    read,
    saved,
    segment,
    shown,
    xmp_packet,
)
from source.phones import ultra_hdr, ultra_hdr_map

import jpegopt
from jpegopt.source.mark import in_own_layout
from jpegopt.source.markers import JpegFile

compress = partial(jpegopt.compress, effort="fast")
MARK = segment(0xEF, b"jpegopt")
CMYK = Image.fromarray(PHOTO).convert("CMYK")


def scans(data):
    """The bytes from the main picture's last scan header on."""
    return data[data.rindex(b"\xff\xda") :]


def says(result, words):
    return any(words in notice for notice in result.notices)


@pytest.fixture
def engine_writes(monkeypatch):
    """Replaces the engine with one whose file has exactly the given size."""

    def install(size):
        small = in_own_layout(JpegFile.parse(saved(quality=1, extra=MARK))).data
        data = small[:-2] + b"\xff" * (size - len(small)) + small[-2:]

        def select(variants, *_):
            picture = variants.resolutions.whole.picture
            scores = {"psnr": 40.0, "ssimulacra2": 80.0}
            file = SimpleNamespace(data=data, size=size, scores=scores, picture=picture)
            return file, SimpleNamespace(goal="met"), ()

        monkeypatch.setattr("jpegopt.search.selection.select", select)

    return install


@pytest.mark.parametrize(
    ("share", "status"), [(0.969, "compressed"), (0.971, "kept"), (1.5, "kept")]
)
def test_recoding_must_save_three_percent(share, status, engine_writes):
    data = saved()
    engine_writes(round(len(data) * share))
    result = compress(data)
    assert result.status == status
    assert (result.data == data) == says(result, "under 3%") == (status == "kept")


def test_the_saving_is_that_of_the_picture_without_its_extras(engine_writes):
    engine_writes(len(saved()) // 2)
    assert compress(saved() + b"long" * 100_000, extras="keep").status == "compressed"
    phone = ultra_hdr(ultra_hdr_map(GREY), image=PHOTO)
    engine_writes(len(saved()))
    assert compress(phone, extras="keep", metadata="all").data == phone


def test_stripped_metadata_does_not_count_as_a_saving(engine_writes):
    engine_writes(len(saved()))
    assert compress(saved(comment=bytes(9000))).data == saved()


@pytest.mark.parametrize("metadata", ["none", "no-gps", "all"])
@pytest.mark.parametrize(
    "saving",
    [
        {"exif": camera_exif(6), "icc_profile": ADOBE_RGB},
        {"exif": exif_block(Orientation=7)},
        {"xmp": xmp_packet('tiff:Orientation="8"')},
        {"keep_rgb": True},
        {"image": GREY, "progressive": True},
        {"image": CMYK},
        {"image": CMYK, "icc_profile": cmyk_profile(), "exif": camera_exif(3)},
    ],
    ids="+".join,
)
def test_kept_image_data_looks_the_same_and_obeys_the_policy(saving, metadata, engine_writes):
    data = saved(**saving)
    engine_writes(50_000)
    result = compress(data, metadata=metadata)
    assert (result.status, result.psnr) == ("kept", 100)
    assert result.size <= len(data)
    assert scans(result.data) == scans(data)
    assert np.array_equal(shown(result.data), shown(data))
    assert (result.height, result.width) == shown(data).shape[:2]
    assert (b"Pinhole" in result.data) == (b"Pinhole" in data and metadata != "none")
    assert (b"Secret Cove" in result.data) == (b"Secret Cove" in data and metadata == "all")


def test_stripping_keeps_a_cameras_word_for_adobe_rgb_and_drops_an_srgb_profile():
    exif = Image.Exif()
    exif[Base.Make], exif[IFD.Exif] = "Pinhole", {Base.ColorSpace: 0xFFFF, IFD.Interop: {1: "R03"}}
    kept = opened(compress(saved(exif=exif), max_size="1MB").data).getexif()
    assert Base.Make not in kept
    assert kept.get_ifd(IFD.Exif)[Base.ColorSpace] == 0xFFFF
    assert kept.get_ifd(IFD.Interop) == {1: "R03"}
    assert compress(saved(icc_profile=SRGB), max_size="1MB").data == saved()


@pytest.mark.parametrize("seed", range(12))
def test_a_jpeg_never_grows(seed):
    choose = np.random.default_rng(seed).choice
    exif = camera_exif(int(choose([1, 6])))
    data = saved(PHOTO[1:, 3:], quality=int(choose([5, 30, 90])), optimize=True, exif=exif)
    options = {"psnr": choose([30, 45]), "max_edge": choose([None, 60])}
    result = compress(data, metadata=choose(["none", "all"]), **options)
    assert result.size <= len(data)
    assert max(opened(result.data).size) == (options["max_edge"] or 61)


def test_resizing_gives_up_the_goal_rather_than_grow():
    data = saved(quality=10, optimize=True)
    result = compress(data, psnr=45, max_edge=63)
    assert result.size <= len(data)
    assert says(result, "the goal would make the JPEG larger")


def test_a_goal_out_of_reach_is_met_by_keeping_the_data():
    assert compress(saved(), psnr=99).data == saved()
    with pytest.raises(jpegopt.GoalError):
        compress(saved(PHOTO, "PNG"), psnr=99)


def test_a_ceiling_is_obeyed_even_for_a_saving_under_three_percent():
    data = saved()
    assert compress(data, max_size=len(data)).data == data
    result = compress(data, max_size=len(data) - 1, metric="psnr")
    assert (result.status, result.size < len(data)) == ("compressed", True)


def test_other_formats_become_jpeg_even_if_larger():
    stripes = saved(np.tile(np.uint8([0, 255, 90]), (48, 20)), "PNG")
    result = compress(stripes, psnr=45)
    assert opened(result.data).format == "JPEG"
    assert result.size > len(stripes)
    assert says(result, "larger than the input")
    assert compress(saved(PHOTO, "PNG"), psnr=30).notices == ()


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("pixels", [PHOTO, GREY], ids=["colour", "grey"])
def test_a_second_run_leaves_our_own_file_alone(pixels, progressive):
    first = compress(pixels, psnr=40, progressive=progressive).data
    for goal in ({"psnr": 25}, {"lossless": True}, {"max_size": len(first)}):
        second = compress(first, **goal)
        assert (second.status, second.data) == ("kept", first)
        assert says(second, "jpegopt wrote it")
    for reason in ({"force": True}, {"max_size": len(first) - 1}, {"max_edge": 32}):
        assert compress(first, psnr=25, **reason).size < len(first) * 0.8


def test_our_own_file_is_known_even_when_libjpeg_won_the_search():
    # Nothing matches libjpeg at its own quality on a picture that it has compressed before.
    before = saved(quality=30)
    first = compress(shown(before), quality=30, metric="psnr")
    assert first.tables == tuple(map(tuple, opened(before).quantization.values()))
    assert np.array_equal(shown(first.data), shown(saved(shown(before), quality=30)))
    assert compress(first.data, psnr=20).data == first.data


def test_our_own_file_is_still_known_after_its_metadata_is_stripped():
    first = compress(saved(exif=camera_exif()), psnr=35, metadata="all").data
    second = compress(first, psnr=25).data
    assert (b"Pinhole" in first, b"Pinhole" in second) == (True, False)
    assert scans(second) == scans(first)
    assert compress(second, psnr=25).data == second


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("pixels", [PHOTO, GREY], ids=["colour", "grey"])
def test_an_editor_that_copies_the_mark_does_not_pass_it_on(pixels, progressive):
    edited = saved(pixels, extra=MARK, progressive=progressive)
    assert compress(edited, psnr=25).status == "compressed"
    assert MARK not in compress(edited, lossless=True, metadata="all").data


def test_losing_extras_is_never_silent():
    pair = saved(PHOTO, "MPO", save_all=True, append_images=[Image.fromarray(GREY)])
    for goal in ({"psnr": 25}, {"psnr": 99}, {"lossless": True, "extras": "drop"}):
        result = compress(pair, metadata="all", **goal)
        assert says(result, "holds extra pictures")
        assert (result.data.count(b"\xff\xd8\xff"), b"MPF\0" in result.data) == (1, False)


@pytest.mark.parametrize(
    "saving",
    [{"exif": camera_exif(6), "icc_profile": ADOBE_RGB}, {"keep_rgb": True}, {"image": CMYK}],
    ids="+".join,
)
def test_lossless_gives_the_same_pixels_in_fewer_bytes(saving):
    data = saved(**saving)
    result = compress(data, lossless=True, metadata="all")
    assert (result.status, result.size < len(data)) == ("compressed", True)
    assert np.array_equal(shown(result.data), shown(data))
    assert opened(result.data).info.get("exif") == opened(data).info.get("exif")
    assert says(result, "made it progressive")
    assert compress(result.data, lossless=True, metadata="all").status == "kept"


@pytest.mark.parametrize("faulty", [saved(quality=20), saved()[:900], b""], ids=len)
def test_lossless_does_not_trust_the_packer(faulty, monkeypatch):
    monkeypatch.setattr(mozjpeg_lossless_optimization, "optimize", lambda _: faulty)
    assert compress(saved(), lossless=True).data == saved()


def test_what_lossless_cannot_do():
    with pytest.raises(jpegopt.InputError, match="only for JPEG files"):
        compress(saved(PHOTO, "PNG"), lossless=True)
    with pytest.raises(jpegopt.InputError, match="cannot resize"):
        compress(saved(), lossless=True, max_edge=10)
    with pytest.raises(jpegopt.GoalError, match="cannot fit in 500 bytes") as failure:
        compress(saved(), lossless=True, max_size=500)
    assert failure.value.nearest == compress(saved(), lossless=True).size


def test_recoding_neither_turns_nor_recolours():
    data = saved(exif=camera_exif(5), icc_profile=ADOBE_RGB, quality=100, subsampling=0)
    result = compress(data, psnr=40)
    assert (result.status, "exif" in opened(result.data).info) == ("compressed", False)
    assert difference(shown(result.data), shown(data)).mean() < 4
    assert profile_of(read(result.data)) == ADOBE_RGB


def test_work_that_needs_no_engine_does_not_load_llvm(tmp_path):
    compress(PHOTO, psnr=30).save(tmp_path / "own.jpg")
    (tmp_path / "other.jpg").write_bytes(saved())
    script = (
        "import sys, jpegopt; jpegopt.compress('own.jpg');"
        "jpegopt.compress('other.jpg', lossless=True); sys.exit('llvmlite' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode == 0
