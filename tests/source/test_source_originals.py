"""What cameras and scanners say of a picture: density, panoramas, rights and credentials."""

import io
import sys

import imagecodecs
import numpy as np
import pyjpegxl
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms, IptcImagePlugin, PngImagePlugin
from PIL.ExifTags import IFD, Base
from source.makers import (
    ADOBE_RGB,
    GREY,
    PHOTO,
    camera_exif,
    cmyk_profile,
    difference,
    exif_block,
    grey_profile,
    opened,
    profile_of,
    read,
    saved,
    segment,
    shown,
    srgb_codes,
)
from source.phones import (
    SCENE,
    SPHERE,
    TIME_STAMP,
    VIDEO,
    content_credentials,
    iptc,
    needs_exiftool,
    packet,
    recoded,
    samsung_trailer,
    tags,
)

from jpegopt import InputError
from jpegopt.source import AnimationError
from jpegopt.source.geometry import Geometry
from jpegopt.source.markers import JpegFile
from jpegopt.source.metadata import panorama

AT_300_DPI = exif_block(XResolution=300, YResolution=300, ResolutionUnit=2)


@pytest.mark.parametrize(
    "source",
    [
        *(saved(PHOTO, kind, dpi=(300, 300)) for kind in ("JPEG", "PNG", "TIFF", "BMP")),
        *(saved(PHOTO, kind, exif=AT_300_DPI) for kind in ("JPEG", "WEBP")),
        saved(PHOTO, "TIFF", resolution=300 / 2.54, resolution_unit=3),
        opened(saved(PHOTO, "PNG", dpi=(300, 300))),
    ],
    ids=range(8),
)
def test_a_picture_keeps_its_size_on_paper(source):
    assert opened(recoded(source)).info["dpi"] == (300, 300)
    assert opened(recoded(source, max_edge=32)).info["dpi"] == (150, 150)


def test_exif_agrees_with_the_new_density_and_kept_image_data_keeps_its_own():
    data = saved(exif=AT_300_DPI)
    exif = opened(recoded(data, max_edge=16, metadata="all")).getexif()
    assert (exif[Base.XResolution], exif[Base.YResolution]) == (75, 75)
    assert opened(read(data).original.kept.data).info["dpi"] == (300, 300)


@pytest.mark.parametrize(
    "data",
    [saved(), saved(PHOTO, "TIFF"), saved(exif=exif_block(XResolution=72, YResolution=72))],
    ids=range(3),
)
def test_no_density_is_made_up(data):
    assert opened(recoded(data, max_edge=32)).info["jfif_unit"] == 0


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
@pytest.mark.parametrize("orientation", [1, 6])
def test_pixels_are_made_square(kind, orientation):
    data = saved(PHOTO[::2], kind, dpi=(200, 100), exif=exif_block(Orientation=orientation))
    after = recoded(data, metadata="all")
    assert opened(after).size == ((64, 48) if orientation == 1 else (48, 64))
    assert opened(after).info["dpi"] == (200, 200)
    assert "not square" in read(data).notices[0]
    assert read(after).notices == ()


def test_pixels_stay_as_they_are_without_loss_or_if_the_density_is_a_mistake():
    assert read(saved(dpi=(200, 100)), lossless=True).pixels.shape == PHOTO.shape
    for data in (
        saved(dpi=(64, 48)),
        saved(dpi=(72, 1)),
        saved(dpi=(200, 100), exif=AT_300_DPI),
        saved(PHOTO, "PNG", dpi=(96.1, 96)),
    ):
        assert read(data).pixels.shape == PHOTO.shape
    with pytest.raises(InputError, match="over the limit"):
        read(saved(dpi=(200, 100)), max_pixels=PHOTO.size // 3)


def sphere_numbers(data):
    names = "FullPanoWidth FullPanoHeight CroppedAreaImageWidth CroppedAreaImageHeight"
    found = tags(data)
    assert (found["ProjectionType"], found["PoseHeadingDegrees"]) == ("equirectangular", 350.5)
    return [found[f"{name}Pixels"] for name in f"{names} CroppedAreaLeft CroppedAreaTop".split()]


@needs_exiftool
@pytest.mark.parametrize("metadata", ["none", "all"])
def test_a_panorama_stays_one_at_any_size(metadata):
    data = saved(SCENE, extra=SPHERE)
    small = recoded(data, extras="drop", metadata=metadata, max_edge=48)
    assert sphere_numbers(small) == [96, 48, 48, 32, 10, 8]
    assert (b"diary" in small) == (b"2015" in small) == (metadata == "all")
    kept = read(data, metadata=metadata).original.kept.data
    assert sphere_numbers(kept) == [384, 192, 192, 128, 40, 32]


@needs_exiftool
def test_cropping_a_panorama_moves_its_area():
    annotations = list(JpegFile.parse(saved(extra=SPHERE)).annotations)
    cropped = panorama.rescale(annotations, Geometry((192, 128), (48, 64), crop=(0.5, 1.0)))
    assert sphere_numbers(saved(extra=bytes(cropped[-1]))) == [192, 96, 48, 64, 44, 16]


RIGHTS_XMP = (
    '<dc:rights><rdf:Alt><rdf:li xml:lang="x-default">© Zoë &amp; Co</rdf:li></rdf:Alt></dc:rights>'
)


@needs_exiftool
def test_rights_keeps_creator_copyright_credit_and_licence_only():
    exif = Image.Exif()
    exif.load(camera_exif(6))
    exif.update({Base.Artist: "Zoë".encode(), Base.Copyright: "(c) Studio"})
    xmp = packet(
        'photoshop:Credit="Agency" photoshop:City="Secret" exif:GPSLatitude="51,30N" '
        'xmpRights:WebStatement="https://example.org/licence"',
        RIGHTS_XMP + "<dc:creator><rdf:Seq><rdf:li>Ada</rdf:li></rdf:Seq></dc:creator>",
    )
    extra = iptc((80, b"Bea"), (120, b"Secret"), (116, b"Notice"))
    data = saved(exif=exif.tobytes(), xmp=xmp, extra=extra, comment=b"Secret")
    for after in (
        recoded(data, metadata="rights"),
        read(data, metadata="rights").original.kept.data,
    ):
        found = tags(after)
        names = "Artist", "Copyright", "Creator", "Rights", "Credit", "By-line", "CopyrightNotice"
        values = "Zoë", "(c) Studio", "Ada", "© Zoë & Co", "Agency", "Bea", "Notice"
        assert tuple(found[name] for name in names) == values
        assert found["WebStatement"] == "https://example.org/licence"
        assert not any(word in after for word in (b"Secret", b"Pinhole", b"51,30N", b"thumbnail"))
        assert (after.count(b"Exif\0\0"), shown(after).shape) == (1, (64, 48, 3))
    assert IptcImagePlugin.getiptcinfo(opened(recoded(saved(), metadata="rights"))) is None


def png_with(keyword, text):
    notes = PngImagePlugin.PngInfo()
    notes.add_text(keyword, text)
    return saved(PHOTO, "PNG", pnginfo=notes)


@pytest.mark.parametrize(
    ("data", "has_one"),
    [
        (saved(exif=exif_block(Copyright="Studio")), True),
        (saved(PHOTO, "TIFF", exif=exif_block(Copyright="Studio")), True),
        (saved(xmp=packet("", RIGHTS_XMP.replace("Co", "Studio"))), True),
        (saved(extra=iptc((116, b"Studio"))), True),
        (png_with("Copyright", "Studio"), True),
        (png_with("Title", "Studio"), False),
        (saved(exif=exif_block(Copyright="    ")), False),
        (saved(xmp=packet("", RIGHTS_XMP.replace("© Zoë &amp; Co", ""))), False),
    ],
    ids=range(8),
)
def test_a_copyright_is_noticed_wherever_it_is(data, has_one):
    assert read(data).drops_copyright == has_one
    assert not read(data, metadata="rights").drops_copyright
    assert (b"Studio" in recoded(data, metadata="rights")) == has_one


@settings(max_examples=25)
@given(
    sizes=st.tuples(*[st.sampled_from([9, 1001, 40_000, 70_000])] * 3),
    endian=st.sampled_from("<>"),
)
def test_oversized_exif_loses_only_its_bulk(sizes, endian):
    description, note, comment = (bytes([65 + n]) * size for n, size in enumerate(sizes))
    exif = Image.Exif()
    exif.endian = endian
    exif.update({Base.ImageDescription: description.decode(), Base.Model: "Box"})
    exif[IFD.Exif] = {Base.MakerNote: note, Base.UserComment: comment, Base.ISOSpeedRatings: 200}
    exif[IFD.GPSInfo] = {2: (51, 30, 0)}
    data = saved(PHOTO, "PNG", exif=exif.tobytes())
    after, notices = (
        opened(recoded(data, metadata="all")),
        " ".join(read(data, metadata="all").notices),
    )
    root, photo = after.getexif(), after.getexif().get_ifd(IFD.Exif)
    assert (root[Base.Model], photo[Base.ISOSpeedRatings]) == ("Box", 200)
    assert root.get_ifd(IFD.GPSInfo)[2] == (51, 30, 0)
    for tag, value in ((Base.MakerNote, note), (Base.UserComment, comment)):
        assert photo.get(tag) == (None if tag.name in notices else value)
    assert Base.UserComment in photo or len(comment) > 1001
    if Base.MakerNote in photo:
        assert after.info["exif"].index(note) == exif.tobytes().index(note)


def test_content_credentials_are_noticed_and_never_copied():
    other_box = segment(0xEB, b"JP\0\x09\0\0\0\1another box")
    data = saved(extra=content_credentials() + other_box)
    after = recoded(data, metadata="all")
    assert read(data).has_credentials
    assert (b"signed claim" in after, other_box in after) == (False, True)
    assert not read(after).has_credentials


@pytest.mark.parametrize(
    ("provenance", "is_signed"),
    [("https://example.org/manifests/urn-c2pa-1", True), ("Bought in 1920", False)],
)
def test_credentials_may_lie_on_a_server(provenance, is_signed):
    data = saved(xmp=packet(f'xmlns:dcterms="d" dcterms:provenance="{provenance}"'))
    assert read(data).has_credentials == is_signed
    assert (provenance.encode() in recoded(data, metadata="all")) != is_signed


@pytest.mark.parametrize(
    "data",
    [
        saved(icc_profile=ADOBE_RGB),
        saved(GREY, icc_profile=grey_profile(1.4)),
        saved(Image.fromarray(PHOTO).convert("CMYK"), icc_profile=cmyk_profile()),
        saved(np.dstack([PHOTO, np.full_like(GREY, 255)]), "PNG", icc_profile=ADOBE_RGB),
    ],
    ids=["rgb", "grey", "cmyk", "rgba"],
)
def test_srgb_converts_and_drops_the_profile(data):
    picture = read(data, srgb=True)
    assert (profile_of(picture), picture.original) == (None, None)
    assert (
        difference(np.broadcast_to(np.atleast_3d(picture.pixels), PHOTO.shape), shown(data)).max()
        <= 1
    )


def test_srgb_corrects_a_cameras_word_for_adobe_rgb():
    exif = Image.Exif()
    exif[IFD.Exif] = {Base.ColorSpace: 0xFFFF, IFD.Interop: {1: "R03"}}
    after = opened(recoded(saved(exif=exif), srgb=True, metadata="all"))
    assert after.getexif().get_ifd(IFD.Exif)[Base.ColorSpace] == 1
    assert after.getexif().get_ifd(IFD.Interop) == {1: "R98"}
    assert difference(after, shown(saved(icc_profile=ADOBE_RGB))).mean() < 3
    assert read(saved(), srgb=True).original is not None


@pytest.mark.parametrize("saving", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_whole_picture_needs_no_end_marker_but_every_byte_of_its_scans(saving):
    whole = saved(**saving)
    trailer = samsung_trailer(TIME_STAMP, (0x08E1, b"Motion_Panorama_MP4_000", VIDEO + whole))
    for tail in (b"", b"\xff", bytes(500), trailer, whole, VIDEO):
        picture = read(whole[:-2] + tail, extras="keep", metadata="all")
        assert np.array_equal(picture.pixels, opened(whole))
        assert picture.notices == ("it has no end marker, but its picture is whole",)
    assert recoded(whole[:-2] + trailer).endswith(b"\xff\xd9" + trailer)
    assert recoded(whole[:-2] + VIDEO).endswith(b"\xff\xd9" + VIDEO)
    with pytest.raises(InputError, match="cut off"):
        read(whole[:-2] + b"a note that would be lost")
    scan_starts = [
        at for at in range(len(whole)) if whole.startswith((b"\xff\xda", b"\xff\xc4"), at)
    ]
    for length in [*scan_starts, *range(len(whole) - 12, len(whole) - 2), len(whole) // 2]:
        for tail in (b"", trailer):
            with pytest.raises(InputError, match="cut off"):
                read(whole[:length] + tail)


def test_a_position_goes_even_if_the_file_then_grows_by_its_end_marker():
    exif = Image.Exif()
    exif[IFD.GPSInfo] = {28: b"Secret Cove"}
    data = saved(exif=exif.tobytes() + b"more")[:-2]
    assert b"Secret Cove" not in read(data, metadata="no-gps").original.kept.data
    assert read(saved()[:-2]).original.kept.data == saved()[:-2]


@pytest.mark.parametrize(
    "marker", [b"\xff\xe0", b"\xff\xc0", b"\xff\xda", b"\xff\xd0", b"\xff\xd9"]
)
def test_fill_bytes_may_come_before_any_marker(marker):
    whole = saved(restart_marker_rows=1)
    picture = read(whole.replace(marker, b"\xff\xff" + marker, 1), lossless=True)
    assert picture.notices == ()
    assert np.array_equal(opened(picture.original.as_progressive().data), opened(whole))


@pytest.mark.parametrize("photometric", ["cielab", "icclab"])
@pytest.mark.parametrize("saving", [{}, {"byteorder": ">", "compression": "zlib"}])
def test_sixteen_bit_lab(photometric, saving):
    srgb, lab = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    image = ImageCms.profileToProfile(Image.fromarray(PHOTO), srgb, lab, outputMode="LAB")
    lightness, a, b = (np.asarray(band, np.uint16) for band in image.split())
    if photometric == "cielab":
        samples = np.dstack([lightness * 257, (a ^ 128) * 256, (b ^ 128) * 256])
    else:
        samples = np.dstack([lightness, a, b]) * 256
    file = io.BytesIO()
    tifffile.imwrite(file, samples, photometric=photometric, **saving)
    expected = ImageCms.profileToProfile(image, lab, srgb, outputMode="RGB")
    assert difference(read(file.getvalue()).pixels, expected).mean() < 0.5


@pytest.mark.parametrize("in_container", [False, True])
@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        (PHOTO, PHOTO),
        (GREY, GREY),
        # imagecodecs marks deep samples as linear light.
        (PHOTO * np.uint16(257), srgb_codes(PHOTO / 255).round()),
        (np.dstack([PHOTO, np.full_like(GREY, 255)]), PHOTO),
        (SCENE[:77, :131], SCENE[:77, :131]),
    ],
    ids=range(5),
)
def test_jpeg_xl(samples, expected, in_container):
    def encoded(array):
        array = np.ascontiguousarray(array)
        return imagecodecs.jpegxl_encode(array, lossless=True, effort=1, usecontainer=in_container)

    picture = read(encoded(samples))
    assert np.array_equal(picture.pixels, expected)
    assert (profile_of(picture), picture.notices) == (None, ())
    frames = np.atleast_3d(samples)
    with pytest.raises(AnimationError):
        read(encoded(np.stack([frames, frames[::-1]])))
    with pytest.raises(InputError, match="cut off"):
        read(encoded(samples)[:-200])


def test_jpeg_xl_brings_its_orientation_profile_and_metadata():
    jpeg = saved(exif=camera_exif(6), icc_profile=ADOBE_RGB, subsampling=0)
    after = recoded(imagecodecs.jpegxl_encode_jpeg(jpeg), metadata="all")
    assert difference(shown(after), shown(jpeg)).mean() < 3
    assert opened(after).getexif()[Base.Make] == "Pinhole"
    with pytest.raises(InputError, match="over the limit"):
        read(pyjpegxl.encode_from_numpy(PHOTO), max_pixels=100)


def test_jpeg_xl_without_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyjpegxl", None)
    with pytest.raises(InputError, match=r"JPEG XL needs an extra: pip install 'jpegopt\[jxl\]'"):
        read(imagecodecs.jpegxl_encode(PHOTO))


def test_a_tiff_without_a_width_is_refused_in_plain_words():
    data = saved(PHOTO, "TIFF").replace(b"\x00\x01\x04\x00", b"\xff\x00\x04\x00", 1)
    with pytest.raises(InputError, match="does not give its width"):
        read(data)
