"""Test files, and a colour-managed viewer, that share no code with jpegopt."""

import io
import struct
import zlib

import numpy as np
import skimage.data
from PIL import Image, ImageCms, ImageOps
from PIL.ExifTags import GPS, IFD, Base

from jpegopt.options import Options
from jpegopt.source import read_picture

PHOTO = np.ascontiguousarray(skimage.data.coffee()[60:348:6, 100:484:6])
GREY = np.asarray(Image.fromarray(PHOTO).convert("L"))
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
with Image.open(f"{skimage.data.data_dir}/rocket.jpg") as _rocket:
    ADOBE_RGB = _rocket.info["icc_profile"]
XMP_SIGNATURE = b"http://ns.adobe.com/xap/1.0/\0"
LATITUDE_NUMERATOR = 0x51A7B3C5


def read(source, **options):
    return read_picture(source, Options.checked(**options))


def saved(image=PHOTO, kind="JPEG", **saving):
    file = io.BytesIO()
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    image.save(file, kind, **{"quality": 95, **saving} if kind == "JPEG" else saving)
    return file.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def shown(data):
    """The sRGB pixels that a viewer shows for a file."""
    image = ImageOps.exif_transpose(opened(data))
    if profile := image.info.get("icc_profile"):
        profiles = io.BytesIO(profile), io.BytesIO(SRGB)
        image = ImageCms.profileToProfile(image, *profiles, outputMode="RGB")
    return np.asarray(image.convert("RGB"))


def written(picture):
    """A picture as a nearly lossless JPEG, by Pillow's encoder."""
    return saved(picture.pixels, quality=100, subsampling=0, extra=picture.segments)


def profile_of(picture):
    return opened(written(picture)).info.get("icc_profile")


def difference(one, other):
    assert np.shape(one) == np.shape(other)
    return np.abs(np.asarray(one, float) - other)


def srgb_codes(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def segment(marker, payload):
    return struct.pack(">BBH", 0xFF, marker, len(payload) + 2) + payload


def xmp_packet(attributes="", elements=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description xmlns:exif="e" xmlns:tiff="t" xmlns:dc="d" xmlns:drone="r" '
        f'xmlns:xmpNote="n" xmlns:hdrgm="h" {attributes}>{elements}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def exif_block(endian=">", **tags):
    exif = Image.Exif()
    exif.endian = endian
    exif.update({Base[name]: value for name, value in tags.items()})
    return exif.tobytes()


def camera_exif(orientation=1, endian="<"):
    """EXIF with a position, the picture's size, a maker note and a thumbnail."""
    exif = Image.Exif()
    exif.endian = endian
    exif.update({Base.Make: "Pinhole", Base.Orientation: orientation})
    exif[IFD.Exif] = {
        Base.ExifImageWidth: PHOTO.shape[1],
        Base.ExifImageHeight: PHOTO.shape[0],
        Base.MakerNote: b"maker's own note",
    }
    exif[IFD.GPSInfo] = {
        GPS.GPSLatitude: (LATITUDE_NUMERATOR, 0, 0),
        GPS.GPSAreaInformation: b"Secret Cove",
    }
    tiff = bytearray(exif.tobytes()[6:])
    (count,) = struct.unpack_from(endian + "H", tiff, 8)
    struct.pack_into(endian + "I", tiff, 10 + 12 * count, len(tiff))
    thumbnail = saved(PHOTO[::8, ::8], comment=b"thumbnail")
    entries = (0x201, 4, 1, len(tiff) + 30, 0x202, 4, 1, len(thumbnail))
    return b"Exif\0\0" + tiff + struct.pack(endian + "HHHIIHHIII", 2, *entries, 0) + thumbnail


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png(samples, depth=8, *, interlaced=False, size=None, **chunks):
    """Any kind of PNG. Chunks are given by name, and a PLTE makes the samples indices."""
    samples = np.atleast_3d(samples)
    colour_type = 3 if "PLTE" in chunks else {1: 0, 2: 4, 3: 2, 4: 6}[samples.shape[2]]
    adam7 = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)]
    rows = b""
    for top, left, down, across in [*adam7, (1, 0, 2, 1)] if interlaced else [(0, 0, 1, 1)]:
        for row in samples[top::down, left::across]:
            bits = row.reshape(-1, 1).astype(int) >> np.arange(depth)[::-1] & 1
            rows += b"\0" + np.packbits(bits).tobytes() if row.size else b""
    size = size or samples.shape[1::-1]
    header = struct.pack(">IIBBBBB", *size, depth, colour_type, 0, 0, interlaced)
    chunks = {"IHDR": header, **chunks, "IDAT": zlib.compress(rows), "IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(k.encode(), v) for k, v in chunks.items())


def _profile(kind, connection, tags):
    start = 132 + 12 * len(tags)
    table = body = b""
    for name, content in tags.items():
        table += name + struct.pack(">II", start + len(body), len(content))
        body += content + bytes(-len(content) % 4)
    header = struct.pack(">I4xI8s4s12x4s", start + len(body), 2 << 24, kind, connection, b"acsp")
    return header.ljust(128, b"\0") + struct.pack(">I", len(tags)) + table + body


def grey_profile(gamma):
    curve = b"curv" + struct.pack(">4xIH", 1, round(gamma * 256))
    return _profile(b"mntrGRAY", b"XYZ ", {b"kTRC": curve})


def cmyk_profile():
    """A press whose inks are much duller than the naive formula assumes."""
    cyan, magenta, yellow, black = np.indices((2,) * 4).reshape(4, -1)
    lightness = 255 - 50 * cyan - 60 * magenta - 15 * yellow - 120 * black
    lab = np.stack([lightness, 128 - 20 * cyan + 35 * magenta, 128 - 25 * cyan + 40 * yellow], 1)
    matrix, ramp = (np.eye(3) * 65536).astype(">i4").tobytes(), bytes(range(256))
    table = b"mft1" + bytes([0, 0, 0, 0, 4, 3, 2, 0]) + matrix + ramp * 4
    return _profile(b"prtrCMYK", b"Lab ", {b"A2B0": table + lab.astype("u1").tobytes() + ramp * 3})
