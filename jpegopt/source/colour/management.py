"""Decide which profile an output keeps, and convert what JPEG readers cannot be trusted with."""

import io
from contextlib import suppress

import numpy as np
from PIL import Image, ImageCms, ImageColor

from jpegopt.source.colour import icc
from jpegopt.source.colour.depth import convert_deep_to_srgb
from jpegopt.source.decoded import Decoded
from jpegopt.source.erasure import erased_share

_MODEL_NAMES = {"L": "grey", "RGB": "RGB", "CMYK": "CMYK"}
# The sRGB profiles in circulation round their curves differently.
_SRGB_TOLERANCE = 2


def vet_profile(decoded: Decoded, *, keep_srgb: bool = False) -> None:
    """Drop a profile that is broken, made for another colour model, or merely sRGB."""
    profile, decoded.profile = decoded.profile, None
    mode = decoded.image.mode.removesuffix("A")
    if not profile or mode == "LAB":
        return
    profile_mode = icc.mode_of(profile) or ""
    try:
        probe = _probe(profile_mode)
        shown = _to_srgb(probe, profile)
    except (KeyError, ImageCms.PyCMSError):
        decoded.notices.append("its colour profile is unreadable, and was ignored")
        return
    error = np.abs(np.asarray(shown, int) - np.asarray(probe.convert("RGB"))).max()
    is_srgb = mode != "CMYK" and error <= _SRGB_TOLERANCE
    if is_srgb and not (keep_srgb and profile_mode == mode):
        return
    if profile_mode == mode:
        decoded.profile = profile
    else:
        decoded.notices.append(
            f"its colour profile is for {_MODEL_NAMES[profile_mode]} images, "
            f"not {_MODEL_NAMES[mode]} ones, and was ignored"
        )


def convert_to_srgb(decoded: Decoded) -> None:
    """Convert an RGB or grey image through its profile, and drop that. Transparency stays."""
    image, mode = decoded.image, decoded.image.mode
    if not decoded.profile or mode == "CMYK":
        return
    if decoded.deep is not None:
        convert_deep_to_srgb(decoded)
        return
    colours = image.convert(mode.removesuffix("A")) if mode.endswith("A") else image
    decoded.image, decoded.profile = _to_srgb(colours, decoded.profile), None
    if mode.endswith("A"):
        decoded.image.putalpha(image.getchannel("A"))


def make_opaque_rgb_or_grey(decoded: Decoded, background: str) -> None:
    """Leave the image in mode RGB or L, with a profile that a JPEG can hold or with none."""
    alpha, decoded.alpha, decoded.deep = decoded.alpha, None, None
    if decoded.image.mode.endswith("A"):
        alpha = decoded.image.getchannel("A")
        decoded.image = decoded.image.convert(decoded.image.mode.removesuffix("A"))
    if alpha is not None and alpha.getextrema()[0] == 255:
        alpha = None
    mode, colour = decoded.image.mode, ImageColor.getrgb(background)
    if mode == "CMYK" and not decoded.profile:
        decoded.notices.append("it is CMYK with no colour profile, so its colours are approximate")
    gains_colour = mode == "L" and alpha is not None and len(set(colour)) > 1
    if mode in ("CMYK", "LAB") or gains_colour or len(decoded.profile or b"") > icc.LARGEST_PROFILE:
        decoded.image, decoded.profile = _to_srgb(decoded.image, decoded.profile), None
    if alpha is not None:
        swatch = _swatch(colour, decoded)
        backdrop = swatch.resize(alpha.size, Image.Resampling.NEAREST)
        backdrop.paste(decoded.image, mask=alpha)
        decoded.image = backdrop
        decoded.was_transparent = True
        decoded.erased_share = erased_share(backdrop, alpha, swatch)
        decoded.notices.append(f"its transparent pixels were laid over {background}")


def _probe(mode: str) -> Image.Image:
    """Every grey, or a lattice of colours."""
    bands = Image.getmodebands(mode)
    steps = 256 if bands == 1 else 6
    lattice = np.indices((steps,) * bands).reshape(bands, -1).T * (255 // (steps - 1))
    return Image.frombytes(mode, (len(lattice), 1), lattice.astype(np.uint8).tobytes())


def _to_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    if profile is None:
        return image.convert("RGB")
    return icc.transform_to_srgb(profile, image.mode).apply(image)


def _swatch(colour: tuple[int, ...], decoded: Decoded) -> Image.Image:
    """One pixel that shows an sRGB colour in the image's own colour space."""
    swatch, mode = Image.new("RGB", (1, 1), colour), decoded.image.mode
    if decoded.profile:
        # A scanner's profile may have no way back from sRGB.
        with suppress(ImageCms.PyCMSError):
            srgb, own = ImageCms.createProfile("sRGB"), io.BytesIO(decoded.profile)
            return ImageCms.buildTransform(srgb, own, "RGB", mode).apply(swatch)
    return swatch.convert(mode)
