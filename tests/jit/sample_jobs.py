"""Run a job of every kind, and see which kernels each calls.

After adding, renaming or retyping a kernel, renew `jpegopt/jit/catalogue.json` with:

    python tests/jit/sample_jobs.py
"""

import json
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image

import jpegopt
from jpegopt.jit.kernels import Kernel
from jpegopt.jit.signatures import describe

ROOT = Path(__file__).parents[2]
CATALOGUE = ROOT / "jpegopt/jit/catalogue.json"


def jobs():
    """A kernel is compiled ahead with another only if no job here calls the other without it."""
    with Image.open(ROOT / "benchmark_images/coffee.png") as image:
        photo = np.asarray(image.convert("RGB"))[100:250, 200:400]
    noise = np.random.default_rng(0).integers(0, 256, (150, 200, 3), np.uint8)
    unclipped, grey = photo // 2 + 64, photo[..., 1] // 2 + 64
    jpeg = jpegopt.compress(photo, psnr=35).data
    compress = jpegopt.compress
    return {
        "default": lambda: compress(photo, subsampling="420"),
        "444": lambda: compress(unclipped, subsampling="444"),
        "grey": lambda: compress(grey),
        "fast": lambda: compress(unclipped, effort="fast", subsampling="444"),
        "psnr": lambda: compress(unclipped, psnr=35, subsampling="420"),
        "psnr-fast": lambda: compress(grey, psnr=35, effort="fast"),
        "progressive": lambda: compress(unclipped, psnr=35, progressive=True),
        "size": lambda: compress(noise, max_size=9000, subsampling="420"),
        "weights": lambda: compress(noise, weights=(1, 1)),
        "large": lambda: compress(np.tile(noise, (6, 6, 1)), psnr=20),
        "tiny": lambda: [compress(noise[:rows, :1], psnr=12) for rows in (1, 9)],
        "tiny-perceptual": lambda: [compress(noise[:rows, :1]) for rows in (1, 9)],
        "measure": lambda: jpegopt.measure(photo, jpeg),
        "candidates": lambda: jpegopt.QuantTableProblem(photo).evaluate(np.ones(128)),
        "unfinished-file": lambda: compress(jpeg[:-2], lossless=True),
    }


def record():
    """Each kernel's signatures and jobs, in the order of first calls."""
    found, call = {}, Kernel.__call__

    def watched(kernel, *arguments):
        signatures, callers = found.setdefault(kernel.name, ([], {}))
        if describe(arguments) not in signatures:
            signatures.append(describe(arguments))
        callers[name] = True
        return call(kernel, *arguments)

    for name, job in jobs().items():  # noqa: B007
        with patch.object(Kernel, "__call__", watched):
            job()
    return found


def catalogue_of(found):
    return {
        name: {"jobs": " ".join(callers), "signature": signatures[0]}
        for name, (signatures, callers) in found.items()
    }


if __name__ == "__main__":
    entries = catalogue_of(record()).items()
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries]
    CATALOGUE.write_text("{\n" + ",\n".join(lines) + "\n}\n", newline="\n")
