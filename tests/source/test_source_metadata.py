"""What each metadata policy keeps, read back by Pillow and an XML parser."""

import hashlib
import struct
from xml.etree import ElementTree

import pytest
from PIL import Image, IptcImagePlugin, PngImagePlugin
from PIL.ExifTags import GPS, IFD, Base
from source.makers import (
    LATITUDE_NUMERATOR,
    PHOTO,
    XMP_SIGNATURE,
    camera_exif,
    exif_block,
    opened,
    read,
    saved,
    segment,
    written,
    xmp_packet,
)

EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
CAPTION = b"\x1c\x02\x78\x00\x06A boat"
XMP = xmp_packet(
    'exif:GPSLatitude="51,30.123N" drone:GpsLongtitude=\'-0.1276\' dc:format="image/jpeg"',
    "<dc:creator>Ada</dc:creator><exif:GPSAltitude/>\n<exif:GPSLongitude>\n0,7.65W"
    "</exif:GPSLongitude><drone:AbsoluteAltitude>+88.25</drone:AbsoluteAltitude>",
)
POSITIONS = (
    *(b"51,30.123N", b"-0.1276", b"0,7.65W", b"+88.25", b"Secret Cove", b"GPS"),
    *(struct.pack(order + "I", LATITUDE_NUMERATOR) for order in "<>"),
)


def resource(number, value):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(value)) + value + bytes(len(value) % 2)


def camera_file(orientation=1, endian="<"):
    resources = resource(0x404, CAPTION) + resource(0x424, XMP) + resource(0x40C, b"thumbnail")
    extra = segment(0xED, b"Photoshop 3.0\0" + resources) + segment(0xE6, b"Maker\0Secret Cove")
    return saved(exif=camera_exif(orientation, endian), xmp=XMP, comment=b"A comment", extra=extra)


def output(data, **options):
    return written(read(data, **options))


def extended_xmp(data):
    """The extension's text, after checking it against its digest and the main packet's link."""
    image = opened(data)
    parts = [body[len(EXTENSION) :] for _, body in image.applist if body.startswith(EXTENSION)]
    text = b"".join(part[40:] for part in parts)
    digest = hashlib.md5(text).hexdigest().upper().encode()
    assert {part[:36] for part in parts} == {digest + struct.pack(">I", len(text))}
    assert digest in image.info["xmp"]
    return text


def test_none_keeps_nothing_but_a_tiny_mark():
    assert read(camera_file()).segments == segment(0xEF, b"jpegopt")


def test_all_keeps_every_segment_as_it_is():
    before, after = opened(camera_file()), opened(output(camera_file(), metadata="all"))
    assert set(before.applist) < set(after.applist)


@pytest.mark.parametrize("endian", "<>")
def test_no_gps_leaves_no_byte_of_the_position(endian):
    before = camera_file(endian=endian)
    after = output(before, metadata="no-gps")
    assert sum(position in before for position in POSITIONS) == len(POSITIONS) - 1
    assert [position for position in POSITIONS if position in after] == []
    image = opened(after)
    assert dict(image.getexif()).keys() == {Base.Make, Base.Orientation, IFD.Exif}
    assert ElementTree.fromstring(image.info["xmp"]).findtext(".//{d}creator") == "Ada"
    assert b'dc:format="image/jpeg"' in image.info["xmp"]
    assert IptcImagePlugin.getiptcinfo(image)[2, 120] == b"A boat"
    assert image.info["comment"] == b"A comment"


@pytest.mark.parametrize("policy", ["all", "no-gps"])
@pytest.mark.parametrize("endian", "<>")
def test_turning_and_resizing_update_the_metadata(policy, endian):
    before = camera_file(6, endian)
    after = output(before, metadata=policy, max_edge=32)
    exif = opened(after).getexif()
    photo = exif.get_ifd(IFD.Exif)
    assert exif[Base.Orientation] == 1
    assert (photo[Base.ExifImageWidth], photo[Base.ExifImageHeight]) == (24, 32)
    assert b"thumbnail" not in after
    assert len(opened(after).info["exif"]) < 300
    offsets = {opened(data).info["exif"].index(b"maker's own note") for data in (before, after)}
    assert len(offsets) == 1


@pytest.mark.parametrize(
    "xmp",
    [xmp_packet('tiff:Orientation="6"'), xmp_packet("", "<tiff:Orientation>6</tiff:Orientation>")],
)
def test_xmp_does_not_turn_the_picture_a_second_time(xmp):
    image = opened(output(saved(xmp=xmp), metadata="all"))
    assert image.size == (48, 64)
    assert b"Orientation" not in image.info["xmp"]


@pytest.mark.parametrize("kind", ["PNG", "WEBP", "AVIF", "TIFF", "Pillow"])
def test_other_formats_carry_their_metadata(kind):
    exif, notes = Image.Exif(), PngImagePlugin.PngInfo()
    exif.load(camera_exif())
    notes.add_itxt("XML:com.adobe.xmp", XMP, zip=True)
    if kind == "TIFF":
        exif[Base.XMLPacket] = XMP
    if kind == "Pillow":
        source = opened(camera_file())
    else:
        source = saved(PHOTO, kind, exif=exif.tobytes(), xmp=XMP, pnginfo=notes)
    image = opened(output(source, metadata="all"))
    assert image.getexif()[Base.Make] == "Pinhole"
    assert image.getexif().get_ifd(IFD.GPSInfo)[GPS.GPSAreaInformation] == b"Secret Cove"
    assert image.info["xmp"] == XMP
    stripped = output(source, metadata="no-gps")
    assert [position for position in POSITIONS if position in stripped] == []


def test_png_text_becomes_comments_and_raw_profiles_are_unpacked():
    exif, notes = exif_block(Make="Pinhole"), PngImagePlugin.PngInfo()
    notes.add_text("Copyright", "Zoë", zip=True)
    notes.add_text("exif:GPSLatitude", "51,30.123N")
    notes.add_text("Raw profile type exif", f"\nexif\n{len(exif)}\n{exif.hex()}\n")
    notes.add_text("Raw profile type iptc", f"\niptc\n{len(CAPTION)}\n{CAPTION.hex()}\n")
    data = output(saved(PHOTO, "PNG", pnginfo=notes), metadata="no-gps")
    image = opened(data)
    assert image.info["comment"].decode() == "Copyright: Zoë"
    assert image.getexif()[Base.Make] == "Pinhole"
    assert IptcImagePlugin.getiptcinfo(image)[2, 120] == b"A boat"
    assert b"51,30.123N" not in data


def test_a_position_that_straddles_two_extended_xmp_segments():
    text = xmp_packet(
        "", f"<dc:title>{'x' * 70_000}</dc:title><exif:GPSLatitude>51,30.123N</exif:GPSLatitude>"
    )
    digest, cut = hashlib.md5(text).hexdigest().upper(), text.index(b"Latitude>")
    extra = b"".join(
        segment(
            0xE1, EXTENSION + digest.encode() + struct.pack(">II", len(text), at) + text[at:end]
        )
        for at, end in ((0, 60_000), (60_000, cut), (cut, None))
    )
    data = saved(xmp=xmp_packet(f'xmpNote:HasExtendedXMP="{digest}"'), extra=extra)
    assert extended_xmp(output(data, metadata="all")) == text
    stripped = ElementTree.fromstring(extended_xmp(output(data, metadata="no-gps")))
    assert [element.tag for element in stripped[0][0]] == ["{d}title"]


def test_xmp_too_long_for_one_segment_becomes_extended():
    xmp = xmp_packet("", f"<dc:title>{'x' * 150_000}</dc:title>")
    assert extended_xmp(output(saved(PHOTO, "WEBP", xmp=xmp), metadata="all")) == xmp


def test_exif_too_long_for_a_jpeg_is_reported():
    data = saved(PHOTO, "PNG", exif=exif_block(ImageDescription="x" * 70_000, Make="Pinhole"))
    picture = read(data, metadata="all")
    assert dict(opened(written(picture)).getexif()) == {Base.Make: "Pinhole"}
    assert "over the 64 KB that a JPEG holds, so it lost ImageDescription" in picture.notices[0]


@pytest.mark.parametrize(
    "payload",
    [
        b"Exif\0\0XX" + camera_exif()[8:],
        XMP_SIGNATURE + XMP.replace(b"</exif:GPSLongitude>", b""),
        XMP_SIGNATURE + XMP.decode().encode("utf-16"),
    ],
    ids=["exif", "unclosed xmp", "utf-16 xmp"],
)
def test_metadata_that_cannot_be_cleaned_is_left_out(payload):
    picture = read(saved(extra=segment(0xE1, payload)), metadata="no-gps")
    assert picture.segments == read(PHOTO).segments
    assert "is damaged, and was left out" in picture.notices[0]


GAIN_MAP = saved(PHOTO[::4, ::4, 0], xmp=b'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"')


def test_pointers_to_lost_extras_go_with_them():
    pair = saved(PHOTO, "MPO", save_all=True, append_images=[Image.fromarray(PHOTO)])
    assert opened(output(pair, metadata="all")).format == "JPEG"
    assert b"MPF\0" not in output(pair, metadata="all")
    ultra_hdr = saved(xmp=xmp_packet('hdrgm:Version="1.0" dc:format="jpeg"')) + GAIN_MAP
    xmp = ElementTree.fromstring(opened(output(ultra_hdr, metadata="all")).info["xmp"])
    assert xmp[0][0].attrib == {"{d}format": "jpeg"}
