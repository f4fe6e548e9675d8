"""Conversions by a profile that have to come before the samples are cut to 8 bits.

Pillow's colour management takes only 8 bits, of which linear light leaves the shadows a handful.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from PIL import Image, ImageCms

from jpegopt.options import Options
from jpegopt.source.colour import icc
from jpegopt.source.colour.icc import Shaper
from jpegopt.source.colour.spaces import (
    HLG,
    PQ,
    ColourSpace,
    light_to_srgb,
    matrix_to_srgb,
    srgb_curve,
)
from jpegopt.source.decoded import Decoded
from jpegopt.source.samples import from_deep, in_strips, to_sixteen_bits

_BT_2020 = 9
# Before ICC 4.4 a profile could name its transfer function only in its description.
_HDR_NAMES = {PQ: r"(?i)\bPQ\b|ST\W?2084", HLG: r"(?i)\bHLG\b|hybrid log"}
_SHOWN_BY_LINEAR_GREY = 160
"""With a gamma under 1.5, the middle code is lighter than this in sRGB."""
_WHITE = 65535


def needs_depth(profile: bytes | None, options: Options) -> bool:
    """Whether a decoder should hand on every bit of the samples that this profile describes."""
    return bool(profile and (options.srgb or _high_dynamic_range(profile) or _is_linear(profile)))


def tone_map(decoded: Decoded) -> bool:
    """Do so if the profile names PQ or HLG, and say whether it does."""
    space = _high_dynamic_range(decoded.profile or b"") if _fits_profile(decoded) else None
    if space:
        decoded.profile = None
        space.apply(decoded)
    return space is not None


def leave_linear_light(decoded: Decoded) -> None:
    """Move such samples to the sRGB curve, and where the profile allows, keep their primaries."""
    if not (decoded.profile and _fits_profile(decoded) and _is_linear(decoded.profile)):
        return
    shaper = Shaper.of(decoded.profile)
    if shaper is None:
        convert_deep_to_srgb(decoded)
        return
    tables = [to_sixteen_bits(light_to_srgb(curve)) for curve in shaper.curves]
    _convert(decoded, partial(_looked_up, tables))
    decoded.profile = None
    if shaper.colourants is not None:
        decoded.profile = icc.build_profile("RGB", shaper.colourants, srgb_curve())


def convert_deep_to_srgb(decoded: Decoded) -> None:
    """Convert an RGB or grey image through its profile, and drop that."""
    assert decoded.profile
    shaper = Shaper.of(decoded.profile)
    if shaper is None:
        mode = decoded.image.mode.removesuffix("A")
        _convert(decoded, partial(_interpolated, icc.transform_to_srgb(decoded.profile, mode)))
    else:
        _convert(decoded, partial(_shaped, shaper))
    decoded.profile = None


def _fits_profile(decoded: Decoded) -> bool:
    mode = decoded.image.mode.removesuffix("A")
    return mode in ("L", "RGB") and icc.mode_of(decoded.profile or b"") == mode


def _high_dynamic_range(profile: bytes) -> ColourSpace | None:
    if codes := icc.code_points(profile):
        return ColourSpace.from_codes(*codes) if codes[1] in _HDR_NAMES else None
    name = icc.description(profile).replace("_", " ")
    for transfer, pattern in _HDR_NAMES.items():
        if re.search(pattern, name):
            colourants = icc.stated_colourants(profile)
            primaries = _BT_2020 if colourants is None else ColourSpace.code_nearest(colourants)
            return ColourSpace.from_codes(primaries, transfer)
    return None


def _is_linear(profile: bytes) -> bool:
    mode = icc.mode_of(profile)
    if mode not in ("L", "RGB"):
        return False
    try:
        shown = icc.transform_to_srgb(profile, mode).apply(Image.new(mode, (1, 1), "#808080"))
    except ImageCms.PyCMSError:
        return False
    return bool(np.asarray(shown).mean() > _SHOWN_BY_LINEAR_GREY)


def _convert(decoded: Decoded, change: Callable[[np.ndarray], np.ndarray]) -> None:
    """`change` takes and gives uint16 (rows, columns, colours). Transparency stays."""
    deep = to_sixteen_bits(np.asarray(decoded.image)) if decoded.deep is None else decoded.deep
    colours = len(decoded.image.mode.removesuffix("A"))

    def change_strip(strip: np.ndarray) -> np.ndarray:
        return np.dstack([change(strip[..., :colours]), strip[..., colours:]])

    converted = from_deep(in_strips(np.atleast_3d(deep), change_strip))
    decoded.image, decoded.deep = converted.image, converted.deep


def _looked_up(tables: list[np.ndarray], codes: np.ndarray) -> np.ndarray:
    return np.dstack([table[codes[..., channel]] for channel, table in enumerate(tables)])


def _shaped(shaper: Shaper, codes: np.ndarray) -> np.ndarray:
    light = _looked_up(shaper.curves, codes)
    if shaper.colourants is not None:
        light = np.einsum("ij,yxj->yxi", matrix_to_srgb(shaper.colourants), light)
    return to_sixteen_bits(light_to_srgb(light.clip(0, 1)))


def _interpolated(transform: ImageCms.ImageCmsTransform, codes: np.ndarray) -> np.ndarray:
    """For a profile of lookup tables: between what the nearest 8-bit colours become."""
    exact = codes * np.float32(255 / _WHITE)
    lower = np.minimum(exact, 254).astype(np.uint8)
    shown = np.zeros((*codes.shape[:2], 3), np.float32)
    for corner in product((0, 1), repeat=codes.shape[2]):
        near = lower + np.array(corner, np.uint8)
        image = Image.fromarray(near if len(corner) > 1 else near[..., 0])
        shown += np.asarray(transform.apply(image)) * (1 - abs(exact - near)).prod(2, keepdims=True)
    return to_sixteen_bits(shown, (0, 255))
