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


def slider_bytes(
    encoder: Encoder, quality: int, subsampling: str = "420", progressive: bool = False
) -> bytes:
    """libjpeg's file with optimised Huffman codes, and with the same metadata as ours."""
    image, buffer = Image.fromarray(encoder.pixels), io.BytesIO()
    settings = {"quality": quality, "subsampling": 2 if subsampling == "420" else 0}
    try:
        image.save(buffer, "JPEG", optimize=True, progressive=progressive, **settings)
    except OSError:
        # Pillow's buffer for optimised files holds one or two bytes a pixel. Noise needs more.
        buffer = io.BytesIO()
        image.save(buffer, "JPEG", **settings)
    data = buffer.getvalue()
    return data[:_AFTER_JFIF] + encoder.segments + data[_AFTER_JFIF:]


def slider_file(
    encoder: Encoder, quality: int, *, perceptual: bool, **layout: object
) -> SliderFile:
    data = slider_bytes(encoder, quality, **layout)
    psnr, comparison = encoder.score(data, perceptual=perceptual)
    return SliderFile(quality, data, psnr, comparison.score if comparison else None)
