"""What several benchmarks share: reading images, and compiling ahead."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from jpegopt import InputError
from jpegopt.options import Options
from jpegopt.source import NotAnImageError, read_picture


def read_folder(folder: Path) -> dict[str, np.ndarray]:
    """Every image in a folder as RGB, by file name."""
    images = {}
    for path in sorted(folder.iterdir()) if folder.is_dir() else []:
        try:
            pixels = np.atleast_3d(read_picture(path, Options()).pixels)
        except NotAnImageError:
            continue
        except InputError as error:
            print(f"skipped {error}", file=sys.stderr)
        else:
            images[path.name] = np.broadcast_to(pixels, (*pixels.shape[:2], 3)).copy()
    if not images:
        sys.exit(f"{folder}: not a folder with images in it")
    return images


def compile_kernels() -> None:
    """In another process, so that the compiler is in no figure for time or memory."""
    subprocess.run([sys.executable, "-m", "jpegopt_cli", "compile"], check=True)


def decode(jpeg: bytes) -> np.ndarray:
    return np.asarray(Image.open(io.BytesIO(jpeg)))
