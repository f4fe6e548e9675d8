"""Gain maps: small JPEGs that tell an HDR screen how much to brighten each part of the picture.

Ultra HDR, ISO 21496-1 and Apple's kind differ only in their metadata. All three are stretched over
the stored picture, whatever their own size and orientation tag.
"""

import io
import re
from bisect import bisect_left

import numpy as np
from PIL import Image, ImageChops, ImageFile
from PIL.JpegImagePlugin import JpegImageFile

from jpegopt.codec.syntax import APP2, SOF0, SOF2, Segment
from jpegopt.options import Options
from jpegopt.source.colour import icc
from jpegopt.source.density import jfif_segment
from jpegopt.source.entropy.damage import check_damage
from jpegopt.source.failures import DamagedExtrasError, UnusableError
from jpegopt.source.geometry import Geometry, turn
from jpegopt.source.markers import JpegFile, join
from jpegopt.source.metadata import policy, xmp
from jpegopt.source.metadata.description import Description

SIGNS = re.compile(rb"hdr-gain-map|HDRGainMap|hdrgainmap|" + policy.ISO_GAIN_MAP[1])
# An error of 1.6 levels in 255. Over a range of three stops, that is 1.3% of the light.
_LEAST_PSNR = 44.0
# One step for all frequencies gives the least squared error for the bytes.
_STEPS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16)
# This moves a block's mean by one level. More would show as bands in a smooth sky.
_COARSEST_DC_STEP = 8
# A smaller saving is not worth another generation of loss.
_LEAST_SAVING = 0.1
_FUNCTIONAL = (policy.ISO_GAIN_MAP, policy.MULTI_PICTURE, (APP2, icc.SIGNATURE))


def can_be_recoded(file: JpegFile, picture_size: tuple[int, int]) -> bool:
    frame = file.frame
    is_plain = SOF0 <= frame.marker <= SOF2 and frame.precision == 8
    # The picture has passed the limits on pixels and memory, and the map has not.
    is_modest = 0 < frame.width * frame.height <= 2 * picture_size[0] * picture_size[1]
    return is_plain and is_modest and len(frame.components) in (1, 3)


def stripped(file: JpegFile, metadata: str) -> bytes:
    """The map's own image data, with what the policy keeps of its metadata."""
    if metadata == "all":
        return file.data
    return file.with_annotations(join(file.colour_segments() + _metadata(file, metadata)))


def recoded(file: JpegFile, geometry: Geometry, options: Options) -> bytes:
    """The map for a picture that is changed by `geometry`, in fewer bytes if that is harmless."""
    image = turn(geometry.resample(_decode(file)), geometry.orientation)
    new_size = image.size if geometry.moves_pixels else None
    segments = [jfif_segment(None), *_metadata(file, options.metadata, new_size)]
    data = JpegFile.parse(_encode(image, _psnr_goal(options))).with_annotations(join(segments))
    if geometry.moves_pixels:
        return data
    unchanged = stripped(file, options.metadata)
    return data if len(data) <= (1 - _LEAST_SAVING) * len(unchanged) else unchanged


def _psnr_goal(options: Options) -> float:
    """A goal above the everyday ones raises the map's too, to 52 dB at the top of its scale."""
    return max(
        _LEAST_PSNR,
        options.psnr or 0,
        _LEAST_PSNR + 0.4 * ((options.ssimulacra2 or 0) - 80),
        _LEAST_PSNR + 0.8 * ((options.quality or 0) - 90),
    )


def _metadata(
    file: JpegFile, metadata: str, new_size: tuple[int, int] | None = None
) -> list[Segment]:
    """Its XMP, profile and ISO segment say how to apply it, so every policy keeps those."""
    annotations = list(file.annotations)
    if metadata == "all":
        kept, _ = policy.carry(annotations, "all", _description(annotations, new_size))
    else:
        kept = xmp.edit(annotations, xmp.POSITION)
    kept += [each for each in annotations if any(each.matches(*kind) for kind in _FUNCTIONAL)]
    if not SIGNS.search(join(kept)):
        raise DamagedExtrasError.of("gain map")
    return kept


def _description(annotations: list[Segment], new_size: tuple[int, int] | None) -> Description:
    orientation = 1 if new_size else policy.orientation(annotations)
    return Description(orientation=orientation, new_size=new_size, has_extras=True)


def _decode(file: JpegFile) -> Image.Image:
    try:
        # The check of the scans relies on a frame header that libjpeg has accepted.
        image = file.decode()
        check_damage(file)
    except (UnusableError, OSError, SyntaxError) as error:
        raise DamagedExtrasError.of("gain map") from error
    return image


def _encode(image: Image.Image, psnr: float) -> bytes:
    """libjpeg's file with the coarsest step that reaches `psnr`, or else the finest."""
    most_error = 255**2 / 10 ** (psnr / 10)

    def falls_short(step: int) -> bool:
        return _squared_error(image, _saved(image, step)) > most_error

    step = _STEPS[max(bisect_left(_STEPS, True, key=falls_short) - 1, 0)]
    plain = _saved(image, step)
    # Pillow's buffer for two passes holds two bytes a pixel.
    has_room = len(plain) < max(2 * image.width * image.height, ImageFile.MAXBLOCK)
    return _saved(image, step, optimize=True) if has_room else plain


def _saved(image: Image.Image, step: int, *, optimize: bool = False) -> bytes:
    table, file = [min(step, _COARSEST_DC_STEP), *[step] * 63], io.BytesIO()
    image.save(file, "JPEG", qtables=[table], subsampling="4:4:4", optimize=optimize)
    return file.getvalue()


def _squared_error(image: Image.Image, data: bytes) -> float:
    difference = ImageChops.difference(image, JpegImageFile(io.BytesIO(data)))
    counts = np.reshape(difference.histogram(), (-1, 256)).sum(axis=0)
    return float(counts @ np.arange(256) ** 2 / counts.sum())
