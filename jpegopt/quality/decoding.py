"""Every figure that a user sees comes from here: the real bytes, decoded by Pillow."""

import numpy as np
from PIL import Image

from jpegopt.codec import restarts
from jpegopt.system.threads import parallel_map


def decode(data: bytes) -> np.ndarray:
    """The stored pixels of a grey or colour file, with no regard to orientation or profile.

    Colour has a fourth byte of padding. Restart markers let the cores share the work.
    """
    outline = restarts.outline_of(data)
    padded = (4,) if outline.components > 1 else ()
    pixels = np.empty((outline.height, outline.width, *padded), np.uint8)
    if not outline.restart_rows:
        _decode_into(pixels, data)
        return pixels
    intervals = restarts.intervals(data, outline)

    def decode_interval(number: int) -> None:
        # 4:2:0 blends colour across each cut, so an interval leaves its first row to the one above.
        rows = pixels[number * outline.restart_rows :][: outline.restart_rows + 1]
        own = np.empty_like(rows)
        _decode_into(own, restarts.part(data, outline, intervals[number : number + 2], len(rows)))
        first = 1 if number else 0
        rows[first:] = own[first:]

    parallel_map(decode_interval, range(len(intervals)))
    return pixels


def _decode_into(pixels: np.ndarray, data: bytes) -> None:
    """Going straight to the decoder also passes by Pillow's process-wide limit on pixels."""
    mode, size = "RGBX" if pixels.ndim == 3 else "L", (pixels.shape[1], pixels.shape[0])
    Image.frombuffer(mode, size, pixels, "raw", mode, 0, 1).frombytes(data, "jpeg", mode, "")
