"""libjpeg, through Pillow: the reference for `quality` goals and for fronts."""

import io
import tempfile
from functools import cache
from typing import Any

import numpy as np
from PIL import Image, ImageFile, JpegImagePlugin

from jpegopt.encoding.recipe import Recipe

_AFTER_JFIF = 20


def slider_recipe(pixels: np.ndarray, quality: int) -> Recipe:
    """libjpeg's baseline 4:2:0 file at a setting of its quality slider."""
    return Recipe("libjpeg", "grey" if pixels.ndim == 2 else "420", _slider_tables(quality))


@cache
def _slider_tables(quality: int) -> np.ndarray:
    buffer = io.BytesIO()
    Image.new("RGB", (1, 1)).save(buffer, "JPEG", quality=quality)
    buffer.seek(0)
    return np.array(list(JpegImagePlugin.JpegImageFile(buffer).quantization.values()))


def encode(pixels: np.ndarray, recipe: Recipe, segments: bytes) -> bytes:
    """With optimised Huffman codes and the same metadata as our own files."""
    height, width = pixels.shape[:2]
    # `fromarray` would hold the interpreter lock, which on a large image stalls other threads.
    image = Image.new("L" if pixels.ndim == 2 else "RGB", (width, height), None)
    image.frombytes(pixels.data)
    settings = {
        "qtables": recipe.tables[: pixels.ndim - 1].tolist(),
        "subsampling": "4:2:0" if recipe.subsampling == "420" else "4:4:4",
    }
    data = _saved(image, **settings)
    # Pillow's buffer for two passes holds two bytes a pixel. Beyond it, libjpeg prints an error.
    if len(data) < max(2 * width * height, ImageFile.MAXBLOCK):
        data = _saved(image, **settings, optimize=True, progressive=bool(recipe.bands))
    return data[:_AFTER_JFIF] + segments + data[_AFTER_JFIF:]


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
