"""Know a preview that no index names. Older cameras point at one only from their maker note."""

import numpy as np
from PIL import Image

from jpegopt.source.markers import JpegFile

_LONGEST_SIDE = 1920
_GRID = (16, 16)
# In levels of 255. Scaling and coarse coding cause under 1 in a photograph.
_MOST_DIFFERENCE = 2


def is_preview(candidate: JpegFile, picture: Image.Image) -> bool:
    """Whether it is a small copy of the picture, so that dropping it loses nothing."""
    longest = max(candidate.frame.width, candidate.frame.height)
    if longest > min(_LONGEST_SIDE, max(picture.size) / 2):
        return False
    try:
        small = candidate.decode()
    except (OSError, SyntaxError):
        return False
    if small.mode != picture.mode:
        return False
    one, other = (
        np.asarray(each.resize(_GRID, Image.Resampling.BILINEAR)) for each in (small, picture)
    )
    return bool(np.abs(one.astype(int) - other).mean() <= _MOST_DIFFERENCE)
