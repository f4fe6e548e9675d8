"""The size that the options give a picture. They never enlarge it."""

import math
from typing import NamedTuple

from jpegopt.options import Options

Size = tuple[int, int]


class Framing(NamedTuple):
    """Pairs are across and down, as a viewer shows the picture."""

    size: Size
    crop: tuple[float, float]
    """The share of each side that is kept, around the centre."""


def framing_for(size: Size, options: Options, width: int | None = None) -> Framing:
    """Crop to the shape of `cover`, then shrink to within every limit, `width` included."""
    kept = _largest_of_shape(size, options.cover) if options.cover else size
    edge = options.max_edge or math.inf
    box = options.cover or options.fit or kept
    # A crop is rounded to whole pixels, which must not keep it from filling its box exactly.
    fitted = box if options.cover and box[0] <= size[0] and box[1] <= size[1] else kept
    scale = min(
        1,
        box[0] / fitted[0],
        box[1] / fitted[1],
        edge / max(fitted),
        (width or math.inf) / fitted[0],
    )
    across, down = (max(round(side * scale), 1) for side in fitted)
    return Framing((across, down), (kept[0] / size[0], kept[1] / size[1]))


def filling(size: Size, box: Size) -> Framing:
    """Exactly the box, even if that enlarges. Nothing is cropped for the sake of rounding."""
    kept = _largest_of_shape(size, box)
    rounding = max(size[0] / box[0], size[1] / box[1], 1)
    if all(whole - part <= rounding for whole, part in zip(size, kept, strict=True)):
        kept = size
    return Framing(box, (kept[0] / size[0], kept[1] / size[1]))


def _largest_of_shape(size: Size, shape: Size) -> Size:
    scale = min(size[0] / shape[0], size[1] / shape[1])
    across, down = (max(round(side * scale), 1) for side in shape)
    return across, down
