"""Files, Pillow images and arrays to upright 8-bit pixels, colour profiles and metadata."""

from jpegopt.source.failures import AnimationError, DamagedExtrasError, NotAnImageError
from jpegopt.source.picture import Picture
from jpegopt.source.reading import Source, read_picture

__all__ = [
    "AnimationError",
    "DamagedExtrasError",
    "NotAnImageError",
    "Picture",
    "Source",
    "read_picture",
]
