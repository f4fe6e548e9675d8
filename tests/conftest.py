"""Fixtures for tests that work on files."""

import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from PIL import Image

from jpegopt.system.files import cache_root

KERNELS = cache_root() / "kernels"


@pytest.fixture
def workspace(tmp_path, tmp_path_factory, monkeypatch):
    """An empty working folder, and a cache that shares only compiled kernels with the user's."""
    cache = tmp_path_factory.mktemp("cache")
    KERNELS.mkdir(parents=True, exist_ok=True)
    (cache / "kernels").symlink_to(KERNELS, target_is_directory=True)
    monkeypatch.setenv("JPEGOPT_CACHE", str(cache))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def write_photo(workspace):
    """Writes small smooth pictures with grain. The same name always gives the same picture."""

    def write(name, size=(64, 48), grain=6, **saving):
        path = Path(name)
        random = np.random.default_rng(list(bytes(path)))
        patches = Image.fromarray(random.integers(40, 216, (4, 5, 3), dtype=np.uint8))
        smooth = np.asarray(patches.resize(size, Image.Resampling.BICUBIC))
        pixels = smooth + random.normal(0, grain, (*smooth.shape[:2], 1))
        path.parent.mkdir(parents=True, exist_ok=True)
        image = Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
        image.save(path, **{"quality": 98, **saving})
        return path

    return write


@pytest.fixture
def files_now(workspace):
    """Gives every file below the working folder, hidden ones too, with its contents."""
    return lambda: {
        path.as_posix(): path.read_bytes() for path in sorted(Path().rglob("*")) if path.is_file()
    }


@pytest.fixture
def plain_psnr():
    """RGB PSNR between two files or their bytes, by Pillow and numpy alone."""

    def pixels(file):
        with Image.open(io.BytesIO(file) if isinstance(file, bytes) else file) as image:
            return np.asarray(image.convert("RGB"), dtype=float)

    return lambda one, other: 10 * np.log10(255**2 / np.mean((pixels(one) - pixels(other)) ** 2))


settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
