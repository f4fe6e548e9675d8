"""The rules of Windows and of containers, simulated on Linux."""

import errno
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import jpegopt
from jpegopt.system import control_groups, files, threads

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="simulates the others on Linux")

QUICK = {"psnr": 33, "effort": "fast"}
# Every process, workers included, loses what Windows lacks and gains more cores than its
# `WaitForMultipleObjects` can watch.
WINDOWS_LIKE = """
import os, sys
for name in (
    "fork register_at_fork sched_getaffinity chown fchown fchmod getxattr listxattr "
    "setxattr mkfifo killpg setsid statvfs"
).split():
    delattr(os, name)
os.cpu_count = lambda: 128
sys.modules.update(fcntl=None, termios=None, grp=None)
"""


def test_a_batch_runs_without_posix_on_128_cores_and_a_narrow_console(
    write_photo, files_now, tmp_path_factory
):
    site = tmp_path_factory.mktemp("site")
    (site / "sitecustomize.py").write_text(WINDOWS_LIKE)
    photos = write_photo("in/写真.jpg", (600, 400)), write_photo("in/é.jpg")
    made = {
        each.as_posix(): jpegopt.compress(each, metadata="all", **QUICK).data for each in photos
    }
    expected = {name: data.replace(b"\x09jpegopt", b"\x0ajpegopt!") for name, data in made.items()}
    arguments = ["compress", "in", "--in-place", "--psnr", "33", "--effort", "fast"]
    path = os.pathsep.join([str(site), *sys.path])
    ended = subprocess.run(
        [sys.executable, "-m", "jpegopt_cli", *arguments],
        env={**os.environ, "PYTHONIOENCODING": "cp437", "PYTHONPATH": path},
        capture_output=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert r"\u5199\u771f.jpg" in ended.stderr.decode("cp437")
    assert files_now() == expected


@pytest.fixture
def open_elsewhere(monkeypatch):
    """No open file can be renamed or replaced. Each name listed is open for one more attempt."""
    names, replace = [], Path.replace

    def guarded(source, target):
        own = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
        if own & {str(source), str(target)} or target.name in names:
            names[:1] = []
            error = PermissionError(errno.EACCES, "Another process is using the file")
            error.winerror = 32
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)
    monkeypatch.setattr(files, "_RETRY_SECONDS", (0, 0, 0))
    return names


@pytest.mark.parametrize(
    ("attempts", "status"), [(0, "compressed"), (2, "compressed"), (9, "failed")]
)
def test_an_open_file_is_replaced_once_it_closes_or_not_at_all(
    write_photo, files_now, open_elsewhere, attempts, status
):
    original = write_photo("a.jpg").read_bytes()
    open_elsewhere += ["a.jpg"] * attempts
    (outcome,) = jpegopt.compress_files("a.jpg", in_place=True, **QUICK)
    assert (outcome.status, list(files_now())) == (status, ["a.jpg"])
    assert (files_now()["a.jpg"] == original) == (status == "failed")
    assert ("a.jpg: cannot be written: Another" in (outcome.message or "")) == (status == "failed")


@pytest.mark.parametrize(
    ("membership", "settings", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 96),
        ("0::/pod/job", {"pod/job/cpu.max": "800000 100000", "pod/cpu.max": "5000 100000"}, 1),
        ("0::/", {"cpu.max": "20000000 100000"}, 96),
        # Docker shows the host's path to the group, but mounts the group itself as the root.
        ("3:cpu,cpuacct:/docker/a", {"cpu/cpu.cfs_quota_us": 300, "cpu/cpu.cfs_period_us": 100}, 3),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 96),
        ("4:cpuset:/", {}, 96),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, membership, settings, cores):
    for name, text in {"membership": membership, **settings}.items():
        files.write_whole(tmp_path / name, f"{text}\n".encode())
    monkeypatch.setattr(control_groups, "_MEMBERSHIPS", tmp_path / "membership")
    monkeypatch.setattr(control_groups, "_ROOT", tmp_path)
    monkeypatch.setattr(threads, "_quotas", threads._quotas.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(96))
    assert threads.core_count() == cores


@pytest.mark.parametrize(
    ("machine", "printed", "cause"),
    [
        ("Darwin x86_64", "ERROR: Failed building wheel for llvmlite", "Intel Macs"),
        ("Darwin arm64", "ERROR: Failed building wheel for moocore", "moocore has no ready-made"),
        ("Linux x86_64", "because ensurepip is not\navailable", "python3-venv"),
        (
            "Linux x86_64",
            "NewConnectionError\nNo matching distribution found for x",
            "cannot reach",
        ),
        ("Windows AMD64", "Looking\nERROR: something new\nA hint", "ERROR: something new."),
    ],
)
def test_a_failed_install_is_explained_in_one_line(tmp_path, monkeypatch, machine, printed, cause):
    for name, answer in zip(("system", "machine"), machine.split(), strict=True):
        monkeypatch.setattr(f"platform.{name}", lambda answer=answer: answer)
    (tmp_path / ".venv").mkdir()
    (tmp_path / "run.py").write_bytes((Path(__file__).parents[1] / "run.py").read_bytes())
    step = runpy.run_path(tmp_path / "run.py")["run_or_explain"]
    with pytest.raises(SystemExit, match=cause) as failure:
        step([sys.executable, "-c", f"raise SystemExit({printed!r})"])
    assert "\n" not in failure.value.code
    assert printed in (tmp_path / ".venv/install.log").read_text()
