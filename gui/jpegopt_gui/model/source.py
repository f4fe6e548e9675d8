"""The image being worked on: a file, or bytes that have no file yet."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

SAMPLE_CREDIT = "The sample is a photograph by Rachel Michetti (CC0), from scikit-image."


@dataclass(frozen=True)
class SourceImage:
    name: str
    size: int
    """The source's length in bytes."""
    path: Path | None = None
    data: bytes = field(default=b"", repr=False)

    @classmethod
    def of_file(cls, path: Path) -> "SourceImage":
        return cls(path.name, path.stat().st_size, path.absolute())

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> "SourceImage":
        return cls(name, len(data), data=data)

    @classmethod
    def sample(cls) -> "SourceImage":
        from skimage.data import data_dir

        return cls.of_bytes("coffee.png", Path(data_dir, "coffee.png").read_bytes())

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
