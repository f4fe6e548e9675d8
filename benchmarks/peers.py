"""Other JPEG encoders, and the search that gives each a fair chance at a goal."""

import importlib.util
import io
import math
import shutil
import subprocess
import tempfile
from bisect import bisect_left
from collections.abc import Callable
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
    qualities: range = range(1, 101)


def pillow(pixels: np.ndarray, quality: int, subsampling: int = 2) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(
        buffer, "JPEG", quality=quality, subsampling=subsampling, optimize=True
    )
    return buffer.getvalue()


def jpegli(pixels: np.ndarray, quality: int) -> bytes:
    import pyjpegli

    return pyjpegli.encode(pixels.tobytes(), pixels.shape[1], pixels.shape[0], quality)


def mozjpeg(program: str, flags: list[str], pixels: np.ndarray, quality: int) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PPM")
    command = [program, *flags, "-quality", str(quality)]
    return subprocess.run(command, input=buffer.getvalue(), capture_output=True, check=True).stdout


def guetzli(pixels: np.ndarray, quality: int) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.png"), Path(folder, "out.jpg")
        Image.fromarray(pixels).save(source, compress_level=0)
        subprocess.run(["guetzli", "--quality", str(quality), source, output], check=True)
        return output.read_bytes()


def installed(metric: str, cjpeg: str) -> dict[str, Peer]:
    """The peers on this machine. `cjpeg` counts if it is mozjpeg's."""
    peers = {"Pillow": Peer([partial(pillow, subsampling=choice) for choice in (0, 2)])}
    if importlib.util.find_spec("pyjpegli"):
        peers["jpegli"] = Peer([jpegli])
    if shutil.which(cjpeg):
        version = subprocess.run([cjpeg, "-version"], capture_output=True, text=True, check=False)
        if "mozjpeg" in version.stderr:
            tuning = ["-tune-psnr"] if metric == "psnr" else []
            flags = [[*tuning, "-sample", factor] for factor in ("1x1", "2x2")]
            peers["mozjpeg"] = Peer([partial(mozjpeg, cjpeg, choice) for choice in flags])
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
    qualities: range,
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
