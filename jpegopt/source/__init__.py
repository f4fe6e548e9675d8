"""Files, Pillow images and arrays to upright 8-bit pixels, colour profiles and metadata."""

from jpegopt.source.failures import (
    AnimationError,
    DamagedExtrasError,
    ErasureError,
    ExtrasError,
    MissingReaderError,
    NotAnImageError,
)
from jpegopt.source.picture import Picture
from jpegopt.source.reading import Source, read_picture, read_pictures

__all__ = [
    "AnimationError",
    "DamagedExtrasError",
    "ErasureError",
    "ExtrasError",
    "MissingReaderError",
    "NotAnImageError",
    "Picture",
    "Source",
    "read_picture",
    "read_pictures",
]
