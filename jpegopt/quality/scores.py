"""Every figure that a user sees comes from here: the real bytes, decoded by Pillow."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import JpegImagePlugin

from jpegopt.quality.psnr import psnr
from jpegopt.quality.ssimulacra2 import Reference
from jpegopt.threads import parallel_map, spans

_PIXELS_PER_COPY = 1 << 20


@dataclass(frozen=True)
class Scores:
    psnr: float
    ssimulacra2: float | None


def decode(data: bytes) -> np.ndarray:
    """The stored pixels, grey or RGB, with no regard to orientation or colour profile."""
    # Opening the format's own class passes by Pillow's process-wide limit on pixels.
    with JpegImagePlugin.JpegImageFile(io.BytesIO(data)) as stored:
        stored.load()
        image = stored if stored.mode in ("L", "RGB") else stored.convert("RGB")
        width, height = image.size
        if width * height <= _PIXELS_PER_COPY:
            return np.asarray(image)
        # In one piece, Pillow would hold two more copies of the image at once.
        pixels = np.empty((height, width, 3) if image.mode == "RGB" else (height, width), np.uint8)

        def copy(rows: tuple[int, int]) -> None:
            pixels[slice(*rows)] = np.asarray(image.crop((0, rows[0], width, rows[1])))

        parallel_map(copy, spans(height, _PIXELS_PER_COPY // width))
        return pixels


def score_file(pixels: np.ndarray, data: bytes, *, perceptual: bool) -> Scores:
    """Compare a JPEG with the pixels that it stands for."""
    decoded = decode(data)
    score = Reference(pixels).compare(decoded).score if perceptual else None
    return Scores(psnr(pixels, decoded), score)
