"""From whatever the caller has to a `Picture`."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from jpegopt.options import Options
from jpegopt.source.picture import Picture


def read_picture(source: Any, options: Options) -> Picture:
    if isinstance(source, np.ndarray):
        return Picture(name="the array", pixels=np.ascontiguousarray(source))
    if isinstance(source, Image.Image):
        return Picture(name="the image", pixels=np.array(source.convert("RGB")))
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    data = path.read_bytes() if path else source if isinstance(source, bytes) else source.read()
    image = ImageOps.exif_transpose(Image.open(io.BytesIO(data)))
    pixels = np.array(image if image.mode == "L" else image.convert("RGB"))
    return Picture(name=str(path or "the data"), pixels=pixels, path=path, data=data)
