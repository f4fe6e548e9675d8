"""Other encoders, and the search that gives each a fair chance at a goal."""

import importlib.util
import io
import math
import shutil
import subprocess
import tempfile
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from PIL import Image

Encode = Callable[[np.ndarray, int], bytes]


@dataclass(frozen=True)
class Peer:
    variants: list[Encode]
    """Such as one for each subsampling. The smallest file counts."""
    qualities: Sequence[int] = range(1, 101)


def pillow(pixels: np.ndarray, quality: int, subsampling: int = 2) -> bytes:
    return _saved(pixels, "JPEG", quality=quality, subsampling=subsampling, optimize=True)


def webp(pixels: np.ndarray, quality: int) -> bytes:
    return _saved(pixels, "WEBP", quality=quality, method=6)


def avif(pixels: np.ndarray, quality: int) -> bytes:
    return _saved(pixels, "AVIF", quality=quality, speed=6)


def jpegli(pixels: np.ndarray, quality: int) -> bytes:
    import pyjpegli

    return pyjpegli.encode(pixels.tobytes(), pixels.shape[1], pixels.shape[0], quality)


def cjpegli(program: str, subsampling: str, pixels: np.ndarray, quality: int) -> bytes:
    """jpegli's own program. Unlike the binding, it writes progressive files and 4:4:4."""
    flags = [f"--quality={quality}", f"--chroma_subsampling={subsampling}"]
    return _through_files([program, *flags], pixels, "in.ppm")


def mozjpeg(program: str, flags: list[str], pixels: np.ndarray, quality: int) -> bytes:
    command = [program, *flags, "-quality", str(quality)]
    source = _saved(pixels, "PPM")
    return subprocess.run(command, input=source, capture_output=True, check=True).stdout


def mozjpeg_variants(program: str, metric: str) -> list[Encode]:
    tuning = ["-tune-psnr"] if metric == "psnr" else []
    return [partial(mozjpeg, program, [*tuning, "-sample", factor]) for factor in ("1x1", "2x2")]


def is_mozjpeg(program: str) -> bool:
    """libjpeg-turbo has a `cjpeg` too."""
    if not shutil.which(program):
        return False
    version = subprocess.run([program, "-version"], capture_output=True, text=True, check=False)
    return "mozjpeg" in version.stderr


def guetzli(pixels: np.ndarray, quality: int) -> bytes:
    return _through_files(["guetzli", "--quality", str(quality)], pixels, "in.png")


def _saved(pixels: np.ndarray, kind: str, **options: object) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, kind, **options)
    return buffer.getvalue()


def _through_files(command: list[str], pixels: np.ndarray, source_name: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, source_name), Path(folder, "out.jpg")
        Image.fromarray(pixels).save(source, compress_level=0)
        subprocess.run([*command, source, output], capture_output=True, check=True)
        return output.read_bytes()


def installed(metric: str, cjpeg: str) -> dict[str, Peer]:
    """The peers on this machine. `cjpeg` counts if it is mozjpeg's."""
    peers = {"Pillow": Peer([partial(pillow, subsampling=choice) for choice in (0, 2)])}
    if importlib.util.find_spec("pyjpegli"):
        peers["jpegli"] = Peer([jpegli])
    if is_mozjpeg(cjpeg):
        peers["mozjpeg"] = Peer(mozjpeg_variants(cjpeg, metric))
    if shutil.which("guetzli"):
        peers["guetzli"] = Peer([guetzli], range(84, 101))
    return peers


def search(
    peer: Peer, pixels: np.ndarray, score: Callable[[bytes], float], goal: float
) -> tuple[float, bytes] | None:
    """The peer's size at exactly the goal, and its smallest file that meets it.

    Whole qualities overshoot, so the size is interpolated between the two on either side. There
    is none if the goal lies outside what the peer can make.
    """
    found = [_bisect(encode, peer.qualities, pixels, score, goal) for encode in peer.variants]
    return min(filter(None, found), default=None)


def _bisect(
    encode: Encode,
    qualities: Sequence[int],
    pixels: np.ndarray,
    score: Callable[[bytes], float],
    goal: float,
) -> tuple[float, bytes] | None:
    @cache
    def attempt(quality: int) -> tuple[float, bytes]:
        data = encode(pixels, quality)
        return score(data), data

    place = bisect_left(qualities, goal, key=lambda quality: attempt(quality)[0])
    if not 0 < place < len(qualities):
        return None
    (low, smaller), (high, data) = attempt(qualities[place - 1]), attempt(qualities[place])
    return math.exp(np.interp(goal, [low, high], np.log([len(smaller), len(data)]))), data
