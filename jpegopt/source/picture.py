"""An input, made ready for the encoder."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture:
    name: str
    """What messages call the input."""
    pixels: "np.ndarray" = field(repr=False)
    """Upright, C-contiguous uint8: (height, width, 3), or (height, width) for grey."""
    segments: bytes = field(default=b"", repr=False)
    """The marker segments that follow the output's JFIF header: profile, metadata and mark."""
    icc_profile: bytes | None = field(default=None, repr=False)
    """The profile among `segments`. None means sRGB."""
    notices: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()
    """What the input holds that no output will, such as "a gain map"."""
    path: Path | None = None
    data: bytes | None = field(default=None, repr=False)

    @property
    def size_in(self) -> int | None:
        return None if self.data is None else len(self.data)

    @property
    def is_jpeg(self) -> bool:
        return self.data is not None and self.data.startswith(b"\xff\xd8\xff")

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.pixels.data if self.data is None else self.data).hexdigest()
