"""What a decoder hands on."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from jpegopt.codec.syntax import Segment
from jpegopt.source.density import Density
from jpegopt.source.markers import JpegFile

if TYPE_CHECKING:
    from jpegopt.source.extras.trailer import Trailer


@dataclass
class Decoded:
    """An image on its way to being a `Picture`.

    Each step replaces `image`, which frees the one before. None alters it, as it may be the
    caller's own.
    """

    image: Image.Image
    """In one of the modes L, LA, RGB, RGBA, CMYK and LAB."""
    profile: bytes | None = None
    orientation: int = 1
    """The EXIF orientation that is still to be applied."""
    annotations: list[Segment] = field(default_factory=list)
    """The metadata as a JPEG would hold it, though a segment may be too long for one."""
    density: Density | None = None
    notices: list[str] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)
    """What a file in another format than JPEG holds besides the picture."""
    has_credentials: bool = False
    deep: np.ndarray | None = None
    """The same pixels as uint16, where a conversion of their colours may need every bit."""
    alpha: Image.Image | None = None
    """For CMYK, which has no mode with transparency."""
    erased_share: float = 0.0
    was_transparent: bool = False
    is_in_place: bool = False
    """Whether the output is to replace the input."""
    jpeg: JpegFile | None = None
    trailer: "Trailer | None" = None
