"""Files, Pillow images and arrays to upright 8-bit pixels, colour profiles and metadata."""

from jpegopt.source.failures import (
    AnimationError,
    CameraRawError,
    DamagedExtrasError,
    ErasureError,
    ExtrasError,
    ImpostorError,
    MissingReaderError,
    NotAnImageError,
)
from jpegopt.source.picture import Picture
from jpegopt.source.reading import Source, read_picture, read_pictures

__all__ = [
    "AnimationError",
    "CameraRawError",
    "DamagedExtrasError",
    "ErasureError",
    "ExtrasError",
    "ImpostorError",
    "MissingReaderError",
    "NotAnImageError",
    "Picture",
    "Source",
    "read_picture",
    "read_pictures",
]
