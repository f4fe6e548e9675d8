"""Compiling ahead: the catalogue, the workers and `jpegopt compile`."""

import json
import os
import re
import subprocess
import sys

import pytest
import sample_jobs

from jpegopt_cli.app import run

KERNELS = """
from jpegopt.jit.kernels import kernel

@kernel
def first(number):
    return number + 1

@kernel
def second(number):
    return number + 2

@kernel
def rare(number):
    return number + 3
"""
# It has no main guard, and a daemonic process of `multiprocessing` may not use that to start more.
PROGRAM = """
import multiprocessing, sys
import toy
from jpegopt.system import threads
from jpegopt.jit import building

multiprocessing.current_process().daemon = True
threads.core_count = lambda: 2
jobs = {{"first": "usual odd", "second": "usual odd", "rare": "odd"}}
building.catalogue = lambda: {{
    f"toy:{{name}}": {{"jobs": jobs[name], "signature": ["int64"]}} for name in jobs
}}
{}
"""
CALL = "print(toy.first(1), 'numba' in sys.modules)"


@pytest.fixture
def program(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/toy.py").write_text(KERNELS)

    def program(lines, cache="cache"):
        script = tmp_path / "toy/program.py"
        script.write_text(PROGRAM.format(lines))
        environment = {**os.environ, "JPEGOPT_CACHE": str(tmp_path / cache)}
        ended = subprocess.run(
            [sys.executable, script], env=environment, capture_output=True, text=True
        )
        cached = sorted(re.split("[.-]", path.name)[1] for path in tmp_path.rglob("*.kernel"))
        return (ended.stdout + ended.stderr).strip(), cached

    return program


def test_the_catalogue_has_every_kernel_with_its_one_signature():
    found = sample_jobs.record()
    sources = (sample_jobs.ROOT / "jpegopt").rglob("*.py")
    defined = sum(len(re.findall(rb"^@kernel\b", file.read_bytes(), re.M)) for file in sources)
    assert len(found) == defined, "a kernel needs a job in sample_jobs.py that calls it"
    assert [name for name, (signatures, _) in found.items() if len(signatures) > 1] == []
    stored = json.loads(sample_jobs.CATALOGUE.read_bytes())
    assert stored == sample_jobs.catalogue_of(found), "run python tests/jit/sample_jobs.py"


def test_workers_compile_what_the_job_will_need_and_no_more(program):
    wait = "; print(building._tasks.wait(toy.second.path_for(['int64'])) is not None)"
    printed, cached = program(CALL + wait)
    assert (printed.split(), cached) == (["2", "False", "True"], ["first", "second"])


@pytest.mark.parametrize(
    "setting",
    [
        "sys.frozen = True",
        "sys.executable += '-missing'",
        "limit = threads.thread_limit(1); limit.__enter__()",
    ],
)
def test_without_workers_the_caller_compiles(program, setting):
    assert program(f"{setting}; {CALL}") == ("2 True", ["first"])


def test_an_unwritable_cache_fails_only_the_compile_command(program):
    command = "from jpegopt_cli.app import run; print(run(['compile']))"
    printed, cached = program(f"{CALL}; {command}", cache="toy/toy.py/impossible")
    assert (printed.split()[:3], cached) == (["2", "False", "1"], [])
    assert re.search("error: .*impossible.*cannot be written", printed)


def test_the_compile_command_leaves_nothing_to_compile(workspace, capsys):
    assert run(["compile"]) == 0
    capsys.readouterr()
    assert run(["compile"]) == 0
    assert "; 0 were compiled now" in capsys.readouterr().err
    script = (
        "import runpy, sys, jpegopt.jit.building as building; building.build = None;"
        "runpy.run_path(sys.argv[1])['record'](); sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, sample_jobs.__file__], check=True)
