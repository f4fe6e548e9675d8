"""The cache, tried on a two-file package that compiles in a moment."""

import os
import subprocess
import sys
import threading

import pytest

from jpegopt.jit.kernels import kernel
from jpegopt.progress import Monitor, announcing_compilations
from jpegopt.threads import parallel_map, thread_limit

CALLER = """
from callee import constant
from jpegopt.jit.kernels import kernel
from jpegopt.progress import Monitor, announcing_compilations

@kernel
def answer():
    return constant()

with announcing_compilations(Monitor(lambda progress: print(progress.stage.split()[0]))):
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
jpegopt.compress(pixels, max_size=9000, subsampling="420")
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

    def start(cache="cache", **variables):
        command = [sys.executable, "-B", tmp_path / "package/caller.py"]
        environment = {**os.environ, "JPEGOPT_CACHE": str(tmp_path / cache), **variables}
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
    (file,) = (tmp_path / "cache").rglob("*.kernel")
    whole = file.read_bytes()
    for damaged in (b"", whole[:60], whole[:500] + bytes(500) + whole[1000:]):
        file.write_bytes(damaged)
        assert said(start()) == ["compiling", "1", "hits", "0"]
    assert said(start()) == ["1", "hits", "1"]


def test_processors_that_share_a_cache_never_share_code(start, tmp_path):
    said(start())
    assert said(start(NUMBA_CPU_NAME="generic")) == ["compiling", "1", "hits", "0"]
    assert said(start()) == said(start(NUMBA_CPU_NAME="generic")) == ["1", "hits", "1"]
    one, other = (tmp_path / "cache").rglob("*.kernel")
    contents = one.read_bytes(), other.read_bytes()
    other.write_bytes(contents[0])
    one.write_bytes(contents[1])
    assert said(start()) == ["compiling", "1", "hits", "0"]


def test_each_compilation_on_any_thread_is_announced_on_the_calling_thread(tmp_path):
    def double(value):
        return 2 * value

    compiled, heard, caller = kernel(double), [], threading.current_thread()
    compiled._cache.cache_path = tmp_path
    both_at_work = threading.Barrier(2)

    def work(_):
        both_at_work.wait()
        return 0 if threading.current_thread() is caller else compiled(1)

    monitor = Monitor(lambda told: heard.append((told.is_compiling, threading.current_thread())))
    with thread_limit(2), announcing_compilations(monitor):
        assert sorted(parallel_map(work, range(2))) == [0, 2]
        assert (compiled(2), heard) == (4, [(True, caller)])
        assert (compiled(0.5), heard) == (1, [(True, caller)] * 2)


def test_every_kernel_has_one_signature():
    """With two, simultaneous first runs could file one's code under the other's name."""
    lines = subprocess.check_output([sys.executable, "-c", ONE_SIGNATURE], text=True).splitlines()
    assert len(lines) > 20
    assert [line for line in lines if not line.endswith(" 1")] == []
