"""An input, made ready for the encoder."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from jpegopt.source.original import Original


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture:
    name: str
    """What messages call the input."""
    pixels: np.ndarray = field(repr=False)
    """Upright, read-only, C-contiguous uint8: (height, width, 3), or (height, width) for grey."""
    segments: bytes = field(default=b"", repr=False)
    """The marker segments that follow the output's JFIF header: metadata, profile and mark."""
    notices: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()
    """What the input holds that no output will, such as "a gain map"."""
    erased_share: float = 0.0
    """How much of a transparent input vanished into the background, from 0 to 1."""
    is_jpeg: bool = False
    original: Original | None = field(default=None, repr=False)
    """A JPEG input's own image data. None once the picture has been resized."""
    path: Path | None = None
    size_in: int | None = None
    """The input file's length in bytes."""
    file_sha256: str | None = field(default=None, repr=False)

    @cached_property
    def sha256(self) -> str:
        """The hash of the input file, or of the pixels if there was no file."""
        if self.file_sha256:
            return self.file_sha256
        digest = hashlib.sha256(repr(self.pixels.shape).encode())
        digest.update(self.pixels.data)
        return digest.hexdigest()
