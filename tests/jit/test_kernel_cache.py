"""The cache, tried on a two-file package that compiles in a moment."""

import os
import subprocess
import sys
import threading
import time

import pytest

from jpegopt.jit.kernels import kernel
from jpegopt.progress import Monitor, announcing_compilations
from jpegopt.system.threads import parallel_map, thread_limit

CALLER = """
import sys
from callee import constant
from jpegopt.jit.kernels import kernel
from jpegopt.progress import Monitor, announcing_compilations

@kernel
def answer():
    return constant()

with announcing_compilations(Monitor(lambda progress: print(progress.stage.split()[0]))):
    print(answer(), "with" if "numba" in sys.modules else "without", "numba")
"""
CALLEE = "from jpegopt.jit.kernels import inline\n@inline\ndef constant():\n    return {}\n"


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
    assert said(start()) == ["1", "without", "numba"]
    (tmp_path / "package/callee.py").write_text(CALLEE.format(2))
    assert said(start()) == ["compiling", "2", "with", "numba"]
    # Nothing is written beside the source, so an installation may be read-only.
    assert sorted(path.name for path in (tmp_path / "package").iterdir()) == [
        "callee.py",
        "caller.py",
    ]


def test_kernels_run_without_any_writable_cache(start):
    assert said(start("package/caller.py/impossible")) == ["compiling", "1", "with", "numba"]


def test_a_damaged_cache_is_rebuilt(start, tmp_path):
    said(start())
    (file,) = (tmp_path / "cache").rglob("*.kernel")
    whole = file.read_bytes()
    for damaged in (b"", whole[:60], whole[:100] + bytes(100) + whole[200:]):
        file.write_bytes(damaged)
        assert said(start()) == ["compiling", "1", "with", "numba"]
    assert said(start()) == ["1", "without", "numba"]


def test_processors_that_share_a_cache_never_share_code(start, tmp_path):
    said(start())
    assert said(start(NUMBA_CPU_NAME="generic")) == ["compiling", "1", "with", "numba"]
    assert said(start()) == said(start(NUMBA_CPU_NAME="generic")) == ["1", "without", "numba"]
    one, other = (tmp_path / "cache").rglob("*.kernel")
    contents = one.read_bytes(), other.read_bytes()
    other.write_bytes(contents[0])
    one.write_bytes(contents[1])
    assert said(start()) == ["compiling", "1", "with", "numba"]


def test_each_compilation_on_any_thread_is_announced_on_the_calling_thread(tmp_path):
    def double(value):
        return 2 * value

    compiled, heard, caller = kernel(double), [], threading.current_thread()
    compiled.folder = tmp_path / "jit-version/machine"
    both_at_work = threading.Barrier(2)

    def work(_):
        both_at_work.wait()
        return 0 if threading.current_thread() is caller else compiled(1)

    monitor = Monitor(lambda told: heard.append((told.is_compiling, threading.current_thread())))
    with thread_limit(2), announcing_compilations(monitor):
        assert sorted(parallel_map(work, range(2))) == [0, 2]
        assert (compiled(2), heard) == (4, [(True, caller)])
        assert (compiled(0.5), heard) == (1, [(True, caller)] * 2)


def test_compiling_prunes_only_the_code_that_has_long_been_unused(start, tmp_path):
    def set_age(folder, days):
        for path in (*folder.iterdir(), folder):
            os.utime(path, (time.time() - days * 86400,) * 2)

    said(start())
    (in_use,) = (tmp_path / "cache").glob("kernels/*/*")
    others = {
        "abandoned": f"package-{'a' * 16}/machine",
        "recent": f"package-{'b' * 16}/machine",
        "not ours": "package-notes/drafts",
    }
    for name, place in others.items():
        others[name] = folder = tmp_path / "cache/kernels" / place
        folder.mkdir(parents=True)
        (folder / "file").touch()
        set_age(folder, 20 if name == "recent" else 40)
    set_age(in_use, 40)
    assert said(start()) == ["1", "without", "numba"]
    (file,) = in_use.iterdir()
    # As on a disk that keeps no time of access.
    os.utime(file, (0, file.stat().st_mtime))

    (tmp_path / "package/callee.py").write_text(CALLEE.format(2))
    assert said(start())[0] == "compiling"
    assert file.exists()
    assert [name for name, folder in others.items() if not folder.parent.exists()] == ["abandoned"]


@pytest.mark.parametrize(
    ("reading", "definition"),
    [
        ("limits.VALUE", "VALUE = {}"),
        ("limits.VALUE[0]", "import numpy\nVALUE = numpy.array([{}] * 2000)"),
        ("limits.constant()", CALLEE),
    ],
)
def test_a_constant_from_another_package_outdates_the_cache(start, tmp_path, reading, definition):
    (tmp_path / "package/callee.py").write_text("import limits\n" + CALLEE.format(reading))
    for value in (1, 2):
        (tmp_path / "limits.py").write_text(definition.format(value))
        assert said(start(PYTHONPATH=str(tmp_path)))[:2] == ["compiling", str(value)]
    assert said(start(PYTHONPATH=str(tmp_path))) == ["2", "without", "numba"]
