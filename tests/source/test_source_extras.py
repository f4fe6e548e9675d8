"""Gain maps, video, depth maps and trailers, read back by libultrahdr, exiftool and Pillow."""

import re
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps
from PIL.ExifTags import Base
from source.makers import (
    ADOBE_RGB,
    SRGB,
    camera_exif,
    difference,
    exif_block,
    opened,
    read,
    saved,
    shown,
)
from source.phones import (
    GAINS,
    PREVIEW,
    SCENE,
    STEREO,
    TIME_STAMP,
    VIDEO,
    apple_hdr,
    directory,
    exiftool,
    extended,
    hdr,
    indexed,
    iso_hdr,
    motion_photo,
    needs_exiftool,
    packet,
    recoded,
    samsung_trailer,
    tags,
    ultra_hdr,
    ultra_hdr_map,
    with_caption,
    with_index,
    xmp_segment,
)

from jpegopt import InputError
from jpegopt.options import Options
from jpegopt.source import DamagedExtrasError
from jpegopt.source.extras import gain_map
from jpegopt.source.geometry import Geometry
from jpegopt.source.markers import JpegFile

POLICIES = ["none", "rights", "no-gps", "all"]
SMALL_COPY = saved(Image.fromarray(SCENE).resize((96, 64)))
OTHER_VIEW = saved(SCENE[::-2, ::2])


def upright(light, orientation, size=None):
    planes = []
    for plane in np.moveaxis(light, -1, 0):
        image = Image.fromarray(plane)
        image.info["exif"] = exif_block(Orientation=orientation)
        image = ImageOps.exif_transpose(image)
        planes.append(np.asarray(image.resize(size or image.size, Image.Resampling.LANCZOS)))
    return np.dstack(planes)


def relative_error(light, expected):
    return difference(light, expected).mean() / expected.mean()


def says(picture, words):
    return any(words in notice for notice in picture.notices)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("max_edge", [None, 120])
@pytest.mark.parametrize("make", [ultra_hdr, iso_hdr])
def test_libultrahdr_shows_the_same_light(make, max_edge, orientation):
    before = make(exif=exif_block(Orientation=orientation))
    after = recoded(before, max_edge=max_edge, metadata=POLICIES[orientation % 4])
    size = opened(after).size
    assert max(size) == (max_edge or 192)
    assert hdr(after).max() > 2
    # A map that is not turned with the picture gives over 0.2.
    assert relative_error(hdr(after), upright(hdr(before), orientation, size)) < 0.07


@needs_exiftool
@pytest.mark.parametrize(("metadata", "max_edge"), [("none", 96), ("all", None)])
def test_exiftool_finds_the_map_and_the_video(metadata, max_edge):
    before = ultra_hdr(video=VIDEO, exif=camera_exif(6), order="<")
    after = recoded(before, metadata=metadata, max_edge=max_edge)
    found, new_map = tags(after), exiftool(after, "-b", "-MPImage2")
    assert found.get("Warning") in (None, tags(before).get("Warning"))
    assert opened(new_map).size == ((32, 48) if max_edge else (64, 96))
    assert after.endswith(new_map + VIDEO)
    assert sorted(found["MPImageLength"]) == sorted([len(new_map), after.index(new_map)])
    assert found["DirectoryItemLength"] == [len(new_map), len(VIDEO)]
    assert (found["MotionPhoto"], found["MicroVideoOffset"]) == (1, len(VIDEO))
    assert ("Make" in found) == (metadata == "all")


@needs_exiftool
@pytest.mark.parametrize("metadata", ["none", "all"])
def test_apples_map_keeps_the_tags_that_give_its_headroom(metadata):
    after = recoded(apple_hdr(8), metadata=metadata, max_edge=96)
    listing = exiftool(after, "-v2").decode()
    assert re.search(r"= 1\.5 \(3/2\)\n.*Tag 0x0021", listing)
    assert re.search(r"= 0\.005 \(1/200\)\n.*Tag 0x0030", listing)
    assert (b"private!" in after) == (metadata == "all")
    new_map = exiftool(after, "-b", "-MPImage2")
    assert tags(new_map)["AuxiliaryImageType"].endswith("hdrgainmap")
    expected = Image.fromarray(np.rot90(GAINS)).resize((32, 48), Image.Resampling.LANCZOS)
    assert difference(opened(new_map), expected).mean() < 1.5


def test_a_map_is_recoded_only_for_a_real_saving_and_never_without_loss():
    rich = ultra_hdr_map(np.asarray(Image.fromarray(SCENE).convert("L")))
    (lean,) = indexed(recoded(ultra_hdr(rich)))
    assert len(lean) < 0.7 * len(rich)
    assert 10 * np.log10(255**2 / np.mean(difference(opened(lean), opened(rich)) ** 2)) >= 44
    assert len(indexed(recoded(ultra_hdr(rich), psnr=50))[0]) > len(lean)
    assert indexed(recoded(ultra_hdr(lean))) == [lean]
    assert indexed(read(ultra_hdr(rich), lossless=True).original.as_progressive().data) == [rich]


def test_a_map_is_cropped_with_the_picture():
    geometry = Geometry((192, 128), (96, 128), crop=(0.5, 1.0))
    cropped = gain_map.recoded(JpegFile.parse(ultra_hdr_map()), geometry, Options())
    assert difference(opened(cropped), GAINS[:, 24:72]).mean() < 1.5


def test_a_gain_map_keeps_even_an_srgb_profile_and_three_components():
    after = recoded(ultra_hdr(icc_profile=SRGB))
    assert opened(after).info["icc_profile"] == SRGB
    assert opened(recoded(ultra_hdr(image=SCENE[..., [0, 0, 0]]))).mode == "RGB"


def test_converting_a_picture_with_a_colour_map_says_that_colours_may_shift():
    for gains, shifts in ((GAINS, False), (SCENE, True)):
        data = ultra_hdr(ultra_hdr_map(gains), icc_profile=ADOBE_RGB)
        assert says(read(data, extras="keep", srgb=True), "HDR colours may shift") == shifts


@pytest.mark.parametrize("metadata", POLICIES)
def test_a_maps_own_position_follows_the_policy(metadata):
    data = ultra_hdr(ultra_hdr_map(exif=camera_exif()), attributes='exif:GPSLatitude="51,30N"')
    picture = read(data, extras="keep", metadata=metadata)
    for output in (recoded(data, metadata=metadata), picture.original.kept.data):
        assert (b"Secret Cove" in output) == (b"51,30N" in output) == (metadata == "all")
        assert relative_error(hdr(output), hdr(data)) < 0.05
    assert picture.notices == ()


@pytest.mark.parametrize("metadata", POLICIES)
def test_a_kept_video_may_hold_a_position(metadata):
    picture = read(motion_photo(), extras="keep", metadata=metadata)
    assert says(picture, "a motion video, which may hold a position") == (metadata != "all")


@pytest.mark.parametrize(
    ("data", "extras"),
    [
        (saved() + bytes(9000), ()),
        (ultra_hdr(), ("a gain map",)),
        (saved() + ultra_hdr_map(), ("a gain map",)),
        (saved() + VIDEO + saved(), ("a motion video",)),
        (ultra_hdr(video=VIDEO), ("a gain map", "a motion video")),
        (with_index([(STEREO, OTHER_VIEW)]), ("extra pictures",)),
        (saved(SCENE) + OTHER_VIEW, ("extra pictures",)),
        (saved(extra=xmp_segment('GDepth:Data="AAAA"')), ("a depth map",)),
        (saved() + samsung_trailer(TIME_STAMP), ("a Samsung trailer",)),
        (saved() + b"PK\3\4", ("data after the picture",)),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("metadata", ["none", "all"])
def test_dropped_extras_are_named_and_nothing_points_at_them(data, extras, metadata):
    picture = read(data, metadata=metadata)
    assert picture.extras == extras
    assert says(picture, "--extras keep") == bool(extras)
    outputs = [recoded(data, extras="drop", metadata=metadata), picture.original.kept.data]
    for output in outputs if extras else []:
        assert output.endswith(b"\xff\xd9")
        assert output.count(b"\xff\xd8\xff") == 1
        assert not re.search(rb"MPF\0|hdrgm:|Directory|MotionPhoto|GDepth:", output)


@pytest.mark.parametrize(
    "data",
    [with_index([(PREVIEW, OTHER_VIEW)], gap=bytes(300)), saved(SCENE) + bytes(32) + SMALL_COPY],
    ids=["indexed", "bare"],
)
def test_a_preview_is_dropped_with_a_note_unless_lossless(data):
    picture = read(data, extras="keep", metadata="all")
    assert picture.notices == ("the camera's embedded preview was dropped",)
    for output in (recoded(data, metadata="all"), picture.original.kept.data):
        assert (output.count(b"\xff\xd8\xff"), b"MPF\0" in output) == (1, False)
    lossless = read(data, lossless=True, metadata="all")
    assert lossless.notices == ()
    assert lossless.original.as_progressive().data.endswith(data[data.index(b"\xff\xd9") :])


@needs_exiftool
def test_the_index_closes_up_round_a_dropped_preview():
    def link(rows):
        return [(rows[0][0] | 1 << 31, *rows[0][1:3], 2, 0), *rows[1:]]

    after = recoded(with_index([(PREVIEW, SMALL_COPY), (STEREO, OTHER_VIEW)], edit=link))
    found = tags(after)
    assert (found["NumberOfImages"], found["DependentImage1EntryNumber"]) == (2, [0, 0])
    assert exiftool(after, "-b", "-MPImage2") == OTHER_VIEW
    assert SMALL_COPY not in after


@needs_exiftool
@pytest.mark.parametrize("metadata", ["none", "all"])
def test_a_depth_map_in_extended_xmp_stays_in_line_with_the_picture(metadata):
    extra = extended(f'GDepth:Data="{"QUJD" * 20_000}" dc:source="diary"')
    before = saved(SCENE, extra=extra, exif=camera_exif(6))
    after = recoded(before, metadata=metadata, max_edge=96)
    assert exiftool(after, "-b", "-XMP-GDepth:DepthImage") == b"ABC" * 20_000
    assert exiftool(after, "-s3", "-XMP-GDepth:ImageWidth", "-Near").split() == [b"96", b"0.5"]
    assert (opened(after).size, opened(after).getexif()[Base.Orientation]) == ((96, 64), 6)
    assert (b"diary" in after) == (metadata == "all")


@pytest.mark.parametrize("metadata", POLICIES)
def test_a_picture_is_not_turned_under_a_depth_map(metadata):
    depth = saved(GAINS, extra=xmp_segment('apdi:AuxiliaryImageType="aux:disparity"'))
    before = apple_hdr(6, more=[(0, depth)])
    picture, after = read(before, extras="keep"), recoded(before, metadata=metadata)
    new_map, new_depth = indexed(after)
    assert new_depth == depth
    assert difference(opened(new_map), GAINS).mean() < 1.5
    assert difference(shown(after), shown(before)).mean() < 3
    assert np.array_equal(picture.upright_pixels, shown(before))
    assert picture.size == (128, 192)


@needs_exiftool
def test_a_samsung_trailer_is_carried_after_a_recoded_map():
    trailer = samsung_trailer(TIME_STAMP, (0x0A30, b"MotionPhoto_Data", VIDEO))
    after = recoded(ultra_hdr(exif=exif_block(Orientation=6)) + trailer)
    assert opened(after).size == (128, 192)
    assert after.endswith(indexed(after)[0] + trailer)
    assert exiftool(after, "-b", "-EmbeddedVideoFile") == VIDEO


def test_samsungs_offsets_from_the_start_of_the_file_follow_the_picture():
    first = saved(SCENE, quality=100)
    pointer = b"mpv2" + struct.pack(">II", len(first), len(VIDEO))
    after = recoded(first + VIDEO + samsung_trailer((0x0A30, b"MotionPhoto_Data", pointer)))
    start, size = struct.unpack_from(">II", after, after.index(b"mpv2") + 4)
    assert after[start : start + size] == VIDEO

    sound_at = len(first) + 8 + len(b"SoundShot_000")
    record = struct.pack("<4s5I6s", b"QDIO", 101, 1, sound_at, sound_at + 5, 20, b"QDIOBS")
    after = recoded(first + samsung_trailer((0x0100, b"SoundShot_000", b"sound")) + record)
    start, stop = struct.unpack("<II", after[-18:-10])
    assert after[start:stop] == b"sound"


@needs_exiftool
def test_an_agencys_appended_caption_is_still_found():
    found = tags(recoded(with_caption(saved(SCENE, quality=100))))
    assert (found["Caption-Abstract"], found.get("Warning")) == ("A boat", None)


def changed(row, field, change):
    def edit(rows):
        rows = [list(each) for each in rows]
        rows[row][field] = change(rows)
        return rows

    return with_index([(0, ultra_hdr_map()), (STEREO, OTHER_VIEW)], edit=edit)


@pytest.mark.parametrize(
    ("data", "part"),
    [
        (changed(1, 2, lambda rows: 10**9), "multi-picture index"),
        (changed(2, 1, lambda rows: rows[2][1] + 1), "multi-picture index"),
        (changed(1, 1, lambda rows: rows[1][1] + 9), "multi-picture index"),
        (changed(2, 2, lambda rows: rows[1][2]), "multi-picture index"),
        (changed(1, 2, lambda rows: 0), "multi-picture index"),
        (changed(1, 2, lambda rows: rows[1][2] - 1), "multi-picture index"),
        (ultra_hdr().replace(b"MPF\0MM\0*\0\0\0\x08", b"MPF\0MM\0*\0\0\xff\x08"), "multi-picture"),
        (motion_photo()[:-10], "container directory"),
        (saved(extra=xmp_segment("", directory(("Depth", -5)))) + VIDEO, "container directory"),
        (saved(extra=xmp_segment('GCamera:MicroVideoOffset="99999"')) + VIDEO, "pointer"),
        (motion_photo().replace(b"</rdf:RDF>", b"</rdf:RDX>"), "XMP"),
        (ultra_hdr(ultra_hdr_map()[:-300] + b"\xff\xd9"), "gain map"),
        (ultra_hdr(ultra_hdr_map().replace(b"\x01\x01\x11\x00", b"\x01\x01\0\0", 1)), "gain map"),
    ],
    ids=range(13),
)
def test_damaged_extras_are_refused_with_the_remedy(data, part):
    with pytest.raises(DamagedExtrasError, match=f"^the input: its {part}.*--extras drop"):
        read(data, extras="keep")
    assert read(data, extras="drop").extras


def test_an_index_that_outlived_its_pictures_is_dropped():
    whole = ultra_hdr(video=VIDEO)
    after = recoded(whole[: whole.index(b"\xff\xd9") + 2], metadata="all")
    assert not re.search(rb"MPF\0|Directory", after)


def test_a_makers_xmp_stays_when_there_is_nothing_to_drop():
    xmp = packet('xmlns:Device="d" Device:Name="Box" GDepth:Near="0.5"')
    for extras in ("keep", "drop"):
        assert opened(recoded(saved(xmp=xmp), extras=extras, metadata="all")).info["xmp"] == xmp


def test_a_map_that_the_directory_does_not_list_rightly_is_carried_as_it_is():
    old_map = ultra_hdr_map()
    xmp = xmp_segment('hdrgm:Version="1.0"', directory(("GainMap", len(old_map) - 1)))
    after = recoded(with_index([(0, old_map)], xmp, exif=exif_block(Orientation=6)))
    assert indexed(after) == [old_map]
    assert opened(after).getexif()[Base.Orientation] == 6


@settings(max_examples=60)
@given(
    kinds=st.lists(st.sampled_from(["map", "preview", "view"]), max_size=3, unique=True),
    gap=st.sampled_from([b"", bytes(7), b"gap"]),
    tail=st.one_of(st.binary(max_size=9), st.sampled_from([VIDEO, samsung_trailer(TIME_STAMP)])),
    order=st.sampled_from("<>"),
    metadata=st.sampled_from(POLICIES),
    max_edge=st.sampled_from([None, 100]),
)
def test_any_trailer_keeps_its_bytes_and_its_index(kinds, gap, tail, order, metadata, max_edge):
    pictures = {"map": (0, ultra_hdr_map()), "preview": (PREVIEW, SMALL_COPY)}
    pictures["view"] = STEREO, OTHER_VIEW
    before = with_index([pictures[kind] for kind in kinds], order=order, gap=gap) + tail
    picture = read(before, extras="keep", metadata=metadata, max_edge=max_edge)
    encoded = saved(picture.pixels, extra=picture.segments)
    after = picture.finished(encoded).data
    # Pillow gives each of its six tables a segment, where jpegopt's files have two in all.
    assert len(after) == len(encoded) - 4 * 4
    assert after.endswith(tail) or not tail.strip(b"\0\xff")
    kept = [kind for kind in kinds if kind != "preview"]
    for kind, found in zip(kept, indexed(after) if kept else [], strict=True):
        assert found == OTHER_VIEW if kind == "view" else b"GainMapMax" in found
        assert found.endswith(b"\xff\xd9")
    assert gap != b"gap" or after.count(gap) >= len(kinds)


@pytest.mark.parametrize("seed", range(3))
def test_a_spoilt_header_never_costs_the_video_or_the_second_view(seed):
    random, carried = np.random.default_rng(seed), 0
    xmp = xmp_segment(f'GCamera:MicroVideoOffset="{len(VIDEO)}"')
    whole = with_index([(0, ultra_hdr_map()), (STEREO, OTHER_VIEW)], xmp) + VIDEO
    index_at = whole.index(b"MPF\0")
    for _ in range(60):
        data = bytearray(whole)
        data[index_at + random.integers(-60, 102)] = random.integers(256)
        try:
            after = recoded(bytes(data), metadata="all")
        except InputError:
            continue
        carried += 1
        assert after.endswith(OTHER_VIEW + VIDEO)
    assert carried > 10
