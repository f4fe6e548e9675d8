"""An input, made ready for the encoder."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from PIL import Image

from jpegopt.overhead import Overhead
from jpegopt.source.container import Container
from jpegopt.source.failures import naming
from jpegopt.source.geometry import turn, turn_pair
from jpegopt.source.mark import in_own_layout
from jpegopt.source.markers import JpegFile
from jpegopt.source.original import Original
from jpegopt.source.quiet import quietly
from jpegopt.system.forking import cached_property


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture:
    name: str
    """What messages call the input."""
    pixels: np.ndarray = field(repr=False)
    """Read-only, C-contiguous uint8: (height, width, 3), or (height, width) for grey."""
    orientation: int = 1
    """It is 1, for upright pixels, unless they replace the input or an extra lies over them."""
    container: Container = field(repr=False)
    notices: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()
    """What the input holds that no output will, such as "a gain map"."""
    has_credentials: bool = False
    drops_copyright: bool = False
    drops_ai_label: bool = False
    erased_share: float = 0.0
    """How much of a transparent input vanished into the background, from 0 to 1."""
    was_transparent: bool = False
    is_resized: bool = False
    is_jpeg: bool = False
    original: Original | None = field(default=None, repr=False)
    """A JPEG input's own image data. None once the picture has been resized or converted."""
    path: Path | None = None
    size_in: int | None = None
    """The input file's length in bytes."""
    file_sha256: str | None = field(default=None, repr=False)
    develop_at: Callable[[int], "Picture"] | None = field(default=None, repr=False)
    """With `shrink`: makes the picture again from the decoded input, at a smaller width."""
    least_width: int = 1
    """Any narrower, and it would take the place of another of a batch's widths."""

    @property
    def can_shrink(self) -> bool:
        return self.develop_at is not None

    def shrunk(self, width: int) -> "Picture":
        """The same input at a smaller width, with metadata and extras to match."""
        assert self.develop_at is not None
        with naming(self.name), quietly():
            picture = self.develop_at(width)
        return replace(picture, path=self.path, size_in=self.size_in, file_sha256=self.sha256)

    @cached_property
    def segments(self) -> bytes:
        """What the encoder puts after its JFIF header. Its files then need `finished`."""
        return self.container.for_encoder()

    @property
    def overhead(self) -> Overhead:
        return self.container.overhead

    @property
    def size(self) -> tuple[int, int]:
        """The width and height that a viewer shows."""
        return turn_pair((self.pixels.shape[1], self.pixels.shape[0]), self.orientation)

    @cached_property
    def upright_pixels(self) -> np.ndarray:
        if self.orientation == 1:
            return self.pixels
        return np.asarray(turn(Image.fromarray(self.pixels), self.orientation))

    def finished(self, encoded: bytes) -> JpegFile:
        """The output for one of the encoder's files."""
        return self.container.around(in_own_layout(JpegFile.parse(encoded)))

    @cached_property
    def sha256(self) -> str:
        """The hash of the input file, or of the pixels if there was no file."""
        if self.file_sha256:
            return self.file_sha256
        digest = hashlib.sha256(repr(self.pixels.shape).encode())
        digest.update(self.pixels.data)
        return digest.hexdigest()
