"""Metrics that share no code with jpegopt. Each gives a distance between two RGB images."""

import importlib.util
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image

if TYPE_CHECKING:
    from pycvvdp import cvvdp
    from torch import Tensor
    from vmaf_torch import VMAF

SHORTEST_SIDE = 225
"""On smaller images the ssimulacra2 package puts its weights on the wrong channels."""
_LUMA = np.array([[0.299], [0.587], [0.114]], np.float32)


class Judge(NamedTuple):
    name: str
    distance: Callable[[np.ndarray, np.ndarray], float]
    """From the source to the decoded image. Lower is better."""
    needs: str
    """A module, or else a program."""
    remedy: str

    def is_installed(self) -> bool:
        return bool(importlib.util.find_spec(self.needs) or shutil.which(self.needs))


def ssimulacra2(source: np.ndarray, decoded: np.ndarray) -> float:
    from ssimulacra2 import compute_ssimulacra2

    with _as_files(source, decoded) as paths:
        return 100 - float(compute_ssimulacra2(*paths))


def butteraugli(source: np.ndarray, decoded: np.ndarray) -> float:
    """The 3-norm of libjxl's Butteraugli distance."""
    with _as_files(source, decoded) as paths:
        command = ["butteraugli_main", *paths, "--pnorm", "3"]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(printed.split("3-norm:")[1])


def colour_video_vdp(source: np.ndarray, decoded: np.ndarray) -> float:
    quality, _ = _full_hd_viewer().predict(_tensor(decoded), _tensor(source), dim_order="BCHW")
    return 10 - float(quality)


def ms_ssim(source: np.ndarray, decoded: np.ndarray) -> float:
    from piq import multi_scale_ssim

    return 1 - float(multi_scale_ssim(_luma(decoded), _luma(source)))


def vmaf_neg(source: np.ndarray, decoded: np.ndarray) -> float:
    return 100 - _still_vmaf_neg()(255 * _luma(source), 255 * _luma(decoded)).item()


def haar_psi(source: np.ndarray, decoded: np.ndarray) -> float:
    from piq import haarpsi

    return 1 - float(haarpsi(_tensor(decoded), _tensor(source)))


def gmsd(source: np.ndarray, decoded: np.ndarray) -> float:
    import piq

    return float(piq.gmsd(_tensor(decoded), _tensor(source)))


def root_mean_square(source: np.ndarray, decoded: np.ndarray) -> float:
    """The error that PSNR is a logarithm of."""
    return float(np.sqrt(np.mean((source.astype(np.float64) - decoded) ** 2)))


SEEN = (
    Judge("SSIMULACRA2", ssimulacra2, "ssimulacra2", "pip install ssimulacra2"),
    Judge("Butteraugli", butteraugli, "butteraugli_main", "apt install libjxl-devtools"),
    Judge("ColorVideoVDP", colour_video_vdp, "pycvvdp", "pip install cvvdp"),
    Judge("MS-SSIM", ms_ssim, "piq", "pip install piq"),
)
"""The perceptual model learnt from these."""
UNSEEN = (
    Judge("VMAF-NEG", vmaf_neg, "vmaf_torch", "pip install vmaf-torch"),
    Judge("HaarPSI", haar_psi, "piq", "pip install piq"),
    Judge("GMSD", gmsd, "piq", "pip install piq"),
)
PSNR = Judge("PSNR", root_mean_square, "numpy", "pip install numpy")


@contextmanager
def _as_files(source: np.ndarray, decoded: np.ndarray) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [str(Path(folder, name)) for name in ("source.ppm", "decoded.ppm")]
        for pixels, path in zip((source, decoded), paths, strict=True):
            Image.fromarray(pixels).convert("RGB").save(path)
        yield paths


def _tensor(pixels: np.ndarray) -> "Tensor":
    """(1, channels, rows, columns), from 0 to 1."""
    import torch

    return torch.from_numpy(pixels / np.float32(255)).permute(2, 0, 1)[None]


def _luma(pixels: np.ndarray) -> "Tensor":
    # Rounding can take white just over 1, which piq refuses.
    return _tensor(pixels @ _LUMA).clamp(max=1)


@cache
def _full_hd_viewer() -> "cvvdp":
    import torch
    from pycvvdp import cvvdp

    return cvvdp(display_name="standard_fhd", device=torch.device("cpu"), quiet=True)


@cache
def _still_vmaf_neg() -> "VMAF":
    from vmaf_torch import VMAF

    return VMAF(NEG=True, enable_motion=False)
