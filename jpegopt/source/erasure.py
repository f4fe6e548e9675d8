"""Notice when a transparent picture vanishes into its background, as a white logo does on white."""

import numpy as np
from PIL import Image

from jpegopt.options import Options
from jpegopt.source.failures import ErasureError
from jpegopt.system.blas import prepare_scipy

# Levels of 255. Off-whites such as #f5f5f5 are as good as lost on white.
_FAINT = 12
# White lettering beside a coloured emblem passes this. A few stray sparkles do not.
_LARGE_SHARE = 0.2


def erased_share(flattened: Image.Image, alpha: Image.Image, background: Image.Image) -> float:
    """The share of the picture's area that lies in shapes of which nothing shows any more.

    A shape is a connected area that is not clear. So a white window with rounded corners is not
    erased, since its text still shows. `background` is one pixel in the mode of `flattened`.
    """
    opacity = np.asarray(alpha)
    if np.ptp(opacity) <= _FAINT:  # The transparency draws nothing.
        return 0.0
    drawn = opacity > _FAINT
    shows = np.zeros_like(drawn)
    for channel, level in enumerate(background.tobytes()):
        samples = np.asarray(flattened.getchannel(channel))
        shows |= (samples < level - _FAINT) | (samples > level + _FAINT)
    if not shows.any():
        return 1.0
    if not (drawn & ~shows).any():
        return 0.0

    prepare_scipy()
    from scipy.ndimage import label

    shapes, count = label(drawn, structure=np.ones((3, 3)))
    survives = np.zeros(count + 1, bool)
    survives[shapes[shows]] = True
    return float(np.count_nonzero(drawn & ~survives[shapes]) / np.count_nonzero(drawn))


def check_erasure(share: float, background: str) -> None:
    """Refuse a blank result, and one that loses much to a background that nobody chose."""
    is_default = background == Options().background
    if share == 1 or (share >= _LARGE_SHARE and is_default):
        lost = "the picture" if share == 1 else f"{share:.0%} of the picture"
        raise ErasureError(
            f"JPEG has no transparency, and laying it over {background} would erase {lost}: "
            "choose another colour with --background"
        )
