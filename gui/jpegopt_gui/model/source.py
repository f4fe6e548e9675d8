"""The image being worked on: a file, or bytes that have no file yet."""

import io
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

SAMPLE_CREDIT = "The sample is a photograph by Rachel Michetti (CC0), from scikit-image."
_START_OF_JPEG = b"\xff\xd8\xff"


@dataclass(frozen=True)
class SourceImage:
    name: str
    size: int
    """The source's length in bytes."""
    path: Path | None = None
    data: bytes = field(default=b"", repr=False)
    is_jpeg: bool = False

    @classmethod
    def of_file(cls, path: Path) -> "SourceImage":
        return cls(path.name, path.stat().st_size, path.absolute(), is_jpeg=is_jpeg(path))

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> "SourceImage":
        return cls(name, len(data), data=data)

    @classmethod
    def sample(cls) -> "SourceImage":
        from skimage.data import data_dir

        return cls.of_bytes("coffee.png", Path(data_dir, "coffee.png").read_bytes())

    @property
    def ceiling(self) -> float:
        """The most bytes that the app suggests by itself. As in the command, a JPEG never grows."""
        return self.size if self.is_jpeg else math.inf

    def path_or_stream(self) -> Path | BinaryIO:
        """What the library reads."""
        if self.path is not None:
            return self.path
        stream = io.BytesIO(self.data)
        stream.name = self.name
        return stream

    def sibling(self, ending: str) -> Path:
        """A path like the image's own, such as `photo.min.jpg`. Relative if there is no file."""
        path = self.path or Path(self.name)
        return path.with_name(path.stem + ending)


def is_jpeg(path: Path) -> bool:
    """By its first bytes, whatever its name."""
    if not path.is_file():  # Reading a pipe would use it up.
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(_START_OF_JPEG)) == _START_OF_JPEG
    except OSError:
        return False  # Whoever reads it next names the fault.
