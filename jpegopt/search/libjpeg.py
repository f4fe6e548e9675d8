"""libjpeg's quality slider, through Pillow: the yardstick for `quality` goals and for fronts."""

import io
import tempfile
from dataclasses import dataclass, field
from typing import Any

from PIL import Image, ImageFile

from jpegopt.search.encoder import Encoder

_AFTER_JFIF = 20


@dataclass(frozen=True)
class SliderFile:
    quality: int
    data: bytes = field(repr=False)
    psnr: float
    ssimulacra2: float | None

    @property
    def size(self) -> int:
        return len(self.data)


def slider_bytes(encoder: Encoder, quality: int) -> bytes:
    """libjpeg's baseline 4:2:0 file, with optimised Huffman codes and the same metadata as ours."""
    # `fromarray` would hold the interpreter lock, which on a large image stalls other threads.
    pixels = encoder.pixels
    image = Image.new("L" if pixels.ndim == 2 else "RGB", (pixels.shape[1], pixels.shape[0]), None)
    image.frombytes(pixels.data)
    data = _saved(image, quality=quality)
    # Pillow's buffer for optimised files holds one byte a pixel, or two from quality 95. Beyond
    # that, libjpeg prints an error.
    if len(data) < max(encoder.area * (2 if quality >= 95 else 1), ImageFile.MAXBLOCK):
        data = _saved(image, quality=quality, optimize=True)
    return data[:_AFTER_JFIF] + encoder.segments + data[_AFTER_JFIF:]


def _saved(image: Image.Image, **settings: Any) -> bytes:
    """Pillow releases the interpreter lock only when it writes to a real file."""
    try:
        with tempfile.TemporaryFile(buffering=0) as file:
            image.save(file, "JPEG", **settings)
            file.seek(0)
            return file.read()
    except OSError:  # No temporary folder, or a full one.
        buffer = io.BytesIO()
        image.save(buffer, "JPEG", **settings)
        return buffer.getvalue()


def slider_file(encoder: Encoder, quality: int, *, perceptual: bool) -> SliderFile:
    data = slider_bytes(encoder, quality)
    psnr, comparison = encoder.score(data, perceptual=perceptual)
    return SliderFile(quality, data, psnr, comparison.score if comparison else None)
