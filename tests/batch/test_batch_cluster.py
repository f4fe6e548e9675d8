"""A real Dask scheduler and two workers, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import jpegopt
from jpegopt.batch.execute import cluster

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(workspace, tmp_path_factory):
    """Starts `dask` commands in a folder of their own, where the inputs' paths mean nothing."""
    elsewhere = tmp_path_factory.mktemp("cluster")
    with ExitStack() as processes:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)
            processes.enter_context(process)
            processes.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(dask, workspace):
    return dask("scheduler", "--port", "0", "--scheduler-file", workspace / "scheduler.json")


@pytest.fixture
def address(scheduler, workspace):
    file = workspace / "scheduler.json"
    for _ in range(1200):
        if file.exists() and file.read_text().endswith("}"):
            return json.loads(file.read_text())["address"]
        time.sleep(0.05)
    pytest.fail("the scheduler did not start")


def test_a_cluster_that_loses_a_worker_gives_a_local_runs_bytes(
    batch, write_photo, dask, address, monkeypatch
):
    for number in range(12):
        write_photo(f"in/{number:02}.png")
    with monkeypatch.context() as impatient:
        impatient.setattr(cluster, "_WORKER_WAIT_SECONDS", 0)
        with pytest.raises(jpegopt.JpegoptError, match="has no workers"):
            batch("in", "far", scheduler=address, jobs=None)

    workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    Path("in/cut.png").write_bytes(Path("in/00.png").read_bytes()[:2000])
    far = batch("in", "far", scheduler=address, jobs=None, on_finish=lambda _: workers[0].kill())
    near = batch("in", "near")
    assert workers[0].poll() is not None
    assert [each.status for each in far] == [*["compressed"] * 12, "failed"]
    assert far[-1].message == near[-1].message
    for there, here in zip(far[:-1], near[:-1], strict=True):
        assert Path(there.output).read_bytes() == Path(here.output).read_bytes()


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_lost_scheduler_is_one_line(batch, write_photo, dask, scheduler, address, ending):
    for number in range(40):
        write_photo(f"in/{number:02}.png")
    dask("worker", address, "--nthreads", "1", "--no-nanny")
    words = f"compress in -o out --psnr 33 --effort fast --json --jobs 3 --scheduler {address}"
    command = [sys.executable, "-m", "jpegopt_cli", *words.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        first = json.loads(process.stdout.readline())
        getattr(scheduler, ending)()
        _, errors = process.communicate(timeout=120)
    (line,) = errors.decode().splitlines()
    assert line.startswith(f"error: {address}: lost the Dask scheduler")
    assert process.returncode == 1
    assert "unchanged" in batch(first["input"], first["output"])[0].message


def test_a_scheduler_that_is_not_there(batch, write_photo, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(jpegopt.JpegoptError, match="no Dask scheduler answers"):
            batch(write_photo("a.png"), scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_without_dask_the_error_says_how_to_get_it(batch, write_photo, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(jpegopt.JpegoptError, match=r"jpegopt\[cluster\]"):
        batch(write_photo("a.png"), scheduler="tcp://127.0.0.1:1")
