"""From a decoded image to the pixels that the encoder gets, and what goes round them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PIL import Image

from jpegopt.codec.syntax import Segment
from jpegopt.options import Options
from jpegopt.source import mark
from jpegopt.source.colour import icc
from jpegopt.source.colour.depth import leave_linear_light, tone_map
from jpegopt.source.colour.management import convert_to_srgb, make_opaque_rgb_or_grey, vet_profile
from jpegopt.source.container import Container
from jpegopt.source.decoded import Decoded
from jpegopt.source.density import UNKNOWN_DPI, jfif_segment
from jpegopt.source.extras import GAIN_MAP, gain_map
from jpegopt.source.failures import ExtrasError, check_size
from jpegopt.source.geometry import Geometry, turn, turn_pair
from jpegopt.source.metadata import panorama, regions, rights, xmp
from jpegopt.source.metadata.description import Description
from jpegopt.source.original import Original
from jpegopt.source.packing import extras_notices, lost_extras, pack
from jpegopt.source.picture import Picture
from jpegopt.source.samples import is_grey
from jpegopt.source.sizing import Size, filling, framing_for


def develop(
    name: str,
    decoded: Decoded,
    options: Options,
    widths: Sequence[int] = (),
    size: Size | None = None,
) -> Iterator[Picture]:
    """Make the image opaque, small enough and upright, and choose what goes with it.

    Gives one picture, or one for each of `widths` that makes a different size, in their order.
    With `size`, the one picture is shown at that size, whatever it takes.
    """
    is_tone_mapped = _may_tone_map(decoded, options) and tone_map(decoded)
    if decoded.jpeg is None:
        leave_linear_light(decoded)
    # Ultra HDR asks for a profile even in an sRGB picture.
    vet_profile(decoded, keep_srgb=_keeps_gain_map(decoded, options) and not options.srgb)
    *others, last = geometries = _geometries(decoded, options, widths, size)
    becomes_srgb = options.srgb and (bool(decoded.profile) or decoded.image.mode == "CMYK")
    original = None
    is_changed = becomes_srgb or is_tone_mapped or all(each.resamples for each in geometries)
    if decoded.jpeg and not is_changed:
        original = Original.of(decoded.jpeg, decoded, options)

    if becomes_srgb:
        convert_to_srgb(decoded)
    make_opaque_rgb_or_grey(decoded, options.background)
    shaped = partial(_shaped, name, options=options, original=original, becomes_srgb=becomes_srgb)

    def from_copy(geometry: Geometry) -> Picture:
        return shaped(replace(decoded, notices=list(decoded.notices)), geometry)

    if options.shrink:
        yield from _shrinkable(from_copy, geometries)
        return
    yield from map(from_copy, others)
    # The last needs no copy, so the full-size image is freed as soon as it has been resized.
    yield shaped(decoded, last)


def _shrinkable(
    shaped: Callable[[Geometry], Picture], geometries: list[Geometry]
) -> Iterator[Picture]:
    """Pictures that can be made again at any width above that of the one before."""

    def at_width(picture: Picture, geometry: Geometry, width: int) -> Picture:
        across, down = picture.size
        shown = width, max(round(down * width / across), 1)
        size = turn_pair(geometry.upright(shown), picture.orientation)
        shrunk = shaped(replace(geometry, size=size))
        if shrunk.pixels.ndim == picture.pixels.ndim:
            return shrunk
        # A last trace of colour can come or go with the size, but all sizes share their layouts.
        image = Image.fromarray(shrunk.pixels).convert("RGB" if picture.pixels.ndim == 3 else "L")
        return replace(shrunk, pixels=settled(np.asarray(image), may_be_grey=False))

    least_width = 1
    for geometry in geometries:
        picture = shaped(geometry)
        develop_at = partial(at_width, picture, geometry)
        yield replace(picture, develop_at=develop_at, least_width=least_width)
        least_width = picture.size[0] + 1


def _shaped(
    name: str,
    decoded: Decoded,
    geometry: Geometry,
    *,
    options: Options,
    original: Original | None,
    becomes_srgb: bool,
) -> Picture:
    decoded.image = geometry.resample(decoded.image)
    decoded.image = turn(decoded.image, geometry.orientation)

    dpi = _dpi(decoded, geometry)
    is_as_described = decoded.jpeg is not None and not geometry.moves_pixels
    output = Description(
        orientation=1 if _is_turned(decoded, options) else decoded.orientation,
        new_size=None if is_as_described else decoded.image.size,
        new_dpi=(dpi or UNKNOWN_DPI) if decoded.density and geometry.resamples else None,
        became_srgb=becomes_srgb,
    )
    container = _container(decoded, options, geometry, output, dpi)
    may_be_grey = not (decoded.profile or _keeps_gain_map(decoded, options))
    pixels = settled(np.asarray(decoded.image), may_be_grey=may_be_grey)
    # The array is a copy, and the caller may hold `decoded` for as long as it encodes.
    decoded.image = Image.new("L", (0, 0))
    return Picture(
        name=name,
        pixels=pixels,
        orientation=output.orientation,
        container=container,
        notices=(*decoded.notices, *extras_notices(decoded, options)),
        extras=tuple(lost_extras(decoded, options)),
        has_credentials=decoded.has_credentials,
        drops_copyright=options.metadata == "none" and rights.has_copyright(decoded.annotations),
        drops_ai_label=options.metadata == "none" and rights.has_ai_label(decoded.annotations),
        erased_share=decoded.erased_share,
        was_transparent=decoded.was_transparent,
        is_resized=geometry.resamples,
        is_jpeg=decoded.jpeg is not None,
        original=None if geometry.resamples else original,
    )


def develop_array(name: str, pixels: np.ndarray, options: Options) -> Picture:
    """Like `develop` for uint8 samples, which are not copied if they need no change."""
    size = pixels.shape[1], pixels.shape[0]
    keeps_size = framing_for(size, options).size == size and not options.shrink
    if pixels.shape[2:] in ((), (3,)) and keeps_size:
        container = Container((jfif_segment(None),), (mark.SEGMENT,))
        return Picture(name=name, pixels=settled(pixels, may_be_grey=True), container=container)
    return next(develop(name, Decoded(Image.fromarray(pixels)), options))


def _keeps_gain_map(decoded: Decoded, options: Options) -> bool:
    return options.keeps_extras and bool(decoded.trailer and GAIN_MAP in decoded.trailer.contents)


def _may_tone_map(decoded: Decoded, options: Options) -> bool:
    """A JPEG can hold high dynamic range, so an original does not lose that unasked."""
    must_stay = decoded.is_in_place or options.lossless or _keeps_gain_map(decoded, options)
    return decoded.jpeg is None or options.srgb or not must_stay


def _is_pinned(decoded: Decoded, options: Options) -> bool:
    """Whether an extra that is kept lies over the stored pixels, and cannot follow them."""
    return options.keeps_extras and bool(decoded.trailer and decoded.trailer.pins_orientation)


def _is_turned(decoded: Decoded, options: Options) -> bool:
    """Not in place, where sidecars and catalogues hold positions in the stored pixels."""
    return not (decoded.is_in_place or _is_pinned(decoded, options))


def _geometries(
    decoded: Decoded, options: Options, widths: Sequence[int], former_size: Size | None
) -> list[Geometry]:
    stored = size = decoded.image.size
    if decoded.density and not options.lossless:
        size = decoded.density.squared(stored)
    shown = turn_pair(size, decoded.orientation)
    framings = [framing_for(shown, options, width) for width in widths] or [
        framing_for(shown, options)
    ]
    if former_size and former_size != framings[0].size:
        decoded.notices.append(
            "this version reads it as {}x{}, but the front keeps its own size: "
            "find the front again to change that".format(*framings[0].size)
        )
        framings = [filling(turn_pair(stored, decoded.orientation), former_size)]
        decoded.density = None
    elif size != stored:
        check_size(size, options)
        decoded.notices.append("its pixels were not square, so it was stretched to its true shape")
    if _is_pinned(decoded, options) and framings[0].crop != (1, 1):
        raise ExtrasError(
            "a depth map or other extra lies over it, and cannot be cropped: "
            "--extras drop crops the picture alone"
        )
    return [
        Geometry(
            stored,
            size=turn_pair(framing.size, decoded.orientation),
            orientation=decoded.orientation if _is_turned(decoded, options) else 1,
            crop=turn_pair(framing.crop, decoded.orientation),
        )
        for framing in dict.fromkeys(framings)
    ]


def _dpi(decoded: Decoded, geometry: Geometry) -> float | None:
    """The density at which the output prints as large as the input."""
    density = decoded.density
    return density.across * geometry.scale[0] if density and density.per_inch else None


def _container(
    decoded: Decoded, options: Options, geometry: Geometry, output: Description, dpi: float | None
) -> Container:
    decoded.annotations = regions.follow(decoded.annotations, geometry)
    if geometry.resamples:
        decoded.annotations = panorama.rescale(decoded.annotations, geometry)
        decoded.annotations = _with_depth_map_size(decoded, decoded.image.size)
    if options.lossless:
        new_map = partial(gain_map.stripped, metadata=options.metadata)
    else:
        new_map = partial(gain_map.recoded, geometry=geometry, options=options)
    metadata, trailer, losses = pack(decoded, options, output, new_map)
    decoded.notices += losses
    maps = decoded.trailer.gain_maps.values() if decoded.trailer and trailer.data else []
    if output.became_srgb and any(len(each.frame.components) > 1 for each in maps):
        decoded.notices.append(
            "its gain map was made for other primaries, so HDR colours may shift"
        )
    annotations = (*metadata, *icc.to_segments(decoded.profile), mark.segment(decoded.is_in_place))
    return Container((jfif_segment(dpi),), annotations, trailer)


def _with_depth_map_size(decoded: Decoded, size: tuple[int, int]) -> list[Segment]:
    """Readers ignore a depth map in XMP unless it names the size of the picture that it covers."""

    def restate(packet: bytes) -> bytes:
        packet = xmp.set_number(packet, "GDepth:ImageWidth", size[0])
        return xmp.set_number(packet, "GDepth:ImageHeight", size[1])

    return xmp.map_packets(decoded.annotations, restate)


def settled(pixels: np.ndarray, *, may_be_grey: bool) -> np.ndarray:
    """Pixels in the form that `Picture` promises."""
    if may_be_grey and pixels.ndim == 3 and is_grey(pixels):
        pixels = pixels[..., 0]
    # Locking a view leaves the caller's array writable. Kernels then compile for one array type.
    view = np.ascontiguousarray(pixels).view()
    view.flags.writeable = False
    return view
