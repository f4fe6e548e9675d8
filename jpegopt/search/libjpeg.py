"""libjpeg's quality slider, through Pillow: the yardstick for `quality` goals and for fronts."""

import io
from dataclasses import dataclass, field

from PIL import Image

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
    image, buffer = Image.fromarray(encoder.pixels), io.BytesIO()
    try:
        image.save(buffer, "JPEG", quality=quality, optimize=True)
    except OSError:
        # Pillow's buffer for optimised files holds one or two bytes a pixel. Noise needs more.
        buffer = io.BytesIO()
        image.save(buffer, "JPEG", quality=quality)
    data = buffer.getvalue()
    return data[:_AFTER_JFIF] + encoder.segments + data[_AFTER_JFIF:]


def slider_file(encoder: Encoder, quality: int, *, perceptual: bool) -> SliderFile:
    data = slider_bytes(encoder, quality)
    psnr, comparison = encoder.score(data, perceptual=perceptual)
    return SliderFile(quality, data, psnr, comparison.score if comparison else None)
