"""Tagged regions stay on what they mark, and XMP is read by namespace."""

import io
import struct
from xml.etree import ElementTree

import numpy as np
import pillow_heif
import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base
from source.makers import XMP_SIGNATURE, opened, read, saved, segment, written
from source.phones import packet

SIZE = 200, 120
NAMESPACES = {
    "a": "http://www.metadataworkinggroup.com/schemas/regions/",
    "b": "http://ns.adobe.com/xmp/sType/Area#",
    "c": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
    "d": "http://ns.microsoft.com/photo/1.2/",
    "e": "http://ns.microsoft.com/photo/1.2/t/RegionInfo#",
    "f": "http://ns.microsoft.com/photo/1.2/t/Region#",
    "g": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
}
RESOURCE = 'rdf:parseType="Resource"'
REGIONS = packet(
    " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items()),
    f'<a:Regions {RESOURCE}><a:AppliedToDimensions c:w="200" c:h="120"/><a:RegionList><rdf:Bag>'
    '<rdf:li><rdf:Description a:Name="Ada"><a:Area b:x="0.45" b:y="0.291667" b:w="0.2" b:h=".25"/>'
    "</rdf:Description></rdf:li></rdf:Bag></a:RegionList></a:Regions>"
    f"<d:RegionInfo {RESOURCE}><e:Regions><rdf:Bag>"
    '<rdf:li f:PersonDisplayName="Ada" f:Rectangle="0.35, 0.166667, 0.2, 0.25"/>'
    "</rdf:Bag></e:Regions></d:RegionInfo>"
    f"<g:ImageRegion><rdf:Bag><rdf:li {RESOURCE}><g:Name>Ada</g:Name><g:RegionBoundary {RESOURCE}>"
    "<g:rbUnit>pixel</g:rbUnit><g:rbX>70</g:rbX><g:rbY>20</g:rbY><g:rbW>40</g:rbW><g:rbH>30</g:rbH>"
    f"</g:RegionBoundary></rdf:li><rdf:li {RESOURCE}><g:RegionBoundary {RESOURCE}><g:rbVertices>"
    '<rdf:Seq><rdf:li g:rbX="0.35" g:rbY="0.166667"/><rdf:li g:rbX="0.55" g:rbY="0.416667"/>'
    "</rdf:Seq></g:rbVertices></g:RegionBoundary></rdf:li></rdf:Bag></g:ImageRegion>",
)
CORNERS = [(0.35, 1 / 6), (0.55, 5 / 12), (0.35, 5 / 12)]
PATH = struct.pack(">H6i", 1, *(round(share * 2**24) for x, y in CORNERS for share in (y, x)))
PATH_HEADER = b"8BIM\x07\xd0\0\0\0\0\0\x1a"


def tagged(kind, orientation):
    image = Image.new("L", SIZE)
    image.paste(255, (70, 20, 110, 50))
    exif = Image.Exif()
    exif[Base.Orientation] = orientation
    if kind == "JPEG":
        exif[IFD.Exif] = {0x9214: (90, 35, 40, 30)}
        paths = segment(0xED, b"Photoshop 3.0\0" + PATH_HEADER + PATH)
        return saved(image, exif=exif, xmp=REGIONS, extra=paths)
    if kind == "TIFF":
        return saved(image, kind, tiffinfo={Base.Orientation: orientation, Base.XMLPacket: REGIONS})
    file = io.BytesIO()
    heif = pillow_heif.from_bytes("L", SIZE, image.tobytes())
    heif.save(file, exif=exif.tobytes(), xmp=REGIONS, quality=-1)
    return file.getvalue()


def values(data, prefix, name):
    key = f"{{{NAMESPACES[prefix]}}}{name}"
    elements = ElementTree.fromstring(opened(data).info["xmp"]).iter()
    return [each.get(key, each.text) for each in elements if key in (each.tag, *each.attrib)]


def bounds(points):
    return [*np.min(points, axis=0), *np.max(points, axis=0)]


def boxes(data):
    """Left, top, right and bottom in pixels, by each kind of region."""

    def numbers(prefix, *names):
        return np.array([values(data, prefix, name) for name in names], float).T

    size = np.array(opened(data).size)
    (centre,), (sides,) = numbers("b", "x", "y"), numbers("b", "w", "h")
    yield bounds([(centre - sides / 2) * size, (centre + sides / 2) * size])
    corner, sides = np.array(values(data, "f", "Rectangle")[0].split(","), float).reshape(2, 2)
    yield bounds([corner * size, (corner + sides) * size])
    (corner, *vertices), (sides,) = numbers("g", "rbX", "rbY"), numbers("g", "rbW", "rbH")
    yield bounds([corner, corner + sides])
    yield bounds(vertices * size)
    if PATH_HEADER in data:
        knot = struct.unpack_from(">6i", data, data.index(PATH_HEADER) + len(PATH_HEADER) + 2)
        yield bounds(np.reshape(knot, (3, 2))[:, ::-1] / 2**24 * size)
        centre, sides = np.reshape(opened(data).getexif().get_ifd(IFD.Exif)[0x9214], (2, 2))
        yield bounds([centre - sides / 2, centre + sides / 2])


@pytest.mark.parametrize("options", [{}, {"max_edge": 100}, {"cover": "60x60"}])
@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "TIFF", "HEIC"])
def test_regions_follow_the_pixels(kind, orientation, options):
    picture = read(tagged(kind, orientation), metadata="all", **options)
    data = written(picture)
    white = Image.fromarray(picture.pixels > 127).getbbox()
    found = list(boxes(data))
    assert len(found) == (6 if kind == "JPEG" else 4)
    assert found == [pytest.approx(white, abs=1.01)] * len(found)
    assert (*values(data, "c", "w"), *values(data, "c", "h")) == tuple(map(str, picture.size))


def test_a_region_that_is_cropped_in_part_shrinks():
    data = written(read(tagged("TIFF", 1), metadata="all", cover="40x120"))
    assert list(boxes(data)) == [pytest.approx([0, 20, 30, 50], abs=0.01)] * 4


def test_a_region_that_is_cropped_away_takes_its_name_with_it():
    data = written(read(tagged("JPEG", 1), metadata="all", cover="200x10"))
    assert b"Ada" not in data
    assert not values(data, "g", "rbX")
    assert 0x9214 not in opened(data).getexif().get_ifd(IFD.Exif)


def with_xmp(attributes="", elements=""):
    return saved(extra=segment(0xE1, XMP_SIGNATURE + packet(attributes, elements)))


@pytest.mark.parametrize(
    ("attributes", "elements", "is_turned"),
    [
        ('xmlns:ns1="http://ns.adobe.com/tiff/1.0/" ns1:Orientation="6"', "", True),
        ("", '<Orientation xmlns="http://ns.adobe.com/tiff/1.0/">6</Orientation>', True),
        ('xmlns:tiff="http://example.com/tiffin/" tiff:Orientation="6"', "", False),
        ("", "<!-- <tiff:Orientation>6</tiff:Orientation> -->", False),
    ],
)
def test_a_property_is_known_by_its_namespace(attributes, elements, is_turned):
    assert read(with_xmp(attributes, elements)).size == ((48, 64) if is_turned else (64, 48))


def test_rights_keeps_labels_opt_outs_and_contacts_under_any_prefix():
    kept = {
        "http://iptc.org/std/Iptc4xmpExt/2008-02-29/": "DigitalSourceType",
        "http://ns.useplus.org/ldf/xmp/1.0/": "DataMining",
        "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/": "CreatorContactInfo",
        "http://purl.org/dc/elements/1.1/": "rights",
    }
    elements = "".join(
        f'<ns:{name} xmlns:ns="{uri}" {RESOURCE}><ns:field>é &amp; "</ns:field></ns:{name}>'
        for uri, name in [*kept.items(), ("http://example.com/diary/", "rights")]
    )
    data = written(read(with_xmp("", elements), metadata="rights"))
    ((description,),) = ElementTree.fromstring(opened(data).info["xmp"])
    found = [(each.tag, each[0].tag, each[0].text) for each in description]
    assert found == [(f"{{{uri}}}{name}", f"{{{uri}}}field", 'é & "') for uri, name in kept.items()]
