"""Files shaped like those of phones and cameras, and readers of them that are not jpegopt's."""

import hashlib
import io
import json
import shutil
import struct
import subprocess

import imagecodecs
import numpy as np
import pytest
import skimage.data
from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.JpegImagePlugin import JpegImageFile
from source.makers import XMP_SIGNATURE, read, saved, segment

needs_exiftool = pytest.mark.skipif(not shutil.which("exiftool"), reason="needs exiftool")

SCENE = np.ascontiguousarray(skimage.data.coffee()[8:392:3, 12:588:3])
_ROWS, _COLUMNS = np.mgrid[: SCENE.shape[0] // 2, : SCENE.shape[1] // 2]
# It has no symmetry, so a map that is turned wrongly shows.
GAINS = (40 + _COLUMNS + _ROWS // 2 + 70 * ((_ROWS < 20) & (_COLUMNS < 30))).astype(np.uint8)
VIDEO = b"\0\0\0\x18ftypmp42\0\0\0\0isommp42\0\0\x0b\xc0mdat" + np.random.default_rng(0).bytes(3000)
TIME_STAMP = (0x0A01, b"Image_UTC_Data", b"1434369600000")
PRIMARY, PREVIEW, STEREO = 0x2003_0000, 0x4001_0001, 0x0002_0002
_NAMESPACES = {
    "hdrgm": "http://ns.adobe.com/hdr-gain-map/1.0/",
    "Container": "http://ns.google.com/photos/1.0/container/",
    "Item": "http://ns.google.com/photos/1.0/container/item/",
    "GCamera": "http://ns.google.com/photos/1.0/camera/",
    "GPano": "http://ns.google.com/photos/1.0/panorama/",
    "GDepth": "http://ns.google.com/photos/1.0/depthmap/",
    "HDRGainMap": "http://ns.apple.com/HDRGainMap/1.0/",
    "apdi": "http://ns.apple.com/pixeldatainfo/1.0/",
    "xmpNote": "http://ns.adobe.com/xmp/note/",
    "xmpRights": "http://ns.adobe.com/xap/1.0/rights/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "dc": "http://purl.org/dc/elements/1.1/",
}


def packet(attributes="", elements=""):
    text = f"{attributes}>{elements}"
    used = [f'xmlns:{name}="{uri}"' for name, uri in _NAMESPACES.items() if f"{name}:" in text]
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" {" ".join(used)} {text}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def xmp_segment(attributes="", elements=""):
    return segment(0xE1, XMP_SIGNATURE + packet(attributes, elements))


SPHERE = xmp_segment(
    'GPano:ProjectionType="equirectangular" GPano:FullPanoWidthPixels="384" dc:source="diary" '
    'GPano:CroppedAreaImageWidthPixels="192" GPano:CroppedAreaLeftPixels="40" '
    'GPano:FirstPhotoDate="2015-06-15" GPano:PoseHeadingDegrees="350.5"',
    "<GPano:FullPanoHeightPixels>192</GPano:FullPanoHeightPixels>"
    "<GPano:CroppedAreaImageHeightPixels>128</GPano:CroppedAreaImageHeightPixels>"
    "<GPano:CroppedAreaTopPixels>32</GPano:CroppedAreaTopPixels>",
)


def extended(attributes):
    text = packet(attributes)
    digest = hashlib.md5(text).hexdigest().upper()
    head = b"http://ns.adobe.com/xmp/extension/\0" + digest.encode()
    parts = [
        segment(0xE1, head + struct.pack(">II", len(text), at) + text[at : at + 60_000])
        for at in range(0, len(text), 60_000)
    ]
    main = f'GDepth:Near="0.5" GDepth:ImageWidth="192" xmpNote:HasExtendedXMP="{digest}"'
    return xmp_segment(main) + b"".join(parts)


def iptc(*fields):
    block = b"".join(struct.pack(">BBBH", 28, 2, tag, len(text)) + text for tag, text in fields)
    return segment(
        0xED, b"Photoshop 3.0\0" + b"8BIM" + struct.pack(">HHI", 0x404, 0, len(block)) + block
    )


def directory(*items):
    """A container directory of the primary picture and these pairs of semantic and length."""
    rows = ['Item:Semantic="Primary" Item:Mime="image/jpeg"']
    for semantic, length in items:
        mime = "video/mp4" if semantic == "MotionPhoto" else "image/jpeg"
        rows.append(f'Item:Semantic="{semantic}" Item:Mime="{mime}" Item:Length="{length}"')
    body = "".join(
        f'<rdf:li rdf:parseType="Resource"><Container:Item {row}/></rdf:li>' for row in rows
    )
    return f"<Container:Directory><rdf:Seq>{body}</rdf:Seq></Container:Directory>"


def with_index(pictures, extra=b"", order=">", gap=b"", edit=lambda rows: rows, **saving):
    """A first picture with an MPF index, then these pairs of attributes and JPEG."""

    def first(rows):
        table = b"".join(struct.pack(order + "IIIHH", *row) for row in rows)
        tags = struct.pack(order + "HHI4s", 0xB000, 7, 4, b"0100")
        tags += struct.pack(order + "HHIIHHII", 0xB001, 4, 1, len(rows), 0xB002, 7, len(table), 50)
        header = (b"MM\0*" if order == ">" else b"II*\0") + struct.pack(order + "IH", 8, 3)
        index = segment(0xE2, b"MPF\0" + header + tags + bytes(4) + table)
        return saved(**{"image": SCENE, **saving}, extra=extra + index)

    draft = first([(0,) * 5] * (len(pictures) + 1))
    offset, rows = len(draft) - draft.index(b"MPF\0") - 4, [(PRIMARY, len(draft), 0, 0, 0)]
    for attributes, picture in pictures:
        rows.append((attributes, len(picture), offset + len(gap), 0, 0))
        offset += len(gap + picture)
    return first(edit(rows)) + b"".join(gap + picture for _, picture in pictures)


def ultra_hdr_map(gains=GAINS, **saving):
    numbers = 'hdrgm:Version="1.0" hdrgm:GainMapMax="2" hdrgm:HDRCapacityMax="2"'
    return saved(gains, extra=xmp_segment(numbers), **{"quality": 100, **saving})


def ultra_hdr(gain_map=None, video=b"", attributes="", **saving):
    gain_map = gain_map or ultra_hdr_map()
    items = [("GainMap", len(gain_map))]
    if video:
        items.append(("MotionPhoto", len(video)))
        attributes += f' GCamera:MotionPhoto="1" GCamera:MicroVideoOffset="{len(video)}"'
    xmp = xmp_segment(f'hdrgm:Version="1.0" {attributes}', directory(*items))
    return with_index([(0, gain_map)], xmp, **saving) + video


def iso_hdr(exif=b""):
    """libultrahdr's own file, with ISO 21496-1 metadata and a full-size colour map."""
    gains = np.asarray(Image.fromarray(GAINS).resize(SCENE.shape[1::-1])) / 64
    light = (SCENE / 255) ** 2.2 * gains[..., None]
    data = imagecodecs.ultrahdr_encode(np.dstack([light, gains**0]).astype(np.float16))
    return data[:2] + (segment(0xE1, exif) if exif else b"") + data[2:]


def apple_hdr(orientation=1, more=()):
    entries = struct.pack(">HHII", 8, 10, 1, 56) + struct.pack(">HHII", 33, 10, 1, 64)
    entries += struct.pack(">HHII", 48, 10, 1, 72)
    note = b"Apple iOS\0\0\1MM\0\3" + entries + bytes(4) + b"private!"
    exif = Image.Exif()
    exif.update({Base.Make: "Apple", Base.Orientation: orientation})
    exif[IFD.Exif] = {Base.MakerNote: note + struct.pack(">4i", 3, 2, 1, 200)}
    kind = "<apdi:AuxiliaryImageType>urn:com:apple:photo:2020:aux:hdrgainmap"
    kind += "</apdi:AuxiliaryImageType>"
    xmp = xmp_segment('HDRGainMap:HDRGainMapVersion="65536"', kind)
    return with_index([(0, saved(GAINS, quality=100, extra=xmp)), *more], exif=exif)


def motion_photo(video=VIDEO, **saving):
    xmp = xmp_segment('GCamera:MotionPhoto="1"', directory(("MotionPhoto", len(video))))
    return saved(SCENE, extra=xmp, **saving) + video


def samsung_trailer(*blocks):
    """From triples of type, name and content."""
    whole = [struct.pack("<2xHI", kind, len(name)) + name + body for kind, name, body in blocks]
    listing = b"SEFH" + struct.pack("<II", 106, len(blocks))
    for place, (kind, _, _) in enumerate(blocks):
        listing += struct.pack("<2xHII", kind, len(b"".join(whole[place:])), len(whole[place]))
    return b"".join(whole) + listing + struct.pack("<I", len(listing)) + b"SEFT"


def with_caption(first):
    """With an AFCP trailer, whose offsets count from the start of the file."""
    caption = b"\x1c\x02\x78\x00\x06A boat"
    header = b"AXS!" + struct.pack(">HHI", 1, 1, 0)
    entry = b"IPTC" + struct.pack(">II", len(caption), len(first) + 24)
    return first + header + entry + caption + b"AXS!" + struct.pack(">II", len(first), 0)


def content_credentials(parts=2):
    kind = b"c2pa" + bytes.fromhex("00110010800000aa00389b71")
    body = struct.pack(">I4s", 30, b"jumd") + kind + b"\3c2pa\0" + b"signed claim" * 20
    header, size = struct.pack(">I4s", len(body) + 8, b"jumb"), -(-len(body) // parts)
    return b"".join(
        segment(0xEB, struct.pack(">2sHI", b"JP", 7, n + 1) + header + body[n * size :][:size])
        for n in range(parts)
    )


def recoded(source, **options):
    """A whole output, with Pillow as the encoder."""
    picture = read(source, **{"extras": "keep", **options})
    return picture.finished(saved(picture.pixels, subsampling=0, extra=picture.segments)).data


def hdr(data):
    """The light that libultrahdr shows, in the stored orientation."""
    return imagecodecs.ultrahdr_decode(data)[..., :3].astype(np.float32)


def exiftool(data, *arguments):
    command = ["exiftool", *arguments, "-"]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def tags(data):
    """Each tag's value. Those of a repeated tag are in a list."""
    found = {}
    for key, value in json.loads(exiftool(data, "-j", "-n", "-a", "-G4"))[0].items():
        found.setdefault(key.split(":")[-1], []).append(value)
    return {name: values[0] if len(values) == 1 else values for name, values in found.items()}


def indexed(data):
    """The pictures after the first, where Pillow's reading of the index puts them."""
    image = JpegImageFile(io.BytesIO(data))
    first, *entries = image._getmp()[0xB002]
    assert data[: first["Size"]].endswith(b"\xff\xd9")
    starts = [image.info["mpoffset"] + entry["DataOffset"] for entry in entries]
    return [data[at : at + entry["Size"]] for at, entry in zip(starts, entries, strict=True)]
