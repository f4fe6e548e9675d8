"""The cache, tried on a two-file package that compiles in a moment."""

import os
import subprocess
import sys

import pytest

CALLER = """
from callee import constant
from jpegopt.jit.kernels import announce_compilation, kernel
from jpegopt.progress import Monitor

@kernel
def answer():
    return constant()

announce_compilation(Monitor(lambda progress: print(progress.stage.split()[0])), answer)
print(answer(), "hits", sum(answer.stats.cache_hits.values()))
"""
CALLEE = "from jpegopt.jit.kernels import inline\n@inline\ndef constant():\n    return {}\n"

ONE_SIGNATURE = """
import sys
import numba
import numpy as np
import jpegopt

pixels = np.random.default_rng(0).integers(0, 256, (150, 200, 3), np.uint8)
for source in (pixels, pixels[:9, :1], pixels[..., 0], pixels[:1, :1]):
    for options in ({}, {"psnr": 12, "progressive": True}, {"weights": (1, 1)}):
        jpegopt.measure(source, jpegopt.compress(source, **options).data)
    jpegopt.QuantTableProblem(source).evaluate(np.ones(128))
jpegopt.compress(np.tile(pixels, (6, 6, 1)), psnr=20)
for name, module in list(sys.modules.items()):
    for value in vars(module).values() if name.startswith("jpegopt.") else []:
        if isinstance(value, numba.core.dispatcher.Dispatcher) and value.stats.cache_path:
            print(value.__name__, len(value.signatures))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "package").mkdir()
    (tmp_path / "package/caller.py").write_text(CALLER)
    (tmp_path / "package/callee.py").write_text(CALLEE.format(1))

    def start(cache="cache"):
        command = [sys.executable, "-B", tmp_path / "package/caller.py"]
        environment = {**os.environ, "JPEGOPT_CACHE": str(tmp_path / cache)}
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)

    return start


def said(process):
    return process.communicate()[0].split()


def test_simultaneous_first_runs_leave_a_cache_that_a_changed_callee_outdates(start, tmp_path):
    assert [said(process)[-3] for process in [start(), start(), start()]] == ["1"] * 3
    assert said(start()) == ["1", "hits", "1"]
    (tmp_path / "package/callee.py").write_text(CALLEE.format(2))
    assert said(start()) == ["compiling", "2", "hits", "0"]
    # Nothing is written beside the source, so an installation may be read-only.
    assert sorted(path.name for path in (tmp_path / "package").iterdir()) == [
        "callee.py",
        "caller.py",
    ]


def test_kernels_run_without_any_writable_cache(start):
    assert said(start("package/caller.py/impossible")) == ["compiling", "1", "hits", "0"]


def test_a_damaged_cache_is_rebuilt(start, tmp_path):
    said(start())
    for suffix in ("nbc", "nbi"):
        (damaged,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        damaged.write_bytes(damaged.read_bytes()[:60])
        assert said(start())[-3:] == ["1", "hits", "0"]
    assert said(start()) == ["1", "hits", "1"]


def test_every_kernel_has_one_signature():
    """With two, simultaneous first runs could file one's code under the other's name."""
    lines = subprocess.check_output([sys.executable, "-c", ONE_SIGNATURE], text=True).splitlines()
    assert len(lines) > 20
    assert [line for line in lines if not line.endswith(" 1")] == []
