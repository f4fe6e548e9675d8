"""Every bit of a TIFF's samples, from its strips or tiles (TIFF 6.0, sections 3, 14 and 15)."""

import io
from itertools import product

import numpy as np
from PIL import Image
from PIL.ExifTags import Base
from PIL.TiffImagePlugin import TiffImageFile

from jpegopt.source.failures import CUT_OFF, UnusableError
from jpegopt.source.formats.tiff.pages import Page
from jpegopt.source.metadata import ifd

UNREADABLE = "this kind of TIFF cannot be read: save it again with 8 or 16 bits a channel"
# None, LZW, Deflate twice, PackBits, LZMA and Zstandard: those that know nothing of pixels.
# tifffile would need a large further package for the commonest, so it gets only the rest.
_BYTE_CODECS = (1, 5, 8, 32946, 32773, 34925, 50000)
_DIFFERENCES, _FLOAT_DIFFERENCES = 2, 3
_KINDS = {1: "u", 2: "i", 3: "f"}
_SEPARATE_PLANES = 2


def read_samples(data: bytes, page: Page) -> np.ndarray:
    """(height, width, channels), for a file that begins with this page."""
    is_for_libtiff = page.number(Base.Compression, 1) in _BYTE_CODECS
    has_whole_bytes = page.number(Base.BitsPerSample, 1) in (8, 16, 32, 64)
    read = _through_libtiff if is_for_libtiff and has_whole_bytes else _through_tifffile
    planes = read(data, page)
    # Either the planes or the last axis hold the channels.
    return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)


def _through_tifffile(data: bytes, page: Page) -> np.ndarray:
    import tifffile

    if page.number(Base.Compression, 1) not in tifffile.TIFF.DECOMPRESSORS:
        raise UnusableError(UNREADABLE)
    # Closing the stream frees the bytes, which tifffile's reference cycles would hold on to.
    with io.BytesIO(data) as stream, tifffile.TiffFile(stream) as file:
        return file.pages.first.asarray(squeeze=False, maxworkers=1)[:, 0]


def _through_libtiff(data: bytes, page: Page) -> np.ndarray:
    width, height = page.size
    count = page.number(Base.SamplesPerPixel, 1)
    is_planar = page.number(Base.PlanarConfiguration, 1) == _SEPARATE_PLANES
    planes, channels = (count, 1) if is_planar else (1, count)
    kind = _KINDS[page.number(Base.SampleFormat, 1)]
    stored = np.dtype(f"{page.order}{kind}{page.number(Base.BitsPerSample, 8) // 8}")
    across = page.number(Base.TileWidth, width)
    down = page.number(Base.TileLength, page.number(Base.RowsPerStrip, height))
    samples = np.zeros((planes, height, width, channels), stored.newbyteorder("="))
    places = product(range(planes), range(0, height, down), range(0, width, across))
    spans = iter(page.spans)
    for plane, top, left in places:
        start, size = next(spans, (None, 0))
        if start is None:
            raise UnusableError(CUT_OFF)
        if size:  # A sparse file leaves out what is all zeros.
            part = samples[plane, top : top + down, left : left + across]
            shape = len(part), across * channels * stored.itemsize
            rows = _decompressed(data[start : start + size], shape, page)
            part[:] = _predicted(rows, stored, channels, page)[:, : part.shape[1]]
    return samples


def _decompressed(strip: bytes, shape: tuple[int, int], page: Page) -> np.ndarray:
    """Its bytes, row by row. Pillow gives them all if it takes them for 8-bit grey pixels."""
    numbers = {
        Base.ImageLength: shape[0],
        Base.ImageWidth: shape[1],
        Base.BitsPerSample: 8,
        Base.PhotometricInterpretation: 1,
        Base.Compression: page.number(Base.Compression, 1),
        Base.StripByteCounts: len(strip),
    }

    def header(start: int) -> bytes:
        tags = (numbers | {Base.StripOffsets: start}).items()
        return ifd.write({(ifd.ROOT, tag): ifd.Value(ifd.LONG, n.to_bytes(4)) for tag, n in tags})

    image = TiffImageFile(io.BytesIO(header(len(header(0))) + strip))
    # With its memory ready, Pillow does not apply its own size limit.
    image.im = Image.new("L", image.size, None).im
    return np.asarray(image)


def _predicted(rows: np.ndarray, stored: np.dtype, channels: int, page: Page) -> np.ndarray:
    """(rows, pixels, channels), with any differences between neighbours summed up again."""
    predictor, shape = page.number(Base.Predictor, 1), (len(rows), -1, channels)
    if predictor == _FLOAT_DIFFERENCES:
        # A row holds the highest byte of every sample, then the next, and so on.
        summed = rows.reshape(shape).cumsum(axis=1, dtype=np.uint8)
        by_sample = summed.reshape(len(rows), stored.itemsize, -1).swapaxes(1, 2).copy()
        return by_sample.view(stored.newbyteorder(">")).reshape(shape)
    if predictor == _DIFFERENCES:
        differences = rows.view(f"{page.order}u{stored.itemsize}").reshape(shape)
        return differences.cumsum(axis=1, dtype=f"u{stored.itemsize}").view(
            stored.newbyteorder("=")
        )
    return rows.view(stored).reshape(shape)
