"""From a decoded image to the pixels and segments that the encoder gets."""

import numpy as np
from PIL import Image

from jpegopt.options import Options
from jpegopt.source import mark
from jpegopt.source.colour import icc
from jpegopt.source.colour.management import make_opaque_rgb_or_grey, vet_profile
from jpegopt.source.decoded import Decoded
from jpegopt.source.failures import fitted_size
from jpegopt.source.markers import join
from jpegopt.source.metadata import policy
from jpegopt.source.original import Original
from jpegopt.source.picture import Picture
from jpegopt.source.samples import is_grey

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def develop(name: str, decoded: Decoded, options: Options) -> Picture:
    """Make the image opaque, small enough and upright, and choose what goes with it."""
    vet_profile(decoded)
    size = fitted_size(decoded.image.size, options.max_edge)
    original = None
    if decoded.jpeg and size == decoded.image.size:
        original = Original.of(decoded.jpeg, decoded, options.metadata)

    make_opaque_rgb_or_grey(decoded, options.background)
    if size != decoded.image.size:
        decoded.image = decoded.image.resize(size, Image.Resampling.LANCZOS)
    if decoded.orientation in _TURNS:
        decoded.image = decoded.image.transpose(_TURNS[decoded.orientation])

    new_size = None if original and decoded.orientation == 1 else decoded.image.size
    metadata, losses = policy.carry(decoded.annotations, options.metadata, new_size)
    return Picture(
        name=name,
        pixels=_settled(np.asarray(decoded.image), may_be_grey=not decoded.profile),
        segments=join([*metadata, *icc.to_segments(decoded.profile), mark.SEGMENT]),
        notices=(*decoded.notices, *losses),
        extras=tuple(decoded.extras),
        erased_share=decoded.erased_share,
        is_jpeg=decoded.jpeg is not None,
        original=original,
    )


def develop_array(name: str, pixels: np.ndarray, options: Options) -> Picture:
    """Like `develop` for uint8 samples, which are not copied if they need no change."""
    size = pixels.shape[1], pixels.shape[0]
    if pixels.shape[2:] in ((), (3,)) and fitted_size(size, options.max_edge) == size:
        segments = bytes(mark.SEGMENT)
        return Picture(name=name, pixels=_settled(pixels, may_be_grey=True), segments=segments)
    return develop(name, Decoded(Image.fromarray(pixels)), options)


def _settled(pixels: np.ndarray, *, may_be_grey: bool) -> np.ndarray:
    if may_be_grey and pixels.ndim == 3 and is_grey(pixels):
        pixels = pixels[..., 0]
    # Locking a view leaves the caller's array writable. Kernels then compile for one array type.
    view = np.ascontiguousarray(pixels).view()
    view.flags.writeable = False
    return view
